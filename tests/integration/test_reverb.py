"""The reverb's acoustics, measured on what `evenkeel process` makes of impulses and music."""

import numpy as np
import pytest
from scipy import signal, special

import material

RATE = 48000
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
    (frames,) = np.nonzero((curve < -5) & (curve > -5 - depth_db))
    return -60 / np.polyfit(frames / rate, curve[frames], 1)[0]


def energy_db(audio):
    return 10 * np.log10(np.square(audio, dtype=float).sum())


def iacc(a, b):
    """The highest correlation within 1 ms."""
    lags = signal.correlation_lags(len(a), len(b))
    near = signal.correlate(a, b)[np.abs(lags) <= RATE // 1000]
    return np.abs(near).max() / np.sqrt(np.dot(a, a) * np.dot(b, b))


def echo_density(audio, at_s):
    """The share of samples beyond one standard deviation in 20 ms, relative to Gaussian noise."""
    window = audio[int((at_s - 0.01) * RATE) : int((at_s + 0.01) * RATE)]
    return np.mean(np.abs(window) > window.std()) / special.erfc(0.5**0.5)


def late(audio):
    return audio[int(0.08 * RATE) :]


@pytest.mark.parametrize("size", [2, 7, 30])
@pytest.mark.parametrize("decay", [0.3, 0.5, 1, 2, 3])
def test_rt60_in_the_middle_octaves(world, decay, size):
    room = response(world, decay=decay, size=size)
    for hz in MIDDLE_OCTAVES:
        for depth_db in (20, 30):
            assert rt60(octave(room, hz), depth_db=depth_db) == pytest.approx(decay, rel=0.1)


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 44100, 96000, 192000])
def test_rt60_and_level_at_every_rate(world, rate):
    room = response(world, rate=rate, decay=1)
    for hz in MIDDLE_OCTAVES:
        assert rt60(octave(room, hz, rate), rate) == pytest.approx(1, rel=0.1)
    assert energy_db(room) == pytest.approx(energy_db([1, 1]), abs=0.3)


@pytest.mark.parametrize("low, high", [(1, 0.5), (2, 0.25), (0.5, 1), (1.5, 2)])
@pytest.mark.parametrize("decay", [0.5, 2])
def test_bass_and_treble_decay_at_their_own_rates(world, decay, low, high):
    room = response(world, decay=decay, low_decay=low, high_decay=high)
    assert rt60(octave(room, 125)) == pytest.approx(decay * low, rel=0.15)
    assert rt60(octave(room, 8000)) == pytest.approx(decay * high, rel=0.15)
    for hz in MIDDLE_OCTAVES:
        assert rt60(octave(room, hz)) == pytest.approx(decay, rel=0.1)


SHAPES = [
    {},
    {"decay": 0.1, "size": 30},
    {"decay": 10, "size": 2},
    {"decay": 2, "low_decay": 4, "high_decay": 0.1},
    {"decay": 2, "low_decay": 0.25, "high_decay": 2},
    {"early": 0, "predelay": 100},
    {"width": 0},
    {"width": 0.5},
]


@pytest.mark.parametrize("settings", SHAPES + [{"early": 1}], ids=str)
def test_level_is_the_wet_energy_however_the_channels_relate(world, settings):
    for inputs in [(1, 1), (1, -1), (0, 1), (1,)]:
        room = response(world, inputs, level=-12, **settings)
        assert energy_db(room) - energy_db(inputs) == pytest.approx(-12, abs=0.5)


@pytest.mark.parametrize("settings", SHAPES, ids=str)
def test_level_holds_for_music(world, settings):
    music = np.concatenate([material.music(8, -24, track) for track in (2, 5, 9)])
    dry = np.pad(music, [(0, 4 * RATE), (0, 0)])
    added = wet(world, dry, level=-12, **settings)
    assert energy_db(added) - energy_db(dry) == pytest.approx(-12, abs=1)


def test_mono_is_as_loud_as_the_same_on_two_channels(world):
    music = np.concatenate([material.music(8, -24, track) for track in (2, 5, 9)])[:, :1]
    both = np.tile(music, 2)
    mono = np.tile(music + wet(world, music, level=-6), 2)
    stereo = both + wet(world, both, level=-6)
    assert material.loudness(mono) == pytest.approx(material.loudness(stereo), abs=0.5)


@pytest.mark.parametrize("decay", [0.5, 3])
def test_the_tail_is_dense_and_smooth(world, decay):
    room = response(world, decay=decay, high_decay=1)
    densities = [echo_density(room[:, 0], at_s) for at_s in np.arange(0.12, 0.45, 0.02)]
    assert np.mean(densities[:3]) > 0.9 and min(densities) > 0.8

    tail = room[int(0.15 * RATE) : int((0.15 + decay / 2) * RATE), 0]
    steady = tail * 10 ** (3 * np.arange(len(tail)) / RATE / decay)
    levels = [energy_db(piece) for piece in np.array_split(steady, len(steady) // 960)]
    assert np.ptp(levels) < 3

    # The bins of Gaussian noise scatter by 5.6 dB; a ringing tail has peaks and gaps.
    hz, power = signal.periodogram(steady, RATE, "hann")
    assert np.std(10 * np.log10(power[(hz > 200) & (hz < 4000)])) < 6.5


@pytest.mark.parametrize("decay", [0.3, 1, 3])
def test_left_and_right_are_unrelated_and_sum_without_loss(world, decay):
    room = response(world, decay=decay)
    assert iacc(*late(room).T) < 0.3
    assert energy_db(room.sum(axis=1)) == pytest.approx(energy_db(room), abs=0.3)
    for hz in MIDDLE_OCTAVES:
        band = octave(late(room), hz)
        assert iacc(*band.T) < 0.3
        assert energy_db(band.sum(axis=1)) == pytest.approx(energy_db(band), abs=1)


def test_no_width_puts_the_same_on_both_channels(world):
    room = response(world, (1, 0), width=0)
    assert np.abs(room).max() > 0.01
    assert np.array_equal(room[:, 0], room[:, 1])


@pytest.mark.parametrize("channels", [6, 8])
def test_surround_has_unrelated_tails_and_none_on_the_lfe(world, channels):
    lfe = 3
    room = response(world, (1,) * channels, decay=1)
    assert not room[:, lfe].any()
    others = np.delete(room, lfe, axis=1).T
    for index, one in enumerate(others):
        assert energy_db(one) == pytest.approx(0, abs=1)
        for other in others[:index]:
            assert iacc(late(one), late(other)) < 0.3
    assert not response(world, np.arange(channels) == lfe).any()


def test_reflections_follow_the_size_and_the_predelay(world):
    def arrivals_ms(**settings):
        return np.flatnonzero(response(world, early=1, **settings)[:, 0]) * 1000 / RATE

    small = arrivals_ms(size=5, predelay=0)
    assert len(small) >= 12
    assert arrivals_ms(size=15, predelay=0) == pytest.approx(3 * small, abs=0.1)
    assert arrivals_ms(size=5, predelay=40) == pytest.approx(small + 40, abs=0.05)


def test_the_defaults_keep_sound_clear(world):
    dry = np.zeros((RATE, 2))
    dry[0] = 0.5
    source = material.write(world.folder / "dry.wav", dry)
    output = world.folder / "wet.wav"
    world.evenkeel("process", source, output, "--preset", "flat", "--set", "reverb.enabled=true")
    first, rest = np.split(material.read(output), [int(0.05 * RATE)])
    assert 20 < energy_db(first) - energy_db(rest) < 60
