"""`evenkeel measure` against EBU Tech 3341 and 3342, and against independent meters."""

import json
import re

import numpy as np
import pytest

import material
from loudness import RATE
from material import sine, write


def measure(world, audio, name="in.wav", **options):
    path = write(world.folder / name, audio, **options)
    return json.loads(world.evenkeel("measure", path, "--json").stdout)


def tones(*parts):
    return np.concatenate([sine(seconds, dbfs) for dbfs, seconds in parts])


@pytest.mark.parametrize("dbfs", [-23, -33])
def test_ebu_3341_steady_tones(world, dbfs):
    result = measure(world, sine(20, dbfs))
    for key in "integrated", "momentary_max", "short_term_max":
        assert result[key] == pytest.approx(dbfs, abs=0.1)


@pytest.mark.parametrize(
    "key, parts",
    [
        ("integrated", [(-36, 10), (-23, 60), (-36, 10)]),
        ("integrated", [(-72, 10), (-36, 10), (-23, 60), (-36, 10), (-72, 10)]),
        ("integrated", [(-26, 20), (-20, 20.1), (-26, 20)]),
        ("short_term_max", [(-20, 1.34), (-30, 1.66)] * 5),
        ("momentary_max", [(-20, 0.18), (-30, 0.22)] * 25),
        ("momentary_max", [(-200, 0.14), (-23, 0.4), (-200, 1)]),
    ],
)
def test_ebu_3341_gating_and_windows(world, key, parts):
    assert measure(world, tones(*parts))[key] == pytest.approx(-23, abs=0.1)


@pytest.mark.parametrize(
    "levels", [(-28, -28, -24, -30, -30), (-28, -28, -24, -6, -30, -30)], ids=["5.0", "5.1"]
)
def test_ebu_3341_surround(world, levels):
    audio = np.hstack([sine(20, dbfs, channels=1) for dbfs in levels])
    assert measure(world, audio)["integrated"] == pytest.approx(-23, abs=0.1)


@pytest.mark.parametrize(
    "divisor, amplitude, degrees, dbtp",
    [(4, 0.5, 0, -6), (4, 0.5, 45, -6), (6, 0.5, 60, -6), (8, 0.5, 67.5, -6), (4, 1.41, 45, 3)],
)
def test_ebu_3341_true_peak(world, divisor, amplitude, degrees, dbtp):
    audio = sine(1, 20 * np.log10(amplitude), RATE / divisor, phase=np.radians(degrees))
    fade = np.linspace(0, 1, RATE // 100)[:, None]
    audio[: len(fade)] *= fade
    audio[-len(fade) :] *= fade[::-1]
    assert dbtp - 0.4 <= measure(world, audio)["true_peak"] <= dbtp + 0.2


@pytest.mark.parametrize(
    "levels, lu",
    [((-20, -30), 10), ((-20, -15), 5), ((-40, -20), 20), ((-50, -35, -20, -35, -50), 15)],
)
def test_ebu_3342_loudness_range(world, levels, lu):
    audio = tones(*[(dbfs, 20) for dbfs in levels])
    assert measure(world, audio)["range"] == pytest.approx(lu, abs=1)


def test_mono_counts_as_two_speakers(world):
    assert measure(world, sine(5, -23, channels=1))["integrated"] == pytest.approx(-23, abs=0.1)


@pytest.mark.parametrize("layout, ending", [("5.1", "ogg"), ("5.1", "wav"), ("2.1", "wav")])
def test_surround_order_follows_the_file(world, layout, ending):
    """The left channel alone is 3 LU below a pair, however loud the LFE."""
    channels = f"pan={layout}|FL=0.1*c0|LFE=0.5*c0"
    source = write(world.folder / "tone.wav", sine(5, -1, 100, channels=1))
    world.run("ffmpeg", "-v", "error", "-i", source, "-af", channels, f"surround.{ending}")
    result = json.loads(world.evenkeel("measure", f"surround.{ending}", "--json").stdout)
    pair = material.loudness(sine(5, -21, 100))
    assert result["integrated"] == pytest.approx(pair - 3.01, abs=0.3)


def test_a_recording_reads_as_in_ffmpeg(world):
    path = material.MUSIC / "track9.ogg"
    log = world.run("ffmpeg", "-i", path, "-af", "ebur128=peak=true", "-f", "null", "-").stderr
    summary = dict(re.findall(r"(I|LRA|Peak): +(\S+)", log.split("Summary")[-1]))
    result = json.loads(world.evenkeel("measure", path, "--json").stdout)
    assert result["integrated"] == pytest.approx(float(summary["I"]), abs=0.1)
    assert result["range"] == pytest.approx(float(summary["LRA"]), abs=0.3)
    assert result["true_peak"] == pytest.approx(float(summary["Peak"]), abs=0.2)


@pytest.mark.parametrize("frames", [0, RATE])
def test_silence_is_null(world, frames):
    result = measure(world, np.zeros((frames, 2)))
    assert result["integrated"] is None and result["true_peak"] is None


def test_the_table_has_units(world):
    table = world.evenkeel("measure", write(world.folder / "in.wav", sine(4, -23))).stdout
    assert re.search(r"Integrated loudness +-23.0 LUFS", table)
    assert re.search(r"True peak +-23.0 dBTP", table)
