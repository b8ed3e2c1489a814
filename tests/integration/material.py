"""Real recordings and plain signals at 48 kHz, and independent measurements of the result."""

import functools
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from loudness import RATE, block_energy, integrated

MUSIC = Path("/usr/share/scummvm/drascula/audio")


def loudness(audio, start=0.0, end=None):
    """Integrated loudness in LUFS of a stretch, given in seconds."""
    return integrated(block_energy(audio[int(start * RATE) : end and int(end * RATE)]))


def at_loudness(audio, lufs):
    return (audio * 10 ** ((lufs - loudness(audio)) / 20)).astype(np.float32)


@functools.lru_cache
def _recording(track, seconds):
    path = MUSIC / f"track{track}.ogg"
    rate = soundfile.info(path).samplerate
    audio, _ = soundfile.read(path, start=10 * rate, frames=int(seconds * rate), dtype="float32")
    assert len(audio) == int(seconds * rate), f"{path} is too short"
    return signal.resample_poly(audio, RATE, rate)


def music(seconds, lufs, track=2):
    return at_loudness(_recording(track, seconds), lufs)


def sine(seconds, dbfs, hz=1000.0, channels=2, rate=RATE, phase=0.0):
    time = np.arange(round(seconds * rate)) / rate
    wave = 10 ** (dbfs / 20) * np.sin(2 * np.pi * hz * time + phase)
    return np.tile(wave[:, None], channels).astype(np.float32)


def write(path, audio, subtype="FLOAT", rate=RATE):
    soundfile.write(path, audio, rate, subtype)
    return path


def read(path, dtype="float32"):
    return soundfile.read(path, dtype=dtype, always_2d=True)[0]


def gain_db(before, after, window=RATE // 100):
    """The gain in each window of 10 ms, from two aligned signals."""
    windows = min(len(before), len(after)) // window

    def power(audio):
        return np.square(audio[: windows * window], dtype=float).reshape(windows, -1).mean(axis=1)

    return 10 * np.log10((power(after) + 1e-20) / (power(before) + 1e-20))


def click_db(tone, hz=1000.0):
    """The highest peak far above a tone's frequency, relative to the tone. A step shows there."""
    high_pass = signal.butter(8, 4 * hz, "highpass", fs=RATE, output="sos")
    rest = signal.sosfilt(high_pass, tone, axis=0)[RATE // 50 :]
    return 20 * np.log10(np.abs(rest).max() / np.abs(tone).max() + 1e-20)
