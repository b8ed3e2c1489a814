#!/usr/bin/python3
"""Prints how far below the programme the daemon still reads noise, in the simulated cabin."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

sys.path[:0] = [str(Path(__file__).parents[1] / folder) for folder in ("integration", "quality")]

import cabin_rig  # noqa: E402
from harness import World  # noqa: E402

PROGRAMME_DBFS = -30
RATIOS_DB = range(-20, 11, 5)
TRACKS = [3, 4, 6, 7, 8, 10]
RATE = 16000
STEP_S = 10
SECONDS = STEP_S * (len(RATIOS_DB) + 1)


def programmes() -> dict[str, list[np.ndarray]]:
    """Each repeats with every step, so that all steps are judged on the same material."""
    words = sorted(Path("/usr/share/sounds/alsa").glob("*_*.wav"))
    speech = signal.resample_poly(np.concatenate([soundfile.read(path)[0] for path in words]), 1, 3)
    hiss = [cabin_rig.noise(STEP_S, RATE, cabin_rig.PINK, seed) for seed in (1, 2)]
    return {
        "music": [cabin_rig.programme([track], STEP_S) for track in TRACKS],
        "speech": [np.stack([speech, speech], axis=1)[: STEP_S * RATE] / 4],
        "pink noise": [0.02 * np.stack(hiss, axis=1)],
    }


def errors_db(audio: np.ndarray, room: str, colour: int) -> list[float]:
    with tempfile.TemporaryDirectory(prefix="ek-") as folder:
        world = World(Path(folder))
        try:
            cabin = cabin_rig.Cabin(world, "max_boost = 0", room, colour)
            cabin.play(np.resize(audio, (SECONDS * RATE, 2)), PROGRAMME_DBFS, buffer_s=1)
            errors = []
            for ratio_db in RATIOS_DB:
                cabin.noise_dbfs = PROGRAMME_DBFS + ratio_db
                errors.append(float(np.median(cabin.run(STEP_S)[5:])) - cabin.noise_dbfs)
            return errors
        finally:
            world.close()


def describe(errors: np.ndarray) -> str:
    low, high = ("hidden" if e < -30 else str(round(e)) for e in (errors.min(), errors.max()))
    return low if low == high else f"{low} to {high}"


def main() -> None:
    print("| programme | room |", " | ".join(f"{ratio:+} dB" for ratio in RATIOS_DB), "|")
    print("|---" * (2 + len(RATIOS_DB)) + "|")
    colours = [cabin_rig.BROWN, cabin_rig.PINK, cabin_rig.WHITE]
    for name, pieces in programmes().items():
        for shift, room in enumerate(cabin_rig.ROOMS):
            rows = [errors_db(a, room, colours[(i + shift) % 3]) for i, a in enumerate(pieces)]
            print(f"| {name} | {room} |", " | ".join(map(describe, np.array(rows).T)), "|")


if __name__ == "__main__":
    main()
