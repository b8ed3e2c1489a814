"""A short programme, scored through `evenkeel process` and through the plugin with the daemon."""

import numpy as np
import pytest

import levellers
import material
from compare import LEAST_STEERED, LIVE_PERIODS_MS, live_differences
from harness import SANITIZED
from loudness import RATE
from scorecard import score_output

ITEM_SECONDS = 20
PAUSED_ITEM, PAUSE = 2, slice(11 * RATE, 16 * RATE)


def short_programme():
    """Cuts up and down, with and without silence, and one pause with room tone."""
    parts, items = [], []
    for index, (track, level) in enumerate([(2, -30), (5, -14), (11, -27), (1, -15), (26, -33)]):
        parts.append(np.zeros((RATE if index > 2 else 0, 2), np.float32))
        start = sum(map(len, parts))
        parts.append(material.music(ITEM_SECONDS, level, track))
        items.append({"start": start, "end": start + len(parts[-1])})
        if index == PAUSED_ITEM:
            tone = np.random.default_rng(1).standard_normal(parts[-1][PAUSE].shape)
            parts[-1][PAUSE] = material.at_loudness(tone, level - 35)
            items[-1]["pause"] = [start + PAUSE.start, start + PAUSE.stop]
    return items, np.concatenate(parts)


@pytest.mark.parametrize("period_ms", LIVE_PERIODS_MS)
def test_the_live_path_scores_like_a_file(world, period_ms):
    items, source = short_programme()
    wav = material.write(world.folder / "programme.wav", source)
    processed = score_output(items, source, levellers.process(world, wav), levellers.TARGET)
    played, steered = levellers.live(world, wav, period_ms, speed=3 if SANITIZED else 10)
    live = score_output(items, source, played, levellers.TARGET)
    assert steered >= LEAST_STEERED
    assert processed["miss"] < 1.5
    assert live_differences(live, processed) == [], f"{live} against {processed}"
