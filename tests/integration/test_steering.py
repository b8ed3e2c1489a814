"""What the daemon adds to a stream: remembered gains, and hand-overs that nobody hears."""

import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

import material
from harness import wait_for
from loudness import RATE
from material import loudness, sine, write
from player import play_on

SAVED_GAINS = Path(__file__).parent / "saved-state/format-1/gains.tsv"


def opening_gain_db(audio, out, seconds=0.4):
    """Over so short a time a stream that starts cold has hardly moved."""
    return loudness(out, 0, seconds) - loudness(audio, 0, seconds)


def test_a_reopened_device_starts_at_the_gain_it_had(world, player):
    """L7, also across a restart of the daemon; and each application and role has its own gain."""
    daemon = world.start_daemon()
    quiet = material.music(15, -32)
    player.play(quiet)
    assert opening_gain_db(quiet, player.play(quiet[: 3 * RATE])) == pytest.approx(14, abs=1.5)

    other = shutil.copy(shutil.which("aplay"), world.folder / "other aplay")
    loud = material.music(15, -12)
    player.play(loud, program=other)
    player.play(loud, role="announcement")
    daemon.terminate()
    assert daemon.wait() == 0
    world.start_daemon()
    assert opening_gain_db(quiet, player.play(quiet[:RATE])) == pytest.approx(14, abs=1.5)
    out = player.play(loud[:RATE], program=other)
    assert opening_gain_db(loud, out) == pytest.approx(-6, abs=1.5)


def test_gains_of_format_1_are_read(world, player):
    saved = SAVED_GAINS.read_text().replace("\n0\t", f"\n{os.geteuid()}\t")
    (world.folder / "state/gains.tsv").write_text(saved)
    world.config.write_text("compressor.enabled = off\nreverb.enabled = off\n")
    world.start_daemon()
    tone = sine(1, -32)
    assert opening_gain_db(tone, player.play(tone)) == pytest.approx(14, abs=0.5)


def test_a_prompt_is_not_judged_on_its_own(world, player):
    world.start_daemon()
    player.play(material.music(15, -24))
    prompt = material.music(0.5, -34)
    for _ in range(3):
        assert opening_gain_db(prompt, player.play(prompt), 0.5) == pytest.approx(6, abs=2)


def test_a_remembered_boost_does_not_blast(world, player):
    world.start_daemon()
    player.play(material.music(15, -36))
    out = player.play(sine(4, -9))
    loudest = max(loudness(out, start / 10, start / 10 + 0.4) for start in range(30))
    assert loudest < -18 + 5
    assert loudness(out, 2, 4) == pytest.approx(-18, abs=1.5)


def test_the_volume_holds_from_the_first_block_after_a_restart(world, player):
    """H7, with the daemon back and with the daemon gone."""
    tone = sine(0.5, -10)
    daemon = world.start_daemon()
    world.evenkeel("set", "output.volume=-20")
    daemon.kill()
    daemon.wait()
    alone = player.play(tone, preset="flat")
    world.start_daemon()
    for out in alone, player.play(tone, preset="flat"):
        assert np.abs(out).max() == pytest.approx(10 ** (-30 / 20), rel=1e-3)


def test_settings_reach_a_running_stream_in_their_order(world, player):
    world.config.write_text("[leveller]\ntarget = -20\n[role:chime]\nleveller.target = -26\n")
    (world.folder / "daemon.conf").write_text("preset = speech\n[leveller]\ntarget = -19\n")
    world.start_daemon("--config", "daemon.conf")
    player.start(sine(120, -20), speed=1)
    player.start(sine(120, -20), speed=1, role="chime", preset="music")

    def settings():
        return {row["role"]: (row["preset"], row["target_lufs"]) for row in world.streams()}

    wait_for(lambda: len(settings()) == 2, "both streams")
    assert settings() == {"": ("speech", -20), "chime": ("music", -26)}
    world.evenkeel("set", "leveller.target=-22", "preset=default")
    assert settings() == {"": ("default", -22), "chime": ("music", -26)}


