"""Impulse responses of simulated rooms, and measurements of them that share no code with ours."""

import itertools

import numpy as np
from scipy import fft, signal

SOUND_M_PER_S = 343
OCTAVES = (125, 250, 500, 1000, 2000, 4000, 8000)

# Length, width and height in metres, and RT60.
ROOMS = {
    "study": ((3.4, 2.9, 2.4), 0.35),
    "cube": ((3.6, 3.6, 3.0), 0.5),
    "bedroom": ((4.2, 3.3, 2.5), 0.4),
    "living room": ((5.6, 4.1, 2.6), 0.5),
    "loft": ((7.5, 5.2, 3.1), 0.7),
}


def places(size, seed):
    """A speaker near the front wall, and a seat further back."""
    random = np.random.default_rng(seed)
    speaker = random.uniform((0.08, 0.15, 0.2), (0.25, 0.4, 0.45)) * size
    return speaker, random.uniform((0.5, 0.3, 0.35), (0.85, 0.7, 0.5)) * size


def _through_speaker(response, rate, lowest_hz):
    box = signal.butter(4, lowest_hz, "highpass", fs=rate, output="sos")
    response = signal.sosfilt(box, response)
    return response / np.abs(response).max() / 2


def modal_room(size, rt60, speaker, seat, rate=8000, lowest_hz=22):
    """The sum of a box's standing waves. It holds the bass only."""
    top_hz = 600
    counts = [range(int(2 * side * top_hz / SOUND_M_PER_S) + 1) for side in size]
    waves = np.array(list(itertools.product(*counts))) * np.pi / size
    waves = waves[np.linalg.norm(waves, axis=1) * SOUND_M_PER_S < 2 * np.pi * top_hz]
    strength = np.prod(np.cos(waves * speaker) * np.cos(waves * seat) * (1 + (waves > 0)), axis=1)
    own = np.linalg.norm(waves, axis=1) * SOUND_M_PER_S
    omega = 2 * np.pi * np.arange(1, top_hz)[:, None]
    spectrum = (strength / (own**2 - omega**2 + 2j * omega * np.log(1000) / rt60)).sum(axis=1)
    spectrum /= 1 + (1j * omega[:, 0] / (2 * np.pi * 450)) ** 12
    spectrum *= np.exp(-0.02j * omega[:, 0])
    # The speaker's first two orders of roll-off keep the room's static pressure finite.
    spectrum *= (1j * omega[:, 0] / (1j * omega[:, 0] + 2 * np.pi * 8)) ** 2
    return _through_speaker(fft.irfft(np.r_[0, spectrum], rate), rate, lowest_hz)


def image_room(size, rt60, speaker, seat, rate=8000, lowest_hz=22):
    """Allen and Berkley's mirror images, with walls that absorb as Eyring's formula asks."""
    x, y, z = size
    echo = np.exp(-0.161 * x * y * z / (4 * (x * y + y * z + x * z) * rt60))
    reach = SOUND_M_PER_S * rt60
    squares, bounces = 0, 0
    for axis, side in enumerate(size):
        order = np.arange(-int(reach / side) - 1, int(reach / side) + 2)
        image = order * side + np.where(order % 2, side - speaker[axis], speaker[axis])
        shape = np.roll((-1, 1, 1), axis)
        squares = squares + np.square(image - seat[axis]).reshape(shape)
        bounces = bounces + np.abs(order).reshape(shape)
    near = squares < reach**2
    distance = np.sqrt(squares[near])
    frames = np.round(distance / SOUND_M_PER_S * rate).astype(int)
    response = np.bincount(frames, echo ** bounces[near] / distance, int((rt60 + 0.3) * rate))
    return _through_speaker(response, rate, lowest_hz)


def decaying_noise(rt60, rate=48000, seconds=None, seed=1):
    """Gaussian noise of power 1 at first. `rt60` is one time, or one for each of OCTAVES."""
    times = np.atleast_1d(rt60)
    time = np.arange(int((seconds or 1.3 * times.max()) * rate)) / rate
    noise = np.random.default_rng(seed).standard_normal(len(time))
    if len(times) == 1:
        return noise * 1000 ** (-time / rt60)
    # Half octaves, so that the decay time changes as gradually as a room's does.
    band = np.round(2 * np.log2(fft.rfftfreq(len(time), 1 / rate).clip(125, 8000) / 125))
    spectrum = fft.rfft(noise)
    return sum(
        fft.irfft(spectrum * (band == half), len(time))
        * 1000 ** (-time / np.interp(half / 2, range(len(OCTAVES)), times))
        for half in range(2 * len(OCTAVES) - 1)
    )


def with_direct_sound(tail, rate, tail_db=0, gap_s=0.005):
    """A click of height 1/2, and after a gap the tail, with this energy against the click's."""
    tail = tail * 10 ** (tail_db / 20) / np.linalg.norm(tail)
    return np.r_[1, np.zeros(round(gap_s * rate) - 1), tail] / 2


def spectrum_db(response, rate, hz, octaves=1 / 12):
    """The power, averaged over a part of an octave around each frequency."""
    frames = max(4 * rate, len(response))
    power = np.abs(fft.rfft(response, frames)) ** 2
    edges = np.round(np.outer(hz, 2 ** np.array([-octaves / 2, octaves / 2])) * frames / rate)
    return 10 * np.log10([power[low : high + 1].mean() for low, high in edges.astype(int)])
