"""ALSA and PulseAudio programs, and other filters, on the way into the module."""

import fcntl
import os
import socket
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

import material
from alsa_rig import PLUGIN
from harness import BUILD, wait_for
from pipewire_rig import PipeWire, module, tone_dbfs, undisturbed

# Each pass through Evenkeel takes 6 dB off.
COUNTING = "preset = flat\n[dynamics]\nmakeup = -6\n"
UNTOUCHED, ONCE = -20, -26


@pytest.fixture(scope="session")
def pipewire_pcm():
    """PipeWire's ALSA plugin. Installing it would change the machine's default device."""
    pattern = "usr/lib/*/alsa-lib/libasound_module_pcm_pipewire.so"
    unpacked = BUILD / "pipewire-alsa"
    if not any(Path("/").glob(pattern)) and not unpacked.exists():
        query = ["dpkg-query", "--show", "--showformat=${Version}", "pipewire-bin"]
        package = f"pipewire-alsa={subprocess.check_output(query, text=True)}"
        with tempfile.TemporaryDirectory(dir=BUILD) as folder:
            subprocess.run(["apt-get", "download", package], cwd=folder, check=True)
            subprocess.run("dpkg -x *.deb root", shell=True, cwd=folder, check=True)
            try:
                os.rename(f"{folder}/root", unpacked)
            except OSError:
                pass  # a parallel test was first
    return [*Path("/").glob(pattern), *unpacked.glob(pattern)][0]


def claimed(world, pid):
    with open(Path(world.env["EVENKEEL_RUNTIME_DIR"]) / "claims", "r+") as claims:
        try:
            fcntl.lockf(claims, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, pid)
        except OSError:
            return True
    return False


def aplay(rig, library, slave, audio):
    """Start aplay on our PCM, which leads to `slave`."""
    config = f"""
        pcm_type.evenkeel.lib "{PLUGIN}"
        pcm_type.pipewire.lib "{library}"
        pcm.server {{ type pipewire }}
        pcm.speakers {{ type pipewire  playback_node speakers }}
        pcm.levelled {{ type evenkeel  slave.pcm {slave} }}
    """
    env = rig.world.env | {"ALSA_CONFIG_PATH": str(rig.configure("asound.conf", config))}
    path = material.write(rig.world.folder / "alsa.wav", audio)
    return rig.world.start("aplay", "--quiet", "--device=levelled", path, env=env)


@pytest.mark.parametrize(
    # With a module loaded, the plugin waits 1.5 s to be claimed before it takes over.
    "drop_in, slave, wait_s",
    [(None, "server", 0), ("", "server", 0), (None, "speakers", 1.6)],
    ids=["module in the path", "no module", "module not in the path"],
)
def test_an_alsa_program_is_processed_once(world, pipewire_pcm, drop_in, slave, wait_s):
    world.config.write_text(COUNTING)
    rig = PipeWire(world, drop_in).start()

    def check_once():
        recording = rig.record()
        assert aplay(rig, pipewire_pcm, slave, material.sine(2.5, UNTOUCHED)).wait() == 0
        heard = recording.sound()
        levels = material.gain_db(np.full_like(heard, 0.5**0.5), heard)[1:-1]
        assert len(levels) > 230
        assert levels.min() > ONCE - 0.1
        assert levels[int(wait_s * 100) :].max() < ONCE + 0.1

    undisturbed(check_once)


def test_the_alsa_plugin_takes_over_when_the_program_is_moved(world, pipewire_pcm):
    world.config.write_text(COUNTING + "[app:aplay]\ndynamics.makeup = -9\n")
    rig = PipeWire(world, module("capture.props = { priority.session = 3000 }")).start()
    rig.set_props("evenkeel", "channelVolumes = [ 0.1 0.1 ]")
    recording = rig.record()
    aplay(rig, pipewire_pcm, "server", material.sine(60, -20))
    recording.wait_for_tone(-49)
    for sink, level in ("speakers", -29), ("evenkeel", -49):
        world.run("wpctl", "set-default", rig.node(sink)["id"])
        recording.next(1.5)
        recording.wait_for_tone(level)


