"""The free curve and the side chain, as `evenkeel process` renders them."""

import numpy as np
import pytest
from scipy import signal

import material
from desk_rig import db, render, response, tone_db
from loudness import K_WEIGHTING, RATE

COMPRESSOR = ("compressor.enabled=on", "compressor.threshold=-40", "compressor.ratio=2")
HZ = np.array([30, 50, 100, 300, 1000, 3000, 10000])


def curve(points):
    return "dynamics.curve=" + " ".join(f"{x}:{y}" for x, y in points)


def staircase(levels):
    return np.concatenate([material.sine(0.8, level) for level in levels])


def steps_db(audio, count):
    return np.array([tone_db(step, 1000)[0] for step in np.split(audio, count)])


@pytest.mark.parametrize("detector", ["peak", "rms"])
def test_steady_levels_land_on_the_points(world, detector):
    points = [(-60, -50), (-40, -28), (-20, -20), (0, -10)]
    ins, outs = zip(*points)
    out = render(world, staircase(ins), curve(points), f"dynamics.detector={detector}")
    assert steps_db(out, len(ins)) == pytest.approx(outs, abs=0.1)


@pytest.mark.parametrize(
    "points",
    [
        [(-80, -40), (0, 0)],
        [(-60, -50), (-20, -20), (0, -10)],
        [(-70, -70), (-50, -25), (-20, -18), (-10, -6), (0, -3)],
    ],
)
def test_a_curve_and_its_inverse_restore_steady_levels(world, points):
    levels = np.arange(-66, 1, 6)
    squeezed = render(world, staircase(levels), curve(points))
    restored = render(world, squeezed, curve((y, x) for x, y in points))
    error = np.abs(steps_db(restored, len(levels)) - levels).max()
    print(f"largest error {error:.2f} dB")
    assert np.abs(steps_db(squeezed, len(levels)) - levels).max() > 9
    assert error < 0.5


def band_pass(low_hz, centre_hz):
    """The band-pass with this lower edge, and its peak at the centre."""
    low, centre = np.tan(np.pi * np.array([low_hz, centre_hz]) / RATE)
    high_hz = np.arctan(centre**2 / low) * RATE / np.pi
    return signal.butter(1, [low_hz, high_hz], "bandpass", fs=RATE, output="sos")


FILTERS = {
    "highpass": signal.butter(2, 150, "highpass", fs=RATE, output="sos"),
    "highpass frequency=400": signal.butter(2, 400, "highpass", fs=RATE, output="sos"),
    "bandpass": band_pass(750, 1500),
    "bandpass frequency=4000 width=1": band_pass(4000 / 2**0.5, 4000),
    "k-weighting": K_WEIGHTING,
}


@pytest.mark.parametrize("name", FILTERS)
def test_the_detector_and_the_listener_hear_the_filter(world, name):
    kind, *more = name.split()
    settings = [f"dynamics.sidechain={kind}", *(f"dynamics.sidechain_{s}" for s in more)]
    expected = db(signal.sosfreqz(FILTERS[name], HZ, fs=RATE)[1])
    heard = response(world, HZ, *settings, *COMPRESSOR, "dynamics.sidechain_listen=on")
    assert db(heard)[:, 0] == pytest.approx(expected, abs=0.06)

    tones = np.concatenate([material.sine(1, -6, hz + 1) for hz in HZ])
    out = render(world, tones, *settings, *COMPRESSOR)
    got = [tone_db(piece, hz + 1)[0] for piece, hz in zip(np.split(out, len(HZ)), HZ)]
    level = -6 + db(signal.sosfreqz(FILTERS[name], HZ + 1, fs=RATE)[1])
    assert got == pytest.approx(-6 - np.maximum(level + 40, 0) / 2, abs=0.2)


@pytest.mark.parametrize(
    "key, level", [("all", -4), ("left", -30), ("2", -20), ("centre", -10), ("6", -36), ("8", -4)]
)
def test_one_channel_keys_the_gain_of_all(world, key, level):
    levels = np.array([-30, -20, -10, -4, -50, -36])
    audio = material.sine(1, 0, channels=6) * 10 ** (levels / 20)
    settings = (*COMPRESSOR, f"dynamics.sidechain_key={key}")
    assert tone_db(render(world, audio, *settings), 1000) == pytest.approx(
        levels - (level + 40) / 2, abs=0.1
    )
    heard = tone_db(render(world, audio, *settings, "dynamics.sidechain_listen=on"), 1000)
    assert heard == pytest.approx(levels if key in ("all", "8") else [level] * 6, abs=0.01)
