#!/usr/bin/python3
"""Measure how long after an announcement's first sound the music starts to go down.

Two aplay processes play through the built plugin, with the daemon, into sinks that share one clock.
Run ./check first: it builds the project and installs what this needs. It takes about two minutes.
"""

import struct
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

TESTS = Path(__file__).resolve().parents[1]
sys.path += [str(TESTS / "integration"), str(TESTS / "quality")]

from harness import World, wait_for  # noqa: E402
from loudness import RATE  # noqa: E402
from material import gain_db, sine  # noqa: E402
from player import Player  # noqa: E402

BUFFERS_MS = [(40, 40), (100, 40), (200, 40), (500, 40), (500, 500), (100, 500)]
ONSETS_S = [2 + 2.523 * count for count in range(6)]  # so as to fall all over the daemon's 100 ms
SECONDS = 17


def run_clock(path: Path) -> None:
    start = time.monotonic()
    with path.open("r+b", buffering=0) as clock:
        while (elapsed := time.monotonic() - start) < SECONDS:
            clock.seek(0)
            clock.write(struct.pack("=q", int(elapsed * RATE)))
            time.sleep(0.001)


def delays_ms(world: World, music_ms: int, voice_ms: int) -> list[float]:
    world.config.write_text("preset = flat\n[ducking]\nhold = 0\nrelease = 30\n")
    world.start_daemon(stderr=(world.folder / "daemon.log").open("w"))
    clock = world.folder / "clock"
    clock.write_bytes(bytes(8))
    music = sine(SECONDS + 2, -20)
    voice = np.zeros_like(music)
    for onset in ONSETS_S:
        voice[int(onset * RATE) :][: RATE // 2] = sine(0.5, -20)

    player = Player(world)
    sinks = [
        player.start(audio, options=[f"--buffer-time={ms}000"], clock=clock, role=role)[1]
        for audio, ms, role in [(music, music_ms, ""), (voice, voice_ms, "announcement")]
    ]
    wait_for(lambda: len(world.streams()) == 2, "both players")
    time.sleep(1)  # for them to fill their buffers and start
    run_clock(clock)

    # Each as it was heard, in milliseconds on the shared clock.
    ducked = gain_db(music, sinks[0].audio(), RATE // 1000) < -0.5
    sounds = np.abs(sinks[1].audio()[:, 0]) > 0.01
    delays = []
    for onset in ONSETS_S:
        before_ms = int(onset * 1000) - 700
        heard_ms = np.argmax(sounds[before_ms * RATE // 1000 :]) * 1000 / RATE
        delays.append(float(np.argmax(ducked[before_ms:]) - heard_ms))
    return delays


def main() -> None:
    print("| Music's buffer | Announcement's buffer | Ducking starts after |\n|---|---|---|")
    for music_ms, voice_ms in BUFFERS_MS:
        with tempfile.TemporaryDirectory(prefix="ek-") as folder:
            world = World(Path(folder))
            try:
                delays = delays_ms(world, music_ms, voice_ms)
            finally:
                world.close()
        print(f"| {music_ms} ms | {voice_ms} ms | {min(delays):.0f} to {max(delays):.0f} ms |")


if __name__ == "__main__":
    main()
