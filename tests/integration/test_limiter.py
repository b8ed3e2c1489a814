"""The limiter on real music, judged by an independent 8x true-peak meter."""

import numpy as np
import pytest
from scipy import signal

import material
from loudness import RATE, true_peak


def limited(world, audio, rate, ceiling):
    material.write(world.folder / "in.wav", audio / np.abs(audio).max(), rate=rate)
    settings = ["limiter.enabled=on", f"limiter.ceiling={ceiling}", f"output.volume={20 + ceiling}"]
    options = [word for setting in settings for word in ("--set", setting)]
    world.evenkeel("process", "in.wav", "out.wav", "--preset", "flat", *options)
    return material.read(world.folder / "out.wav")


@pytest.mark.parametrize(
    "track, rate, ceiling",
    [(2, 48000, -1), (4, 48000, -1), (9, 44100, -1), (1, 48000, -6), (4, 16000, -1), (2, 96000, 0)],
)
def test_music_driven_20_db_stays_at_the_ceiling(world, track, rate, ceiling):
    audio = signal.resample_poly(material.music(20, -20, track), rate, RATE)
    assert true_peak(limited(world, audio, rate, ceiling)) == pytest.approx(ceiling, abs=0.1)


@pytest.mark.parametrize("kind", ["clipped music", "white noise", "clicks"])
def test_harsh_material_stays_at_the_ceiling(world, kind):
    noise = np.random.default_rng(1).standard_normal((10 * RATE, 2))
    audio = {
        "clipped music": np.clip(material.music(10, -5, 4), -0.3, 0.3),
        "white noise": noise,
        "clicks": noise * (np.arange(len(noise)) % 9001 < 4)[:, None],
    }[kind]
    assert true_peak(limited(world, audio, RATE, -1)) == pytest.approx(-1, abs=0.1)
