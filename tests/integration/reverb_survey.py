"""
Prints the figures of docs/reverb.md that take too long for ./check. After a build:
    /usr/bin/python3 -m pytest -qs tests/integration/reverb_survey.py
"""

import numpy as np
import pytest

import material
from reverb_rig import MODELS, RATE, energy_db, octave, response, rt60, wet

pytestmark = pytest.mark.parametrize("model", MODELS)

RANGES = {"decay": (0.2, 3), "low_decay": (0.25, 4), "high_decay": (0.1, 2), "size": (2, 30)}

# The shortest decay that each band is held to, in seconds.
SHORTEST_S = {125: 0.1, 500: 0.1, 1000: 0.1, 2000: 0.1, 8000: 0.05}


def decays(settings):
    factors = {125: settings["low_decay"], 8000: settings["high_decay"]}
    return {hz: settings["decay"] * factors.get(hz, 1) for hz in SHORTEST_S}


def test_random_settings(world, model):
    random = np.random.default_rng(1)
    worst = dict.fromkeys(SHORTEST_S, 0.0)
    worst_level_db = 0.0
    for _ in range(50):
        settings = {
            name: round(np.exp(random.uniform(*np.log(ends))), 2) for name, ends in RANGES.items()
        }
        room = response(world, model=model, **settings)
        worst_level_db = max(worst_level_db, abs(energy_db(room) - energy_db([1, 1])))
        for hz, due in decays(settings).items():
            if due >= SHORTEST_S[hz]:
                worst[hz] = max(worst[hz], abs(rt60(octave(room, hz)) / due - 1))
    errors = ", ".join(f"{hz} Hz {error:.0%}" for hz, error in worst.items())
    print(f"\n{model}: worst RT60 error {errors}; worst level error {worst_level_db:.2f} dB")
    assert max(worst[500], worst[1000], worst[2000]) < 0.1
    assert max(worst[125], worst[8000]) < 0.15
    assert worst_level_db < 1


def test_the_fastest_bands_spare_the_middle(world, model):
    for decay in (0.1, 0.2, 0.3, 0.4):
        settings = {"decay": decay, "low_decay": 0.25, "high_decay": 0.1}
        room = response(world, model=model, **settings)
        measured = {hz: rt60(octave(room, hz)) for hz in SHORTEST_S}
        times = (f"{measured[hz]:.3f} for {due:.3f}" for hz, due in decays(settings).items())
        print(f"\n{model}, 125 Hz to 8 kHz:", ", ".join(times), end="")
        assert [measured[hz] for hz in (500, 1000, 2000)] == pytest.approx([decay] * 3, rel=0.1)


def test_level_on_many_pieces(world, model):
    errors = []
    for track in range(1, 11):
        dry = np.pad(material.music(15, -24, track), [(0, RATE), (0, 0)])
        errors.append(energy_db(wet(world, dry, model=model, level=-12)) - energy_db(dry) + 12)
    print(f"\n{model}: mean {np.mean(errors):+.2f} dB, {min(errors):+.2f} to {max(errors):+.2f}")
    assert abs(np.mean(errors)) < 1
