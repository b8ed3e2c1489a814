"""Score Evenkeel's levelling beside ffmpeg's loudnorm, on real music and speech.

Prints a table in Markdown (scorecard.py explains the columns) and draws a plot. Each figure is
the mean over the seeds, but the peak is the worst. The status is 1 if Evenkeel misses a goal.
"""

import argparse
import contextlib
import json
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import soundfile

import levellers
import plot
import programme
from harness import BUILD, World
from loudness import Audio
from scorecard import score_output

Scores = dict[str, float]

GOALS = dict(miss=0.8, blast=2.1, recover=2.0, wander=0.55, pump=0.32, pause=0.5, peak=-0.9)
UNITS = dict(miss="LU", blast="LU", recover="s", wander="dB", pump="dB", pause="dB", peak="dBTP")
LIVE_PERIODS_MS = (10, 125)
LEAST_STEERED = 0.9
PROCESS = "`evenkeel process`"


def live_differences(live: Scores, processed: Scores) -> list[str]:
    """The measures on which the live path is more than 15% and 0.1 off the file path."""
    return [
        name
        for name, figure in processed.items()
        if not abs(live[name] - figure) <= max(0.15 * abs(figure), 0.1)
    ]


@contextlib.contextmanager
def private_world() -> Iterator[World]:
    with tempfile.TemporaryDirectory(prefix="ek-") as folder:
        with contextlib.closing(World(Path(folder))) as world:
            yield world


def outputs(source: Path, args: argparse.Namespace) -> Iterator[tuple[str, Audio]]:
    with private_world() as world:
        yield PROCESS, levellers.process(world, source, args.preset)
    for period_ms in LIVE_PERIODS_MS if args.live else ():
        with private_world() as world:
            audio, steered = levellers.live(world, source, period_ms, args.clock, args.preset)
        if steered < LEAST_STEERED:
            sys.exit(f"The daemon steered only {steered:.0%} of the time: try a slower --clock.")
        yield f"ALSA plugin and daemon, {period_ms} ms periods", audio
    if args.loudnorm:
        with private_world() as world:
            yield "ffmpeg loudnorm", levellers.loudnorm(world, source)


def score_seed(seed: int, args: argparse.Namespace) -> dict[str, Scores]:
    rows = {}
    with tempfile.TemporaryDirectory(dir=BUILD) as name:
        folder = Path(name)
        programme.build(folder, seed, args.music, args.speech)
        source, _ = soundfile.read(folder / "programme.wav", dtype="float32")
        items = json.loads((folder / "programme.json").read_text())
        for leveller, output in outputs(folder / "programme.wav", args):
            rows[leveller] = score_output(items, source, output, levellers.TARGET)
            print(table_row(f"seed {seed}: {leveller}", rows[leveller]), file=sys.stderr)
            if leveller == PROCESS and seed == args.seeds[0]:
                plot.draw(args.plot, items, source, output, levellers.TARGET)
    return rows


def over_seeds(scores: list[Scores]) -> Scores:
    means = {name: float(np.mean([seed[name] for seed in scores])) for name in GOALS}
    return means | {"peak": max(seed["peak"] for seed in scores)}


def table_row(label: str, scores: Scores) -> str:
    return f"| {label} | " + " | ".join(f"{scores[name]:.2f}" for name in GOALS) + " |"


def shortfalls(rows: dict[str, Scores]) -> Iterator[str]:
    for name, goal in GOALS.items():
        if not rows[PROCESS][name] <= goal:
            yield f"{name} is above its goal"
    for leveller, scores in rows.items():
        if leveller.startswith("ALSA"):
            for name in live_differences(scores, rows[PROCESS]):
                yield f"{leveller}: {name} is more than 15% and 0.1 off {PROCESS}"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/quality/run", description=__doc__)
    add = parser.add_argument
    add("--seeds", type=int, nargs="+", default=[1, 2, 3], metavar="N", help="one programme each")
    add("--music", nargs="+", default=programme.MUSIC, metavar="PACKAGE", help="Debian packages")
    add("--speech", nargs="+", default=programme.SPEECH, metavar="PACKAGE", help="the same")
    add("--preset", default="default", help="the preset to score")
    add("--live", action="store_true", help="also play through the ALSA plugin with the daemon")
    add("--clock", type=float, default=10, metavar="X", help="how fast --live plays (10)")
    add("--jobs", type=int, default=1, metavar="N", help="seeds at once; each takes 3 GB (1)")
    add("--no-loudnorm", dest="loudnorm", action="store_false", help="leave out the slow peer")
    add("--plot", type=Path, default=BUILD / "levelling.svg", help="build/levelling.svg")
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    programme.recordings(args.music + args.speech, 0)  # unpacks each package once
    with ThreadPoolExecutor(args.jobs) as pool:
        seeds = list(pool.map(lambda seed: score_seed(seed, args), args.seeds))
    rows = {leveller: over_seeds([seed[leveller] for seed in seeds]) for leveller in seeds[0]}

    print("| | " + " | ".join(f"{name} {unit}" for name, unit in UNITS.items()) + " |")
    print("|---" * (len(UNITS) + 1) + "|")
    for label, scores in (rows | {"goal: at most": GOALS}).items():
        print(table_row(label, scores))
    print(f"The plot is in {args.plot}", file=sys.stderr)
    sys.exit("\n".join(shortfalls(rows)) or 0)


if __name__ == "__main__":
    main()
