"""Renders audio through `evenkeel process` with a few settings, and measures tones in it."""

import numpy as np
import soundfile
from scipy import signal

import material
from loudness import RATE

WORDS = "/usr/share/sounds/alsa/{}.wav"


def render(world, audio, *settings, preset="flat", rate=RATE):
    material.write(world.folder / "in.wav", audio, rate=rate)
    options = [word for setting in settings for word in ("--set", setting)]
    world.evenkeel("process", "in.wav", "out.wav", "--preset", preset, *options)
    return material.read(world.folder / "out.wav")


def tone_db(audio, hz, rate=RATE):
    """The level of one frequency in each channel, over the last 0.3 s but the very end."""
    piece = audio[-round(0.35 * rate) : -round(0.05 * rate)]
    window = signal.windows.blackmanharris(len(piece))
    probe = window * np.exp(-2j * np.pi * hz * np.arange(len(piece)) / rate)
    return 20 * np.log10(2 * np.abs(probe @ piece) / window.sum() + 1e-20)


def response(world, hz, *settings, rate=RATE, channels=2):
    """The complex response of each channel to a quiet impulse on all, one row a frequency."""
    impulse = np.zeros((rate // 2, channels), np.float32)
    impulse[0] = 0.01
    out = render(world, impulse, *settings, rate=rate) / 0.01
    spectrum = np.fft.rfft(out, 2 * rate, axis=0)
    return spectrum[np.round(2 * np.asarray(hz)).astype(int)]


def db(ratio):
    return 20 * np.log10(np.abs(ratio) + 1e-20)


def spoken_words():
    """The eight channel names that alsa-utils ships, in mono: 11 s of one real voice."""
    names = [f"{row}_{side}" for row in ("Front", "Rear", "Side") for side in ("Left", "Right")]
    names += ["Front_Center", "Rear_Center"]
    return np.concatenate([soundfile.read(WORDS.format(name))[0] for name in names])


def speech(seconds, lufs):
    words = np.resize(spoken_words(), round(seconds * RATE))
    return material.at_loudness(np.column_stack([words, words]), lufs)
