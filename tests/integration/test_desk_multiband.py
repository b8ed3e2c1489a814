"""Multiband dynamics against Linkwitz-Riley filters from SciPy and the curve's formulas."""

import numpy as np
import pytest
from scipy import signal

import material
from desk_rig import db, render, response, tone_db
from loudness import RATE

ON = "multiband.enabled=on"


def half(kind, corner_hz, hz):
    sos = signal.butter(2, corner_hz, kind, fs=RATE, output="sos")
    return signal.sosfreqz(sos, hz, fs=RATE)[1] ** 2


def band_response(corners, band, hz):
    """High-passed at the corners below the band, low-passed at its own, all-passed above."""
    result = np.ones(len(hz), complex)
    for index, corner in enumerate(corners):
        low, high = half("lowpass", corner, hz), half("highpass", corner, hz)
        result *= high if index < band else low if index == band else low + high
    return result


@pytest.mark.parametrize(
    "bands, rate, channels",
    [(bands, 48000, 2) for bands in range(2, 9)] + [(8, 8000, 1), (4, 44100, 6), (8, 192000, 8)],
)
def test_it_is_flat_when_idle(world, bands, rate, channels):
    hz = np.geomspace(20, 0.49 * rate, 300)
    got = db(response(world, hz, ON, f"multiband.bands={bands}", rate=rate, channels=channels))
    print(f"largest deviation {np.abs(got).max():.4f} dB")
    assert np.abs(got).max() < 0.1


@pytest.mark.parametrize(
    "settings, corners",
    [
        ((), 20 * 1000 ** (np.arange(1, 4) / 4)),
        (("band2.crossover=2000",), [200, 2000, 6324.6]),
        (("multiband.bands=3", "band1.crossover=3000", "band2.crossover=250"), [250, 3000]),
    ],
)
def test_the_bands_are_linkwitz_riley_and_in_phase(world, settings, corners):
    hz = np.unique(np.round(np.geomspace(20, 20000, 60)))
    for band in range(len(corners) + 1):
        got = response(world, hz, ON, *settings, f"multiband.listen={band + 1}")[:, 0]
        assert np.abs(got - band_response(corners, band, hz)).max() < 1e-3


def test_each_band_follows_its_own_curve(world):
    tones = {40: -6, 400: -50, 3001: -40, 16000: -56}
    settings = """band1.crossover=130 band2.crossover=1100 band3.crossover=7000
        band1.threshold=-26 band1.ratio=4 band1.makeup=2
        band2.expander_threshold=-40 band2.expander_ratio=2 band3.detector=rms
        band3.curve=-40:-31 band4.gate_threshold=-40 band4.gate_range=12""".split()
    curves = [
        lambda level: 2 - 0.75 * max(level + 26, 0),
        lambda level: min(level + 40, 0),
        lambda level: 9 * np.clip((level + 90) / 10, 0, 1),
        lambda level: -12,
    ]
    for hz, level in tones.items():
        parts = [band_response([130, 1100, 7000], band, [hz])[0] for band in range(4)]
        gain = sum(p * 10 ** (curve(level + db(p)) / 20) for p, curve in zip(parts, curves))
        out = render(world, material.sine(1.5, level, hz), ON, *settings)
        assert tone_db(out, hz)[0] == pytest.approx(level + db(gain), abs=0.2)


def test_a_loud_kick_drum_leaves_a_3_khz_tone_alone(world):
    time = np.arange(RATE // 2) / RATE
    cycles = 50 * time + 110 * 0.03 * (1 - np.exp(-time / 0.03))  # from 160 Hz down to 50
    kick = np.tile(0.9 * np.exp(-time / 0.1) * np.sin(2 * np.pi * cycles), 8)[:, None]
    audio = material.sine(4, -24, 3000) + kick

    def movement(out):
        around = signal.butter(4, [2800, 3200], "bandpass", fs=RATE, output="sos")
        tone = signal.hilbert(signal.sosfiltfilt(around, out[:, 0]))
        return np.ptp(db(tone[RATE // 4 : -RATE // 4]))

    out = render(world, audio, ON)
    broadband = render(
        world, audio, "compressor.enabled=on", "compressor.threshold=-16", "compressor.ratio=3"
    )
    print(f"moves by {movement(out):.2f} dB, and by {movement(broadband):.2f} dB with one band")
    assert movement(out) < 0.5
    assert movement(broadband) > 5
    assert material.gain_db(audio, out, RATE // 2).max() < -3
