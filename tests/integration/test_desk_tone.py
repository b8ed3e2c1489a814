"""The equal-loudness tone against the contours of ISO 226:2003, computed here."""

import numpy as np
import pytest

from desk_rig import db, response

# Table 1 of the standard, from 40 Hz to 10 kHz: f, alpha_f, L_U and T_f.
TABLE = """
    40 0.455 -19.1 51.1   50 0.432 -15.9 44   63 0.409 -13 37.5   80 0.387 -10.3 31.5
    100 0.367 -8.1 26.5   125 0.349 -6.2 22.1   160 0.33 -4.5 17.9   200 0.315 -3.1 14.4
    250 0.301 -2 11.4   315 0.288 -1.1 8.6   400 0.276 -0.4 6.2   500 0.267 0 4.4
    630 0.259 0.3 3   800 0.253 0.5 2.2   1000 0.25 0 2.4   1250 0.246 -2.7 3.5
    1600 0.244 -4.1 1.7   2000 0.243 -1 -1.3   2500 0.243 1.7 -4.2   3150 0.243 2.5 -6
    4000 0.242 1.2 -5.4   5000 0.242 -2.1 -1.5   6300 0.245 -7.1 6   8000 0.254 -11.2 12.6
    10000 0.271 -10.7 13.9
"""
HZ, EXPONENT, TRANSFER, THRESHOLD = np.array(TABLE.split(), float).reshape(-1, 4).T


def contour(phon):
    at_threshold = (0.4 * 10 ** ((THRESHOLD + TRANSFER) / 10 - 9)) ** EXPONENT
    sensation = 4.47e-3 * (10 ** (0.025 * phon) - 1.15) + at_threshold
    return 10 / EXPONENT * np.log10(sensation) - TRANSFER + 94


def difference(reference, phon):
    return (contour(phon) - phon) - (contour(reference) - reference)


def shaping(world, volume, *settings, rate=48000):
    settings = ("tone.enabled=on", f"output.volume={volume}", *settings)
    return db(response(world, HZ[HZ < 0.46 * rate], *settings, rate=rate))[:, 0] - volume


def test_the_contours_pass_through_their_own_level_at_1_khz():
    for phon in (20, 40, 80):
        assert contour(phon)[HZ == 1000] == pytest.approx(phon, abs=0.1)


@pytest.mark.parametrize("rate", [8000, 16000, 22050, 44100, 48000, 192000])
@pytest.mark.parametrize("reference, volume", [(80, -20), (80, -60), (60, -25), (90, -70)])
def test_it_restores_the_difference_between_the_contours(world, rate, reference, volume):
    got = shaping(world, volume, f"tone.loudness={reference}", rate=rate)
    error = np.abs(got - difference(reference, reference + volume)[: len(got)]).max()
    print(f"largest error {error:.2f} dB")
    assert error < 1.5


def test_it_is_flat_from_the_reference_up_and_follows_it(world):
    assert np.abs(shaping(world, -12, "tone.reference=-15")).max() < 0.001
    assert shaping(world, -35, "tone.reference=-15") == pytest.approx(difference(80, 60), abs=1)


def test_it_stops_at_the_lowest_contour(world):
    assert shaping(world, -90) == pytest.approx(difference(80, 20), abs=1.5)


def test_amount_and_max_boost_hold_it_back(world):
    assert shaping(world, -40, "tone.amount=0.5") == pytest.approx(difference(80, 40) / 2, abs=1)
    assert 5 < shaping(world, -40, "tone.max_boost=6").max() <= 6
