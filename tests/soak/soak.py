"""Play days of audio at full speed through one stream and the daemon, and fail if either ages."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

import material
from harness import BUILD, Usage, World, usage
from loudness import RATE, Audio, true_peak

TARGET_LUFS = -18
CEILING_DBTP = -1

# One lap: tracks at these levels, with cuts of 20 LU both ways. The last ends in silence.
TRACKS = [(2, -32), (4, -12), (9, -32), (1, -22)]
TRACK_S = 30
SILENCE_S = 5
LAP_S = len(TRACKS) * TRACK_S
STAGES = 28

HEADING = """\
                  error in LU    true peak   steered    CPU, ms per hour     memory, KiB   open
   hours   wraps  settled  drift      dBTP   ticks %    stream    daemon  stream  daemon  files"""


@dataclass
class Stage:
    """A stretch of the run. Its loudness figures are those of its last lap."""

    hours: float
    settled_lufs: list[float]  # each track, from 7 s on
    opening_lufs: list[float]  # each track's first 4 s: how fast the gain follows a cut
    peak_dbtp: float
    steered: float
    cpu_ms_per_hour: list[float]
    usages: list[Usage]

    def error_lu(self) -> float:
        return max(abs(lufs - TARGET_LUFS) for lufs in self.settled_lufs)

    def drift_lu(self, first: "Stage") -> float:
        now, then = (stage.settled_lufs + stage.opening_lufs for stage in (self, first))
        return float(np.abs(np.subtract(now, then)).max())

    def descriptors(self) -> int:
        return sum(used.descriptors for used in self.usages)


class Soak:
    def __init__(self, world: World, rate: int) -> None:
        self.rate = rate
        self.laps = 0
        self.output = world.folder / "out.raw"
        lap = np.concatenate([material.music(TRACK_S, lufs, track) for track, lufs in TRACKS])
        lap[-SILENCE_S * RATE :] = 0
        signal.resample_poly(lap, rate, RATE).T.astype("f4").tofile(world.folder / "in.raw")
        self.daemon = world.start_daemon()
        command = BUILD / "tests/soak/soak-player", rate, "in.raw", self.output
        self.player = world.start(
            *command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def usages(self) -> list[Usage]:
        return [usage(self.player), usage(self.daemon)]

    def last_lap(self) -> Audio:
        lap = np.fromfile(self.output, "f4").reshape(2, -1).T
        return signal.resample_poly(lap, RATE, self.rate)

    def play(self, laps: int) -> Stage:
        before = self.usages()
        print(laps, file=self.player.stdin, flush=True)
        ticks, steered_ticks, peak = map(float, self.player.stdout.readline().split())
        after = self.usages()
        self.laps += laps
        lap = self.last_lap()
        starts = range(0, LAP_S, TRACK_S)
        return Stage(
            hours=self.laps * LAP_S / 3600,
            settled_lufs=[material.loudness(lap, at + 7, at + TRACK_S) for at in starts],
            opening_lufs=[material.loudness(lap, at, at + 4) for at in starts],
            peak_dbtp=float(np.max([true_peak(lap), 20 * np.log10(peak)])),
            steered=steered_ticks / max(ticks, laps * LAP_S * 10),
            cpu_ms_per_hour=[
                1000 * (new.cpu_s - old.cpu_s) * 3600 / (laps * LAP_S)
                for old, new in zip(before, after)
            ],
            usages=after,
        )


def show(stage: Stage, first: Stage, rate: int) -> None:
    print(
        f"{stage.hours:8.1f}{int(stage.hours * 3600 * rate) >> 32:8}"
        f"{stage.error_lu():9.2f}{stage.drift_lu(first):7.2f}"
        f"{stage.peak_dbtp:10.2f}{100 * stage.steered:10.2f}",
        *(f"{cost:9.0f}" for cost in stage.cpu_ms_per_hour),
        *(f"{used.memory_kib:7}" for used in stage.usages),
        f"{stage.descriptors():6}",
        flush=True,
    )


def verdicts(stages: list[Stage]) -> dict[str, bool]:
    first = stages[0]
    quarter = max(len(stages) // 4, 1)
    found = {
        "every track within 1.5 LU of the target": all(s.error_lu() < 1.5 for s in stages),
        "levelling within 0.2 LU of the start": all(s.drift_lu(first) < 0.2 for s in stages),
        "finite, and under the ceiling": all(s.peak_dbtp < CEILING_DBTP + 0.1 for s in stages),
        "the daemon steered every tick": all(s.steered == 1 for s in stages),
        # The daemon may hold a timer, and a file that it is saving.
        "no files left open": stages[-1].descriptors() <= first.descriptors() + 2,
    }
    for index, name in enumerate(["stream", "daemon"]):
        growth_kib = max(s.usages[index].memory_kib for s in stages)
        growth_kib -= first.usages[index].memory_kib
        early, late = (
            statistics.median(stage.cpu_ms_per_hour[index] for stage in part)
            for part in (stages[:quarter], stages[-quarter:])
        )
        found[f"the {name} grew by {growth_kib} KiB, of 128 allowed"] = growth_kib <= 128
        found[f"the {name}'s last quarter cost {late / early:.2f} of its first, of 1.5 allowed"] = (
            late < 1.5 * early
        )
    return found


def main() -> int:
    parser = argparse.ArgumentParser(prog="tests/soak/run", description=__doc__)
    parser.add_argument("--hours", type=float, default=7 * 24, help="of audio (default: 168)")
    parser.add_argument("--rate", type=int, default=RATE, help="in Hz (default: 48000)")
    options = parser.parse_args()
    laps = max(round(options.hours * 3600 / LAP_S), 1)
    stages = []
    with tempfile.TemporaryDirectory(prefix="ek-") as folder:
        world = World(Path(folder))
        try:
            soak = Soak(world, options.rate)
            soak.play(2)  # the trim has to settle before laps can be compared
            print(HEADING)
            for part in np.array_split(range(laps), min(STAGES, laps)):
                stages.append(soak.play(len(part)))
                show(stages[-1], stages[0], options.rate)
        finally:
            world.close()
    found = verdicts(stages)
    for claim, holds in found.items():
        print("ok    " if holds else "FAILED", claim)
    return 0 if all(found.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
