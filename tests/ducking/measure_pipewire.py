#!/usr/bin/python3
"""Measure how fast a PipeWire announcement ducks the music, and whether its start is whole.

Each announcement is a new pw-play process, in a private PipeWire with the built module and daemon.
Run ./check first: it builds the project and installs what this needs. It takes about a minute.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

TESTS = Path(__file__).resolve().parents[1]
sys.path += [str(TESTS / "integration"), str(TESTS / "quality")]

from harness import World  # noqa: E402
from material import sine  # noqa: E402
from pipewire_rig import PipeWire, partial_dbfs  # noqa: E402

QUANTA = [256, 1024, 2048]
ANNOUNCEMENTS = 20
MUSIC_HZ, VOICE_HZ = 1000, 3000

# The volume marks what has been processed as an announcement.
SETTINGS = """preset = flat
[ducking]
hold = 0
release = 30
[role:announcement]
output.volume = -6
"""


def measure(world: World, quantum: int) -> str:
    world.config.write_text(SETTINGS)
    world.start_daemon(stderr=(world.folder / "daemon.log").open("w"))
    rig = PipeWire(world).start()
    rig.set_clock("quantum", quantum)
    recording = rig.record()
    rig.play(sine(120, -20, MUSIC_HZ))
    starts_ms, ends_ms, late = [], [], 0
    for _ in range(ANNOUNCEMENTS):
        recording.wait_for_tone(-20)
        first = len(recording.audio())
        rig.play(sine(0.5, -20, VOICE_HZ), name="voice", role="Navigation").wait()
        heard = recording.audio()[first:]
        voice = partial_dbfs(heard, VOICE_HZ)
        onset = int(np.argmax(voice > -40))
        music = partial_dbfs(heard, MUSIC_HZ)[onset:]
        starts_ms.append(10 * int(np.argmax(music < -20.5)))
        ends_ms.append(10 * int(np.argmax(music < -31)))
        late += bool(voice.max() > -25.5)
    ranges = [f"{min(times)} to {max(times)} ms" for times in (starts_ms, ends_ms)]
    return f"| {quantum} | {ranges[0]} | {ranges[1]} | {late} of {ANNOUNCEMENTS} |"


def main() -> None:
    print("| Quantum | 0.5 dB down after | 11 dB down after | Began in the mix |")
    print("|---|---|---|---|")
    for quantum in QUANTA:
        with tempfile.TemporaryDirectory(prefix="ek-") as folder:
            world = World(Path(folder))
            try:
                print(measure(world, quantum), flush=True)
            finally:
                world.close()


if __name__ == "__main__":
    main()
