"""Counts instructions and memory for each kind of input, and fails if one grows too fast.

Instructions are counted at a hundredth of the usual size, to take out what starting costs, at the
usual size, and at ten times that. Unlike times, they do not depend on what else the machine does.
The peak of starting hides small amounts of memory, so there the later rise is held to the earlier.
"""

import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
import soundfile

from harness import CLI, World

RATE = 44100

# Leaves room for sorting and transforms, which take N log N.
MOST_GROWTH = 14

# Less than this is lost in how pages happen to be used.
MEMORY_GRAIN_MIB = 1


def noise(path: Path, seconds: float, decays: bool = False) -> None:
    audio = np.random.default_rng(1).uniform(-0.3, 0.3, (round(seconds * RATE), 2))
    fall = np.geomspace(1, 1e-4 if decays else 1, len(audio))
    soundfile.write(path, audio * fall[:, None], RATE, "FLOAT", format="WAV")


def lines(form: str) -> Callable[[Path, float], object]:
    return lambda path, count: path.write_text("".join(map(form.format, range(1, int(count) + 2))))


def curve(path: Path, points: float) -> None:
    each = (f"{hz:.2f} {np.sin(np.log(hz)):.2f}" for hz in np.geomspace(20, 2e4, int(points) + 1))
    path.write_text("GraphicEQ: " + "; ".join(each))


class Case(NamedTuple):
    name: str
    usual: float
    make: Callable[[Path, float], object]
    command: str


PROCESS = "process short.wav out.wav"
FILTERS = f"{PROCESS} --set equalizer.enabled=on --set equalizer.file={{}}"
CONVOLVE = f"{PROCESS} --set convolver.enabled=on --set convolver.file={{}}"
CASES = [
    Case("process, seconds", 6, noise, "process {} out.wav"),
    Case("measure, seconds", 6, noise, "measure {}"),
    Case("config, sections", 500, lines("[app:{}]\nbypass = on\n"), PROCESS + " --config {}"),
    Case("preset, lines", 500, lines("output.volume = -0.{}\n"), PROCESS + " --preset mine"),
    Case("filters, lines", 500, lines("Preamp: 0 dB # {}\n"), FILTERS),
    Case("filters, bands", 6, lines("Filter: ON PK Fc {}00 Hz Gain 1 dB Q 2\n"), FILTERS),
    Case("GraphicEQ, points", 127, curve, FILTERS),
    Case("response, seconds", 1, lambda path, size: noise(path, size, True), CONVOLVE),
    Case("room analyze, seconds", 1, lambda path, size: noise(path, size, True), "room analyze {}"),
]


def prepare(world: World, case: Case, scale: float) -> list[object]:
    path = world.folder / "home/.config/evenkeel/presets/mine.conf"
    path.parent.mkdir(parents=True, exist_ok=True)
    case.make(path, case.usual * scale)
    return [CLI, *case.command.format(path).split()]


def million_instructions(world: World, command: list[object]) -> float:
    world.run("valgrind", "--tool=cachegrind", "--cache-sim=no", "--log-file=counts", *command)
    (count,) = re.findall(r"I +refs: +([\d,]+)", (world.folder / "counts").read_text())
    return int(count.replace(",", "")) / 1e6


def peak_mib(world: World, command: list[object]) -> float:
    world.run("time", "--format=%M", "--output=memory", *command)
    return int((world.folder / "memory").read_text()) / 1024


def is_linear(world: World, case: Case) -> bool:
    start, usual, large = (
        million_instructions(world, prepare(world, case, scale)) for scale in (0.01, 1, 10)
    )
    usual_mib, middle_mib, large_mib = (
        peak_mib(world, prepare(world, case, scale)) for scale in (1, 5.5, 10)
    )
    growth = (large - start) / (usual - start)
    print(
        f"{case.name:22} {case.usual:5g} {usual - start:9.1f} {large - start:9.1f} {growth:7.1f}"
        f" {usual_mib:7.1f} {large_mib:7.1f}"
    )
    most_rise_mib = MOST_GROWTH / 10 * max(middle_mib - usual_mib, 0) + MEMORY_GRAIN_MIB
    return growth <= MOST_GROWTH and large_mib - middle_mib <= most_rise_mib


def keeps_over_4_gib(world: World) -> bool:
    """A streamed WAV file of silence, processed in place. Sizes that wrapped would cut it short."""
    path = world.folder / "long.wav"
    soundfile.write(path, np.zeros((0, 8)), RATE, "DOUBLE")
    os.truncate(path, path.stat().st_size + 2**32 + 2**20)
    size = path.stat().st_size
    world.evenkeel("process", path, path, "--preset=flat")
    with path.open("rb") as file:
        head = file.read(1000)
    unknown = b"\xff" * 4
    return path.stat().st_size == size and b"RIFF" + unknown in head and b"data" + unknown in head


def main() -> None:
    print(f"{'':28} {'M instructions':>19} {'':7} {'MiB':>15}")
    print(f"{'':22} usual {'usual':>9} {'x 10':>9} {'growth':>7} {'usual':>7} {'x 10':>7}")
    with tempfile.TemporaryDirectory() as folder:
        world = World(Path(folder))
        soundfile.write(world.folder / "short.wav", np.full((4800, 2), 0.1), 48000)
        too_fast = [case.name for case in CASES if not is_linear(world, case)]
        if not keeps_over_4_gib(world):
            sys.exit("a WAV file over 4 GiB is cut short")
    if too_fast:
        sys.exit(f"not linear: {', '.join(too_fast)}")


if __name__ == "__main__":
    main()
