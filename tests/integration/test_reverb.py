"""The reverb's acoustics, measured on what `evenkeel process` makes of impulses and music."""

import functools
import itertools

import numpy as np
import pytest

import material
from reverb_rig import (
    MIDDLE_OCTAVES,
    MODELS,
    RATE,
    echo_density,
    energy_db,
    iacc,
    late,
    mono_sum_db,
    octave,
    response,
    ripple_db,
    rt60,
    steady_tail,
    wet,
)

every_model = pytest.mark.parametrize("model", MODELS)


@functools.lru_cache
def some_music():
    return np.concatenate([material.music(8, -24, track) for track in (2, 5, 9)])


@every_model
def test_rt60_in_the_middle_octaves(world, model):
    for decay, size in [(0.3, 2), (0.3, 30), (0.5, 7), (1, 2), (1, 30), (2, 7), (5, 15)]:
        room = response(world, model=model, decay=decay, size=size)
        for hz in MIDDLE_OCTAVES:
            band = octave(room, hz)
            for depth_db in (20, 30):
                assert rt60(band, depth_db=depth_db) == pytest.approx(decay, rel=0.1), (size, hz)


@every_model
def test_rt60_and_level_at_every_rate(world, model):
    for rate in (8000, 11025, 22050, 44100, 96000, 192000):
        room = response(world, rate=rate, model=model, decay=1)
        for hz in MIDDLE_OCTAVES:
            assert rt60(octave(room, hz, rate), rate) == pytest.approx(1, rel=0.1), (rate, hz)
        assert energy_db(room) == pytest.approx(energy_db([1, 1]), abs=0.3), rate


@every_model
@pytest.mark.parametrize("low, high", [(1, 0.5), (0.5, 1), (2, 0.25), (0.25, 2), (4, 0.1)])
def test_bass_and_treble_decay_at_their_own_rates(world, model, low, high):
    for decay in (0.5, 1.5):
        # One short decay in the bass scatters widely: take two sources, as ISO 3382 does.
        settings = {"model": model, "decay": decay, "low_decay": low, "high_decay": high}
        room = np.hstack([response(world, inputs, **settings) for inputs in [(1, 0), (0, 1)]])
        assert rt60(octave(room, 125)) == pytest.approx(decay * low, rel=0.15)
        assert rt60(octave(room, 8000)) == pytest.approx(decay * high, rel=0.15)
        for hz in (500, 2000):
            assert rt60(octave(room, hz)) == pytest.approx(decay, rel=0.1), hz


SHAPES = [
    {},
    {"decay": 0.1, "size": 30},
    {"decay": 10, "size": 2},
    {"decay": 1, "low_decay": 4, "high_decay": 0.1},
    {"decay": 1, "low_decay": 0.25, "high_decay": 2},
    {"early": 0, "predelay": 100},
    {"width": 0},
]


@every_model
def test_level_is_the_wet_energy_however_the_channels_relate(world, model):
    for settings in SHAPES + [{"early": 1}, {"width": 0.5}]:
        for inputs in [(1, 1), (1, -1), (0, 1), (1,)]:
            room = response(world, inputs, model=model, level=-12, **settings)
            level = energy_db(room) - energy_db(inputs)
            assert level == pytest.approx(-12, abs=0.5), (settings, inputs)


@every_model
def test_level_holds_for_music(world, model):
    dry = np.pad(some_music(), [(0, 2 * RATE), (0, 0)])
    for settings in SHAPES:
        added = wet(world, dry, model=model, level=-12, **settings)
        assert energy_db(added) - energy_db(dry) == pytest.approx(-12, abs=1), settings


def test_mono_is_as_loud_as_the_same_on_two_channels(world):
    music = some_music()[:, :1]
    both = np.tile(music, 2)
    mono = np.tile(music + wet(world, music, level=-6), 2)
    stereo = both + wet(world, both, level=-6)
    assert material.loudness(mono) == pytest.approx(material.loudness(stereo), abs=0.5)


