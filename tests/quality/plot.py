"""Draws loudness in, loudness out and gain over the start of a programme."""

from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from loudness import BLOCK, RATE, Audio, block_energy, integrated, lufs, momentary_power

ITEMS_SHOWN = 9
SILENCE = -90.0  # LUFS: the gain of digital silence cannot be measured


def draw(path: Path, items: list[dict], source: Audio, output: Audio, target: float) -> None:
    items = items[:ITEMS_SHOWN]
    end = items[-1]["end"]
    before, after = block_energy(source[:end]), block_energy(output[:end])
    loud_in, loud_out = lufs(momentary_power(before)), lufs(momentary_power(after))
    seconds = (np.arange(len(loud_in)) + 2) * BLOCK / RATE
    sounding = np.convolve(lufs(before) > SILENCE, np.ones(4), "valid") == 4

    figure = Figure(figsize=(10, 6.5), layout="constrained")
    top, middle, bottom = figure.subplots(3, sharex=True)
    for axes, loudness, name in (top, loud_in, "in"), (middle, loud_out, "out"):
        axes.plot(seconds, loudness, linewidth=0.8)
        axes.axhline(target, color="black", linestyle=":", linewidth=1, label="target")
        axes.set(ylabel=f"Loudness {name} (LUFS, 400 ms)", ylim=(-62, 0))
    top.legend(loc="upper right")

    gain = np.where(sounding, loud_out - loud_in, np.nan)
    bottom.plot(seconds, gain, "C3", linewidth=1, label="whole chain")
    bottom.hlines(
        [target - integrated(before[i["start"] // BLOCK : i["end"] // BLOCK]) for i in items],
        [item["start"] / RATE for item in items],
        [item["end"] / RATE for item in items],
        colors="black",
        linestyles=":",
        linewidth=1,
        label="ideal: one gain for each item",
    )
    bottom.set(ylabel="Gain (dB)", xlabel="Time (s)", xlim=(0, seconds[-1]), ylim=(-20, 22))
    bottom.legend(loc="lower right", ncols=2)
    for axes in top, middle, bottom:
        for item in items[1:]:
            axes.axvline(item["start"] / RATE, color="0.85", linewidth=0.8, zorder=0)

    # The same figures give the same file.
    with rc_context({"svg.hashsalt": "evenkeel", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
