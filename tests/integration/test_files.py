"""Filter and response files in running streams."""

import json
import signal

import numpy as np
import pytest

import material
from alsa_client import local_rig  # noqa: F401
from loudness import RATE
from material import sine, write
from player import await_level, play_on


def preamp(world, name, db):
    path = world.folder / name
    path.write_text(f"Preamp: {db} dB\n")
    return path


def test_filters_change_in_mid_play_and_a_bad_file_changes_nothing(world, player):
    log = world.folder / "daemon.log"
    with log.open("w") as stderr:
        daemon = world.start_daemon(stderr=stderr)
    _, sink = player.start(sine(200, -20), speed=3, preset="flat")
    await_level(sink, -20)
    path = preamp(world, "my room.txt", -6)
    hint = world.evenkeel("set", "equalizer.file=my room.txt").stderr
    assert "until equalizer.enabled is on" in hint
    world.evenkeel("set", "equalizer.enabled=on")
    await_level(sink, -26)

    preamp(world, "my room.txt", -9)
    world.evenkeel("set", f"equalizer.file={path}")
    await_level(sink, -29)

    assert "No such file" in world.evenkeel("set", "equalizer.file=gone.txt", status=2).stderr
    path.write_text("Preamp: -3 dB\nCopy: L=R\n")
    daemon.send_signal(signal.SIGHUP)
    play_on(sink, 3)
    await_level(sink, -29)
    assert f"{path}:2" in log.read_text()
    later = player.play(sine(0.2, -20), preset="flat")
    assert 20 * np.log10(np.abs(later).max()) == pytest.approx(-29, abs=0.01)

    world.evenkeel("reset", "equalizer.file")
    await_level(sink, -20)
    assert material.click_db(sink.audio()) < -70


@pytest.mark.parametrize("daemon", [False, True])
def test_paths_start_from_the_config_files_folder(world, player, daemon):
    folder = world.folder / "größe #1"
    folder.mkdir()
    (folder / "eq.txt").write_text("Preamp: -6 dB\n")
    write(folder / "echo.wav", np.array([0.0] * 480 + [0.5]))
    (folder / "evenkeel.conf").write_text(
        "preset = flat\n[equalizer]\nenabled = on\nfile = eq.txt\n"
        '[convolver]\nenabled = on\nfile = "~/../größe #1/echo.wav"\n'
    )
    world.env["EVENKEEL_CONFIG"] = str(folder / "evenkeel.conf")
    if daemon:
        world.start_daemon()
    click = np.zeros((100, 2), np.float32)
    click[-1] = 1
    out = player.play(click)[:, 0]
    assert out.max() == pytest.approx(0.5 * 10 ** (-6 / 20), rel=1e-4)
    assert 0 <= np.argmax(out) - 99 - 480 <= RATE * 0.005


def test_a_live_response_is_kept_across_a_restart(world, player):
    path = write(world.folder / "half; #1.wav", np.array([0.5]))
    daemon = world.start_daemon()
    result = world.evenkeel("set", "convolver.enabled=on", f"convolver.file={path.name}")
    assert "next starts or seeks" in result.stderr
    daemon.kill()
    daemon.wait()
    world.start_daemon()
    saved = json.loads(world.evenkeel("get", "convolver.file", "--json").stdout)
    assert saved["convolver.file"]["value"] == str(path)
    assert np.abs(player.play(sine(0.2, 0), preset="flat")).max() == pytest.approx(0.5, rel=1e-4)


def test_an_open_pcm_takes_a_new_response_when_it_next_starts(world, rig):
    world.start_daemon()
    sink = rig.add("out", "flat", speed=50)
    pcm = rig.open("out").configure(fmt="FLOAT_LE")

    def peak():
        sink.file.write_bytes(b"")
        pcm.prepare()
        pcm.play(sine(0.2, 0))
        pcm.drain()
        return np.abs(sink.audio()).max()

    path = write(world.folder / "room.wav", np.array([0.5]))
    world.evenkeel("set", "convolver.enabled=on", "convolver.file=room.wav")
    assert peak() == pytest.approx(0.5, rel=1e-4)
    write(path, np.array([0.25, 0]))
    assert peak() == pytest.approx(0.25, rel=1e-4)
    path.write_text("no longer audio")
    assert peak() == pytest.approx(0.25, rel=1e-4)


@pytest.mark.parametrize(
    "samples, cause",
    [(None, "No such file"), ([0.0] * 9, "silent"), ([np.nan], "finite"), ([0.1] * 480001, "10 s")],
    ids=["missing", "silent", "not finite", "too long"],
)
def test_a_bad_response_is_named_and_sound_goes_on(world, player, samples, cause):
    if samples:
        write(world.folder / "room.wav", np.array(samples))
    world.start_daemon()
    assert cause in world.evenkeel("set", "convolver.file=room.wav", status=2).stderr

    world.config.write_text("[convolver]\nenabled = on\nfile = room.wav\n")
    sink = player.rig.add("out", preset="flat", speed=10)
    message = player.rig.aplay("out", write(world.folder / "in.wav", sine(0.2, -6))).stderr
    assert message.count("room.wav") == 1 and cause in message
    assert np.abs(sink.audio()).max() == pytest.approx(10 ** (-6 / 20), rel=1e-4)
