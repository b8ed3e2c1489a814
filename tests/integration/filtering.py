"""Runs `evenkeel process` as a linear filter, and measures it."""

import numpy as np

from material import read, write

# Low enough that no boost in a test reaches full scale.
IMPULSE = 1 / 16


def process(world, audio, settings, rate=48000, refused=False):
    """The output of the flat preset with these settings, and the messages."""
    source, result = write(world.folder / "in.wav", audio, rate=rate), world.folder / "out.wav"
    options = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    done = world.evenkeel("process", source, result, "--preset", "flat", *options, status=None)
    assert done.returncode in ((1, 2) if refused else (0,)), done.stderr
    return None if refused else read(result, "float64"), done.stderr


def impulse_response(world, settings, rate, channels, seconds):
    """The answer to an impulse on every channel at once. It must come without a message."""
    impulse = np.zeros((round(seconds * rate), channels))
    impulse[0] = IMPULSE
    output, said = process(world, impulse, settings, rate)
    assert said == ""
    return output / IMPULSE


def spectrum(taps, hz, rate):
    """The complex gain of each channel (rows) at each frequency (columns)."""
    stride = 512
    padded = np.pad(taps, ((0, -len(taps) % stride), (0, 0))).T.reshape(taps.shape[1], -1, stride)

    def turns(frames):
        return np.exp(-2j * np.pi * np.outer(frames, hz) / rate)

    pieces = padded @ turns(np.arange(stride))
    return (pieces * turns(stride * np.arange(padded.shape[1]))).sum(axis=1)