def test_a_pulse_program_is_known_by_name_volume_and_process(world):
    world.config.write_text("preset = flat\n[leveller]\nenabled = on\nspeed = 4\n")
    world.start_daemon()
    rig = PipeWire(world).start()
    rig.start_pulse()
    recording = rig.record()
    path = material.write(world.folder / "tone.wav", material.sine(60, -18))
    player = world.start("paplay", "--client-name=Radio", path)
    wait_for(lambda: [row["app"] for row in world.streams()] == ["Radio"], "the stream")
    recording.wait_for_sound()
    stream = world.run("pactl", "list", "short", "sink-inputs").stdout.splitlines()[-1].split()[0]
    world.run("pactl", "set-sink-input-volume", stream, "-12dB")
    world.run("pactl", "set-sink-volume", "evenkeel", "-6dB")
    assert tone_dbfs(recording.next(3)[-24000:])[0] == pytest.approx(-36, abs=1)

    assert claimed(world, player.pid)
    player.terminate()
    wait_for(lambda: not claimed(world, player.pid), "the claim to go")


def test_a_paused_player_lets_the_graph_stop_and_resumes_at_its_gain(world):
    world.config.write_text("preset = flat\n[leveller]\nenabled = on\nspeed = 4\n")
    rig = PipeWire(world).start()
    recording = rig.record(passive=True)
    path = material.write(world.folder / "tone.wav", material.sine(60, -30))
    options = "--really-quiet", "--ao=pipewire", "--input-ipc-server=ipc"
    world.start("mpv", "--no-config", *options, path)
    wait_for(lambda: abs(tone_dbfs(recording.next(0.3))[0] + 18) < 0.5, "the target")

    with socket.socket(socket.AF_UNIX) as control:
        control.connect(str(world.folder / "ipc"))
        control.sendall(b"set pause yes\n")
        rig.wait_for_idle()
        recording.stop()
        recording = rig.record(passive=True)
        control.sendall(b"set pause no\n")
        recording.wait_for_sound()
        recording.next(0.3)
    heard = recording.stop()
    assert tone_dbfs(heard[:4800])[0] == pytest.approx(-18, abs=1)
    assert np.abs(heard).max() < 10 ** (-17 / 20)


def test_player_and_device_are_found_through_other_filters(world):
    world.config.write_text(
        "preset = flat\n[app:player]\ndynamics.makeup = -6\n[device:speakers]\noutput.volume = -3\n"
    )
    rig = PipeWire(world, module("target.object = after")).start()
    for name, target in ("after", "speakers"), ("before", "evenkeel"):
        world.start(
            "pw-loopback",
            f"--capture-props={{ node.name={name} media.class=Audio/Sink }}",
            f"--playback-props={{ node.name={name}.output target.object={target} }}",
        )
        wait_for(lambda: rig.targets(f"{name}.output") == {target}, name)
    wait_for(lambda: rig.targets("evenkeel.output") == {"after"}, "the chain")
    recording = rig.record()
    player = rig.play(material.sine(60, -20), "--target=before")
    recording.wait_for_tone(-29)
    assert claimed(world, player.pid)


def test_an_instance_that_plays_into_another_steps_aside(world):
    world.config.write_text(COUNTING + "[output]\nvolume = -3\n")
    rig = PipeWire(world)
    second = module("node.name = second  target.object = evenkeel")
    rig.configure("pipewire/pipewire.conf.d/second.conf", second)
    rig.start()
    wait_for(lambda: rig.targets("second.output") == {"evenkeel"}, "the chain")
    recording = rig.record()
    rig.play(material.sine(60, UNTOUCHED), "--target=second")
    recording.wait_for_tone(ONCE - 3)
    assert "second.output plays into evenkeel" in rig.log.read_text()
    rig.set_props("second", "channelVolumes = [ 0.1 0.1 ]")
    recording.wait_for_tone(ONCE - 3 - 20)