@pytest.mark.parametrize("decay", [0.5, 3])
def test_the_tail_of_the_room_is_dense_and_smooth(world, decay):
    left = response(world, decay=decay, high_decay=1)[:, 0]
    densities = echo_density(left)[40:450]
    assert densities[:60].mean() > 0.9 and densities.min() > 0.8

    steady = steady_tail(left, decay)
    assert np.ptp([energy_db(piece) for piece in np.array_split(steady, len(steady) // 960)]) < 3
    assert np.std(ripple_db(steady)) < 6.5


def test_the_models_are_unlike_each_other(world):
    tails = [response(world, model=model, early=0)[:, 0] for model in MODELS]
    for one, other in itertools.combinations(tails, 2):
        assert iacc(one, other) < 0.3


@every_model
def test_left_and_right_are_unrelated_and_sum_without_loss(world, model):
    for decay in (0.3, 1, 3):
        room = response(world, model=model, decay=decay)
        assert iacc(*late(room).T) < 0.3
        assert mono_sum_db(room) == pytest.approx(0, abs=0.3)
        bands = [octave(late(room), hz) for hz in MIDDLE_OCTAVES]
        assert np.mean([iacc(*band.T) for band in bands]) < 0.3
        assert [mono_sum_db(band) for band in bands] == pytest.approx([0, 0, 0], abs=1)


def test_no_width_puts_the_same_on_both_channels(world):
    room = response(world, (1, 0), width=0)
    assert np.abs(room).max() > 0.01
    assert np.array_equal(room[:, 0], room[:, 1])


@every_model
@pytest.mark.parametrize("channels, decay", [(6, 0.5), (8, 1)])
def test_surround_has_unrelated_tails_and_none_on_the_lfe(world, model, channels, decay):
    lfe = 3
    room = response(world, (1,) * channels, model=model, decay=decay)
    assert not room[:, lfe].any()
    others = np.delete(room, lfe, axis=1).T
    assert [energy_db(one) for one in others] == pytest.approx([0] * len(others), abs=1)
    for one, other in itertools.combinations(others, 2):
        assert iacc(late(one), late(other)) < 0.3
    assert not response(world, np.arange(channels) == lfe, model=model).any()


def arrivals_ms(room):
    return np.flatnonzero(room) * 1000 / RATE


def test_reflections_follow_the_size_and_the_predelay(world):
    def reflections_ms(**settings):
        return arrivals_ms(response(world, early=1, **settings)[:, 0])

    small = reflections_ms(size=5, predelay=0)
    assert len(small) >= 12
    assert reflections_ms(size=15, predelay=0) == pytest.approx(3 * small, abs=0.1)
    assert reflections_ms(size=5, predelay=40) == pytest.approx(small + 40, abs=0.05)


def test_given_taps_replace_the_reflections(world):
    delays, levels = np.arange(4, 100, 4), -np.arange(24) / 2
    taps = ", ".join(f"{delay}:{level}" for delay, level in zip(delays, levels))
    room = response(world, early=1, predelay=0, taps=taps)
    for channel in room.T:
        assert arrivals_ms(channel) == pytest.approx(delays, abs=0.05)
        heights = 20 * np.log10(np.abs(channel[channel != 0]))
        assert heights - heights[0] == pytest.approx(levels, abs=0.01)
        assert energy_db(channel) == pytest.approx(0, abs=0.01)
    assert mono_sum_db(octave(room, 500)) == pytest.approx(0, abs=1)


def test_the_default_preset_keeps_sound_clear(world):
    # A click so soft that no other stage changes its gain on account of it.
    dry = np.zeros((RATE, 2))
    dry[0] = 0.05
    source = material.write(world.folder / "dry.wav", dry)
    world.evenkeel("process", source, world.folder / "wet.wav", "--preset", "default")
    first, rest = np.split(material.read(world.folder / "wet.wav"), [int(0.05 * RATE)])
    clarity = energy_db(first) - energy_db(rest)
    print(f"C50 {clarity:.1f} dB")
    assert 20 < clarity < 60
