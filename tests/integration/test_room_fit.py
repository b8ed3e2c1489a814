"""`evenkeel room fit`, judged by what `evenkeel process` does with the file that it writes."""

import configparser

import numpy as np
import pytest

import material
from room_simulation import OCTAVES, ROOMS, decaying_noise, image_room, places, with_direct_sound
from test_reverb import RATE, energy_db, iacc, late, octave, rt60

DECAYS = {
    "even": (0.7,) * 7,
    "living room": (0.6, 0.52, 0.47, 0.45, 0.43, 0.38, 0.3),
    "wooden room": (0.6, 0.75, 0.9, 0.95, 0.9, 0.75, 0.55),
    "hall": (2.3, 2.1, 1.9, 1.85, 1.7, 1.35, 0.9),
}


def fit(world, response, rate=RATE):
    """The response of the fitted reverb, its settings and the messages."""
    response = response.reshape(len(response), -1)
    material.write(world.folder / "room.wav", response, rate=rate)
    done = world.evenkeel("room", "fit", "room.wav", "--output", "room.conf")
    click = np.zeros_like(response)
    click[0] = 0.5
    material.write(world.folder / "click.wav", click, rate=rate)
    world.evenkeel("process", "click.wav", "out.wav", "--preset=flat", "--config=room.conf")
    settings = configparser.ConfigParser()
    settings.read(world.folder / "room.conf")
    return material.read(world.folder / "out.wav", "float64"), settings["reverb"], done.stderr


def stereo_room(decays, rate=RATE, **options):
    tails = (decaying_noise(decays, rate, seed=seed) for seed in (1, 2))
    return np.transpose([with_direct_sound(tail, rate, **options) for tail in tails])


def assert_same_decay(reverb, room, rate=RATE, octaves=OCTAVES):
    for hz in octaves:
        wanted, reached = (rt60(octave(one, hz, rate), rate) for one in (room, reverb))
        assert reached == pytest.approx(wanted, rel=0.1), hz


@pytest.mark.parametrize("name", DECAYS)
def test_every_octave_decays_like_the_room(world, name):
    room = stereo_room(DECAYS[name], tail_db=-3)
    reverb, _, messages = fit(world, room)
    assert_same_decay(reverb, room)
    assert energy_db(reverb[1:]) == pytest.approx(energy_db(room[1:]), abs=0.5)
    assert iacc(*late(reverb).T) < 0.3
    assert "cannot follow" not in messages


@pytest.mark.parametrize("name", ROOMS)
def test_a_room_of_mirror_images(world, name):
    size, decay = ROOMS[name]
    room = image_room(size, decay, *places(size, 1), 24000, lowest_hz=60)[:, None]
    reverb, _, messages = fit(world, room, 24000)
    assert_same_decay(reverb, room, 24000)
    assert "cannot follow" not in messages


def test_a_noisy_mono_response_at_a_low_rate(world):
    room = stereo_room(0.8, 16000)[:, :1]
    room = np.pad(room, ((500, 16000), (0, 0)))
    noise = np.random.default_rng(3).standard_normal(room.shape) * np.std(room[580:900]) / 300
    reverb, _, _ = fit(world, room + noise, 16000)
    assert_same_decay(reverb, room, 16000, OCTAVES[:-1])


def test_reflections_come_back_at_their_times_and_levels(world):
    room = with_direct_sound(decaying_noise(0.6), RATE, -12, gap_s=0.02)
    frames = np.array([12, 19.5, 31, 47.5, 88]) * RATE // 1000
    heights = np.array([0.25, -0.18, 0.125, 0.09, -0.06])
    room[frames.astype(int)] = heights
    reverb, settings, _ = fit(world, room)
    strongest = np.sort(np.argsort(np.abs(reverb[1:, 0]))[-5:] + 1)
    assert strongest == pytest.approx(frames, abs=3)
    assert np.abs(reverb[strongest, 0]) == pytest.approx(np.abs(heights), rel=0.15)
    assert len(settings["taps"].split()) == 5


def test_of_many_reflections_as_many_are_kept_as_the_reverb_takes(world):
    room = with_direct_sound(decaying_noise(0.6), RATE, -15, gap_s=0.02)
    room[500:4900:101] = 0.02
    room[400] = 0.3
    assert len(fit(world, room)[1]["taps"].split()) == 24


def test_channels_that_are_alike_stay_so(world):
    reverb, _, _ = fit(world, stereo_room(0.5)[:, [0, 0]])
    assert iacc(*late(reverb).T) > 0.99


def test_a_decay_that_three_bands_cannot_follow_is_named(world):
    _, _, messages = fit(world, stereo_room((0.6, 1.2, 1.2, 0.5, 1.2, 1.2, 0.6)))
    assert "cannot follow" in messages and "1000 Hz" in messages
