"""Takes the reverb's responses through `evenkeel process`, and measures them as one does a hall."""

import numpy as np
from scipy import signal, special

import material

RATE = 48000
MODELS = ("room", "plate", "nested", "classic")
MIDDLE_OCTAVES = (500, 1000, 2000)


def wet(world, dry, rate=RATE, **settings):
    """What the reverb adds, at 0 dB unless the settings name a level."""
    settings = {"enabled": "true", "level": 0} | settings
    flags = [f"--set=reverb.{name}={value}" for name, value in settings.items()]
    source = material.write(world.folder / "dry.wav", dry, rate=rate)
    world.evenkeel("process", source, world.folder / "wet.wav", "--preset", "flat", *flags)
    return material.read(world.folder / "wet.wav", "float64") - dry


def response(world, inputs=(1, 1), rate=RATE, **settings):
    """The wet response to an impulse of the given height on each channel."""
    longest = max(1, settings.get("low_decay", 1), settings.get("high_decay", 1))
    dry = np.zeros((int((0.3 + settings.get("decay", 0.5) * longest) * rate), len(inputs)))
    dry[0] = np.array(inputs) / 2
    return 2 * wet(world, dry, rate, **settings)


def octave(audio, hz, rate=RATE):
    band = signal.butter(3, [hz / 2**0.5, hz * 2**0.5], "bandpass", fs=rate, output="sos")
    return signal.sosfilt(band, audio, axis=0)


def decay_curve_db(audio):
    """Schroeder's backward integral, over all channels."""
    left = np.cumsum(np.square(audio).sum(axis=1)[::-1])[::-1]
    return 10 * np.log10(left / left[0] + 1e-30)


def rt60(audio, rate=RATE, depth_db=30):
    """T30 or T20 of ISO 3382: a straight line through the decay curve from -5 dB down."""
    curve = decay_curve_db(audio)
    frames = np.flatnonzero((curve < -5) & (curve > -5 - depth_db))[::8]
    return -60 / np.polyfit(frames / rate, curve[frames], 1)[0]


def energy_db(audio):
    return 10 * np.log10(np.square(audio, dtype=float).sum())


def iacc(a, b):
    """The highest correlation within 1 ms."""
    lags = signal.correlation_lags(len(a), len(b))
    near = signal.correlate(a, b, method="fft")[np.abs(lags) <= RATE // 1000]
    return np.abs(near).max() / np.sqrt(np.dot(a, a) * np.dot(b, b))


def echo_density(audio):
    """
    For each of the first 600 ms, the share of samples beyond one standard deviation in a Hann
    window of 20 ms, relative to Gaussian noise (Abel and Huang).
    """
    window = signal.windows.hann(RATE // 50 + 1)
    window /= window.sum()
    padded = np.pad(audio[: int(0.6 * RATE)], len(window) // 2)
    pieces = np.lib.stride_tricks.sliding_window_view(padded, len(window))[:: RATE // 1000]
    deviations = np.sqrt(np.square(pieces) @ window)
    return (np.abs(pieces) > deviations[:, None]) @ window / special.erfc(0.5**0.5)


def steady_tail(audio, decay):
    """40 dB of one channel's decay from 100 ms on, with the decay taken out."""
    tail = audio[int(0.1 * RATE) : int((0.1 + decay * 2 / 3) * RATE)]
    return tail * 10 ** (3 * np.arange(len(tail)) / RATE / decay)


def ripple_db(audio):
    """The spectrum from 200 Hz to 4 kHz about its trend. For noise it scatters by 5.6 dB."""
    hz, power = signal.periodogram(audio, RATE, "hann")
    band = (hz > 200) & (hz < 4000)
    levels = 10 * np.log10(power[band])
    return levels - np.polyval(np.polyfit(hz[band], levels, 3), hz[band])


def mono_sum_db(audio):
    """What the energy gains when the channels are added: 0 dB for unrelated ones."""
    return energy_db(audio.sum(axis=1)) - energy_db(audio)


def late(audio):
    return audio[int(0.08 * RATE) :]
