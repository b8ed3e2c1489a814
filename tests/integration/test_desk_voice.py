"""The de-esser and the dialogue lift, on tones and on a real voice."""

import numpy as np
import pytest
from scipy import signal

import material
from desk_rig import db, render, response, speech, tone_db
from loudness import RATE

DEESSER = "deesser.enabled=on"
DIALOGUE = "dialogue.enabled=on"


def change_db(world, tones, *settings, rate=RATE):
    audio = sum(material.sine(0.6, level, hz, rate=rate) for hz, level in tones.items())
    out = render(world, audio, *settings, rate=rate)
    return [tone_db(out, hz, rate)[0] - level for hz, level in tones.items()]


@pytest.mark.parametrize("rate", [16000, 44100, 48000, 192000])
def test_enabling_the_deesser_cuts_7_khz_and_leaves_500_hz(world, rate):
    sibilant, vowel = change_db(world, {7000: -8, 500: -8}, DEESSER, rate=rate)
    print(f"7 kHz {sibilant:.2f} dB, 500 Hz {vowel:.3f} dB")
    assert sibilant < -4
    assert abs(vowel) < 0.2


def test_broadband_ducks_everything_by_the_curve_but_only_on_sibilance(world):
    settings = (DEESSER, "deesser.mode=broadband", "deesser.threshold=-20", "deesser.ratio=2")
    assert change_db(world, {7000: -8, 500: -20}, *settings) == pytest.approx([-6, -6], abs=0.1)
    assert change_db(world, {7000: -8}, *settings, "deesser.range=3") == pytest.approx([-3], 0.01)
    assert change_db(world, {500: 0}, *settings) == pytest.approx([0], abs=0.001)


def test_the_band_can_be_tuned_and_heard(world):
    settings = (DEESSER, "deesser.frequency=4000", "deesser.width=0.5")
    heard = db(response(world, [500, 4000 / 2**0.25, 4000], *settings, "deesser.listen=on"))[:, 0]
    assert heard[0] < -40
    assert heard[1:] == pytest.approx([-3.01, 0], abs=0.05)
    assert change_db(world, {4000: -12}, *settings)[0] < -4
    assert change_db(world, {10000: -12}, *settings) == pytest.approx([0], abs=0.001)


def test_a_band_above_nyquist_is_dropped(world):
    audio = material.sine(0.5, -3, 3500, rate=8000)
    assert np.array_equal(render(world, audio, DEESSER, rate=8000), audio)


def band_power(audio, low_hz, high_hz):
    """In each 20 ms."""
    sos = signal.butter(4, [low_hz, high_hz], "bandpass", fs=RATE, output="sos")
    return np.square(signal.sosfilt(sos, audio[:, 0])).reshape(-1, RATE // 50).mean(axis=1)


@pytest.mark.parametrize("mode", ["split", "broadband"])
def test_real_speech_loses_sibilance_and_keeps_its_vowels(world, mode):
    voice = speech(11, -18)
    out = render(world, voice, DEESSER, f"deesser.mode={mode}")
    hiss, body = band_power(voice, 5000, 10000), band_power(voice, 100, 3000)
    sibilants, vowels = hiss > body, body > 100 * hiss
    cut = 10 * np.log10(band_power(out, 5000, 10000)[sibilants].sum() / hiss[sibilants].sum())
    kept = 10 * np.log10(band_power(out, 100, 3000)[vowels].sum() / body[vowels].sum())
    print(f"sibilants {cut:.2f} dB, vowels {kept:.2f} dB")
    assert cut < -4
    assert abs(kept) < 0.2


@pytest.mark.parametrize("channels", [3, 6, 8])
def test_dialogue_lifts_the_centre_of_surround_alone(world, channels):
    audio = np.random.default_rng(1).uniform(-0.1, 0.1, (RATE // 4, channels)).astype(np.float32)
    out = render(world, audio, DIALOGUE, "dialogue.lift=4.5")
    assert np.abs(out[:, 2] - audio[:, 2] * 10 ** (4.5 / 20)).max() < 1e-6
    assert np.array_equal(np.delete(out, 2, axis=1), np.delete(audio, 2, axis=1))


@pytest.mark.parametrize("channels", [1, 2, 4])
def test_dialogue_lifts_the_speech_band_of_the_mid_signal(world, channels):
    got = db(response(world, [40, 1600 / 2**1.25, 1600, 20000], DIALOGUE, channels=channels))
    at_edge = db(1 + (10 ** (6 / 20) - 1) * (1 + 1j) / 2)
    for front in got.T[:2]:
        assert front == pytest.approx([0, at_edge, 6, 0], abs=0.05)
    assert np.all(np.abs(got[:, 2:]) < 0.001)


def test_dialogue_raises_a_real_voice_and_leaves_the_side_signal(world):
    voice = speech(11, -24)
    side = material.music(11, -24)[:, :1] * np.float32([1, -1])
    lifted = render(world, voice + side, DIALOGUE) - side
    gain = 10 * np.log10(band_power(lifted, 1000, 3000).sum() / band_power(voice, 1000, 3000).sum())
    print(f"1 to 3 kHz {gain:.2f} dB")
    assert 5 < gain < 6
    assert np.abs(lifted[:, 0] - lifted[:, 1]).max() < 1e-6
