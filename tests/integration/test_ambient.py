"""The level follows the noise in a simulated cabin, and never its own sound."""

import os
import time
from pathlib import Path

import numpy as np
import pytest

from cabin_rig import BROWN, PINK, WHITE, Cabin, noise, programme
from harness import wait_for

SLOPE = 0.5
THRESHOLD_DBFS = -60


def boost_for(noise_dbfs):
    return SLOPE * (noise_dbfs - THRESHOLD_DBFS)


def recent_boost(cabin):
    return cabin.boost_db(cabin.now() - 0.5, cabin.now())


def threads(cabin):
    return list(Path(f"/proc/{cabin.daemon.pid}/task").iterdir())


@pytest.mark.parametrize(
    "room, colour, track, buffer_s, rate",
    [("car", BROWN, 2, 0.5, 44100), ("shop", PINK, 4, 0.1, 16000), ("hall", WHITE, 7, 1, 16000)],
)
def test_noise_up_15_db_raises_the_level_by_the_slope_within_5_s(
    world, room, colour, track, buffer_s, rate
):
    cabin = Cabin(world, room=room, colour=colour, rate=rate)
    cabin.noise_dbfs = -55
    cabin.play(programme([track], 32, rate), -48, buffer_s)
    cabin.run(10)
    before = recent_boost(cabin)

    cabin.noise_dbfs = -40
    step = cabin.now()
    cabin.run(10)
    rises = [cabin.boost_db(step + at - 0.5, step + at) - before for at in range(5, 11)]
    print(f"before: {before:.1f} dB; rise after 5 to 10 s: {np.round(rises, 1)}")
    assert before == pytest.approx(boost_for(-55), abs=1.5)
    assert rises == pytest.approx([SLOPE * 15] * 6, abs=2)

    # Its own boost must not keep it up.
    cabin.noise_dbfs = -100
    cabin.run(7)
    assert recent_boost(cabin) < 1


def test_loud_music_raises_the_level_under_1_db_though_the_knob_is_turned(world):
    seconds = 60 * int(os.environ.get("CABIN_MINUTES", 1))
    cabin = Cabin(world, room="shop")
    each = min(seconds // 6, 30)
    hiss = 0.02 * np.stack([noise(each, 16000, PINK, seed) for seed in (1, 2)], axis=1)
    audio = np.concatenate([programme([2, 3, 4, 6, 7], each), hiss], dtype=np.float32)
    cabin.play(np.resize(audio, ((seconds + 10) * 16000, 2)), -20)
    readings = cabin.run(6)[5:]
    for turn_db in [-15, 15] * 3:
        cabin.knob_db += turn_db
        readings += cabin.run((seconds - 6) / 6)
    boost = max(cabin.boost_db(second, second + 2) for second in range(0, seconds, 2))
    print(f"largest boost: {boost:.2f} dB; loudest reading: {max(readings):.1f} dBFS")
    assert max(readings) < THRESHOLD_DBFS
    assert boost < 1


@pytest.mark.parametrize(
    "sample_format, rate, channels",
    [("S16_LE", 8000, 1), ("S24_3LE", 44100, 2), ("FLOAT64_LE", 96000, 4)],
)
def test_any_microphone_reads_the_true_level_and_the_boost_is_bounded(
    world, sample_format, rate, channels
):
    microphone = dict(format=sample_format, rate=rate, channels=channels)
    cabin = Cabin(world, "max_boost = 4", microphone=microphone)
    cabin.noise_dbfs = -30
    cabin.play(programme([2], 10), -40)
    assert cabin.run(7)[-1] == pytest.approx(-30, abs=1)
    assert recent_boost(cabin) == pytest.approx(4, abs=0.2)


def test_a_lost_microphone_is_logged_once_and_retried_while_the_offset_glides_to_0(world):
    cabin = Cabin(world)
    cabin.noise_dbfs = -40
    cabin.play(programme([2], 32), -45)
    cabin.run(7)
    assert recent_boost(cabin) == pytest.approx(boost_for(-40), abs=1)

    cabin.unplug()
    lost = cabin.now()
    wait_for(lambda: "cannot read the microphone 'mic'" in cabin.log.read_text(), "the warning")
    assert set(cabin.run(5)) == {None}
    glide = [cabin.boost_db(lost + at, lost + at + 0.25) for at in np.arange(0, 4.75, 0.25)]
    assert glide[0] > 8 and abs(glide[-1]) < 0.2
    assert np.abs(np.diff(glide)).max() < 2

    # Retries leave no trace to wait for. Too short a sleep could only hide a second warning.
    time.sleep(2.5)
    cabin.plug_in()
    cabin.run(7)
    assert recent_boost(cabin) == pytest.approx(boost_for(-40), abs=1)
    said = [line for line in cabin.log.read_text().splitlines() if "listening on" not in line]
    assert len(said) == 2 and "No such device" in said[0] and "'mic' is back" in said[1]


def test_a_microphone_that_stalls_is_lost(world):
    cabin = Cabin(world)
    cabin.noise_dbfs = -40
    cabin.play(programme([2], 10), -45)
    assert cabin.run(6)[-1] is not None
    wait_for(lambda: "it delivers no audio" in cabin.log.read_text(), "the warning")
    assert cabin.status().get("noise_dbfs") is None


def test_the_microphone_closes_between_tracks_and_the_boost_carries_over(world):
    cabin = Cabin(world)
    assert len(threads(cabin)) == 1
    cabin.noise_dbfs = -40
    cabin.play(programme([2], 10), -45)
    cabin.run(6)
    cabin.stop()
    wait_for(lambda: len(threads(cabin)) == 1, "the microphone to close")
    assert cabin.line.recv(1) == b""

    cabin.play(programme([2], 10), -45)
    cabin.run(2.5)
    assert recent_boost(cabin) == pytest.approx(boost_for(-40), abs=2)
    assert "cannot" not in cabin.log.read_text()


@pytest.mark.parametrize(
    "name, cause", [("absent", "no such capture device"), ("hung", "it delivers no audio")]
)
def test_a_bad_microphone_is_named_and_holds_nothing_up(world, name, cause):
    cabin = Cabin(world, f"microphone = {name}")
    # Opening a pipe that nobody writes to never returns.
    os.mkfifo(world.folder / "pipe")
    cabin.rig.define(
        "hung", type="file", slave={"pcm": "mic"}, file="/dev/null", infile=world.folder / "pipe"
    )
    cabin.play(programme([2], 10), -45)
    wait_for(lambda: cause in cabin.log.read_text(), "the warning")
    assert f"'{name}'" in cabin.log.read_text()
    assert [stream["ambient_db"] for stream in world.streams()] == [0]
    cabin.daemon.terminate()
    assert cabin.daemon.wait() == 0
