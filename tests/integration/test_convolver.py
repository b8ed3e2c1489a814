"""Impulse responses through `evenkeel process`, against SciPy's convolution."""

import numpy as np
import pytest
import soundfile
from scipy import signal

from filtering import impulse_response, process, spectrum


def noise(frames, channels, seed=1):
    return np.random.default_rng(seed).uniform(-0.2, 0.2, (frames, channels)).astype(np.float32)


def room(frames, channels):
    return noise(frames, channels, seed=2) * np.float32(4 / np.sqrt(frames))


def settings(world, taps, rate=48000, name="response.wav", subtype="FLOAT", kind=None):
    soundfile.write(world.folder / name, taps, rate, subtype, format=kind)
    return {"convolver.enabled": "on", "convolver.file": world.folder / name}


def convolved(audio, taps):
    return signal.fftconvolve(audio.astype(float), taps.astype(float), axes=0)[: len(audio)]


def error_db(got, wanted):
    return 20 * np.log10(np.abs(got - wanted).max() / np.abs(wanted).max())


def test_ten_seconds_match_direct_convolution(world):
    audio, taps = noise(530000, 2), room(480000, 2)
    got, _ = process(world, audio, settings(world, taps))
    assert error_db(got, convolved(audio, taps)) < -120


@pytest.mark.parametrize(
    "filters, used",
    [(1, [0, 0]), (2, [0]), (2, [0, 1, 0, 0, 0, 1]), (4, range(4)), (6, [0, 1]), (8, range(8))],
)
def test_each_channel_gets_its_filter(world, filters, used):
    audio, taps = noise(20000, len(used)), room(9000, filters)
    got, _ = process(world, audio, settings(world, taps))
    assert error_db(got, convolved(audio, taps[:, used])) < -120


@pytest.mark.parametrize("channels", [1, 2])
def test_true_stereo_from_an_irs_file(world, channels):
    audio, taps = noise(40000, channels), room(30000, 4)
    got, _ = process(world, audio, settings(world, taps, name="hall.irs", kind="WAV"))
    wanted = convolved(audio[:, [0, 0]], taps[:, :2]) + convolved(audio[:, [-1, -1]], taps[:, 2:])
    assert error_db(got, wanted[:, :channels]) < -120


@pytest.mark.parametrize("name, subtype", [("a.flac", "PCM_24"), ("a.aiff", "PCM_16")])
def test_mix_and_gain_with_other_file_formats(world, name, subtype):
    audio = noise(8000, 2)
    chosen = settings(world, room(3000, 2), name=name, subtype=subtype)
    got, _ = process(world, audio, chosen | {"convolver.mix": "25%", "convolver.gain": "-20 dB"})
    taps = soundfile.read(world.folder / name)[0]
    assert error_db(got, 0.75 * audio + 0.025 * convolved(audio, taps)) < -120


@pytest.mark.parametrize("lead", [0, 300])
@pytest.mark.parametrize("own, rate", [(44100, 48000), (44100, 96000), (48000, 44100)])
def test_another_rate_keeps_gain_and_timing(world, own, rate, lead):
    """Without a lead this is a minimum-phase correction, which peaks on its first sample."""
    impulse = np.zeros((4096, 1))
    impulse[lead] = 1
    taps = 0.5 * impulse + signal.lfilter(*signal.iirpeak(200, 1, fs=own), impulse, axis=0)
    taps -= 0.3 * signal.lfilter(*signal.iirpeak(6000, 2, fs=own), impulse, axis=0)
    got = impulse_response(world, settings(world, taps, own), rate, 1, 0.2)
    hz = np.geomspace(20, 20000, 200)
    np.testing.assert_allclose(spectrum(got, hz, rate), spectrum(taps, hz, own), rtol=0.01)


@pytest.mark.parametrize(
    "taps, rate, words",
    [
        (np.zeros((0, 1)), 48000, "empty"),
        (np.zeros((100, 2)), 48000, "silent"),
        ([[1, 1], [0, np.nan]], 48000, "sample 2 of channel 2 is not finite"),
        ([np.inf], 48000, "not finite"),
        ([1e20], 48000, "+60 dBFS"),
        (np.ones(80001), 8000, "limit is 10 s"),
        (np.ones((9, 9)), 48000, "limit of 8"),
        ([1.0], 384000, "192 kHz"),
    ],
)
def test_unusable_responses(world, taps, rate, words):
    _, said = process(world, noise(9, 2), settings(world, taps, rate), refused=True)
    assert "response.wav: " in said and words in said


@pytest.mark.parametrize(
    "content, words", [(None, "No such file"), (b"", "empty"), (b"Preamp: 0 dB\n", "as audio")]
)
def test_files_that_are_no_audio(world, content, words):
    path = world.folder / "other.wav"
    if content is not None:
        path.write_bytes(content)
    chosen = {"convolver.enabled": "on", "convolver.file": path}
    _, said = process(world, noise(9, 2), chosen, refused=True)
    assert "other.wav: " in said and words in said