def test_status_shows_what_was_measured(world, player):
    world.start_daemon()
    _, sink = player.start(sine(200, -30), speed=4)
    wait_for(lambda: sink.seconds() > 12, "12 s of sound")
    (row,) = world.streams()
    assert (row["app"], row["backend"], row["rate"], row["channels"]) == ("aplay", "alsa", RATE, 2)
    assert row["input_lufs"] == pytest.approx(-30, abs=0.1)
    assert row["output_lufs"] == pytest.approx(loudness(sink.audio()[-RATE:]), abs=0.3)
    assert row["gain_db"] == pytest.approx(12, abs=1.5)
    assert "aplay" in world.evenkeel("status").stdout


def test_hand_overs_never_step_the_gain(world, player):
    """The daemon comes late, stalls, goes on, is killed, and comes back."""
    world.config.write_text("[reverb]\nenabled = off\n")
    process, sink = player.start(sine(300, -30), speed=6)

    def await_steering():
        wait_for(lambda: [row["steered_by"] for row in world.streams()] == ["daemon"], "steering")
        play_on(sink, 3)

    play_on(sink, 8)
    daemon = world.start_daemon()
    await_steering()
    daemon.send_signal(signal.SIGSTOP)
    play_on(sink, 6)
    daemon.send_signal(signal.SIGCONT)
    await_steering()
    daemon.kill()
    play_on(sink, 3)
    world.start_daemon()
    await_steering()
    process.kill()

    out = sink.audio()[7 * RATE :]
    gain = material.gain_db(sine(len(out) / RATE, -30), out)
    assert np.abs(np.diff(gain)).max() < 0.02
    assert gain == pytest.approx(12, abs=0.5)
    assert material.click_db(out) < -80


def test_the_daemon_keeps_up_with_a_stream_that_has_no_clock(world, player):
    world.start_daemon()
    null = {"pcm": {"type": "null"}}
    player.rig.define("file", type="file", file=world.folder / "out.raw", slave=null)
    audio = np.concatenate([material.music(20, -32), material.music(20, -12, 4)])
    player.rig.aplay("evenkeel:SLAVE=file", write(world.folder / "in.wav", audio))
    out = np.fromfile(world.folder / "out.raw", np.float32).reshape(-1, 2)
    assert loudness(out, 7, 20) == pytest.approx(-18, abs=1.5)
    assert loudness(out, 27, 40) == pytest.approx(-18, abs=1.5)


def test_an_idle_daemon_does_not_wake(world, player):
    """H11. The time passes as another stream plays, which cannot reach this daemon."""
    daemon = world.start_daemon()
    player.play(sine(2, -30))
    status = Path(f"/proc/{daemon.pid}/status")
    wait_for(lambda: len(world.streams()) == 0, "the stream to go")
    world.env["EVENKEEL_RUNTIME_DIR"] = str(world.folder / "elsewhere")
    player.play(sine(1, -30), speed=1)
    before = [line for line in status.read_text().splitlines() if "ctxt_switches" in line]
    player.play(sine(3, -30), speed=1)
    assert [line for line in status.read_text().splitlines() if "ctxt_switches" in line] == before


def test_the_daemons_meter_gets_over_samples_that_are_no_sound(world, player):
    """P1 and L6, then denormals and DC. The tone after them is quieter, to be told apart."""
    world.start_daemon()
    audio = np.concatenate([sine(5, -25), sine(60, -28)])
    audio[3 * RATE :][:5, 0] = np.nan, np.inf, -np.inf, 17783, 3e38
    audio[7 * RATE // 2 : 4 * RATE] = 1e-42
    audio[4 * RATE : 5 * RATE] += 1
    player.start(audio, speed=5)

    def reads_right():
        for row in world.streams():
            figures = row["input_lufs"], row["output_lufs"], row["gain_db"]
            assert np.isfinite(figures).all()
            return abs(figures[0] + 28) < 0.2 and abs(figures[1] + 18) < 1

    wait_for(reads_right, "the tone's loudness")
