"""The presets on real music and speech, judged by an independent loudness meter."""

import numpy as np
import pytest

import material
from desk_rig import render, speech
from loudness import RATE, block_energy, lufs

TARGET = -18
SHAPING = ["night", "car", "kiosk"]


@pytest.mark.parametrize("source_lufs", [-30, -14])
@pytest.mark.parametrize("source", [material.music, speech])
@pytest.mark.parametrize("preset", ["default", "speech", *SHAPING])
def test_it_lands_on_the_target(world, preset, source, source_lufs):
    landed = material.loudness(render(world, source(25, source_lufs), preset=preset), start=5)
    print(f"{landed - TARGET:+.2f} LU")
    assert landed == pytest.approx(TARGET, abs=1)


def loudness_range(audio):
    """After EBU Tech 3342."""
    power = np.convolve(block_energy(audio), np.full(30, 1 / 30), "valid")
    power = power[lufs(power) > -70]
    low, high = np.percentile(lufs(power[power > power.mean() / 100]), [10, 95])
    return high - low


def film(scene_s):
    """Talk over a quiet score, action, whispers and a soft interlude, twice."""
    scenes = []
    for track in (2, 4):
        scenes += [
            speech(scene_s, -27) + material.music(scene_s, -42, track),
            material.music(scene_s, -14, track + 5),
            speech(scene_s, -36),
            material.music(scene_s, -31, track),
        ]
    return np.concatenate(scenes)


@pytest.mark.parametrize("scene_s", [4, 12])
def test_night_halves_the_loudness_range_of_a_film(world, scene_s):
    before = film(scene_s)
    ranges = loudness_range(before), loudness_range(render(world, before, preset="night"))
    print("from {:.1f} to {:.1f} LU".format(*ranges))
    assert ranges[0] > 15
    assert ranges[1] <= ranges[0] / 2


@pytest.mark.parametrize("preset", SHAPING)
def test_hiss_is_not_raised(world, preset):
    hiss = np.random.default_rng(1).normal(0, 10 ** (-72 / 20), (5 * RATE, 2)).astype(np.float32)
    out = render(world, hiss, "dialogue.enabled=off", preset=preset)
    assert material.gain_db(hiss, out, RATE).max() < 0.5


@pytest.mark.parametrize("rate, channels", [(8000, 1), (11025, 2), (32000, 6), (192000, 8)])
@pytest.mark.parametrize("preset", SHAPING)
def test_it_plays_in_every_format_and_ends_in_zeros(world, preset, rate, channels):
    audio = material.sine(1.5, -20, channels=channels, rate=rate)
    audio[rate // 2 :] = 0
    out = render(world, audio, preset=preset, rate=rate)
    assert 0.02 < np.abs(out).max() < 0.5
    assert not out[-rate // 10 :].any()
