"""The ways to level a 48 kHz stereo file. Each works in a private World, and returns the audio."""

import time
from pathlib import Path

import soundfile

from alsa_rig import Rig
from harness import World
from loudness import RATE, Audio

TARGET = -18.0  # LUFS
PERIODS_PER_BUFFER = 4


def _take(path: Path) -> Audio:
    audio, _ = soundfile.read(path, dtype="float32")
    path.unlink()
    return audio


def process(world: World, source: Path, preset: str = "default") -> Audio:
    output = world.folder / "processed.wav"
    world.evenkeel("process", source, output, "--preset", preset)
    return _take(output)


def loudnorm(world: World, source: Path) -> Audio:
    output = world.folder / "loudnorm.wav"
    options = f"-af loudnorm=I={TARGET}:TP=-1 -ar {RATE} -c:a pcm_f32le".split()
    world.run("ffmpeg", "-v", "error", "-i", source, *options, output)
    return _take(output)


def live(
    world: World, source: Path, period_ms: int, speed: float, preset: str = "default"
) -> tuple[Audio, float]:
    """Play with aplay through the plugin, on a clock `speed` times as fast as the real one.

    Also returns the share of the time in which the daemon was seen to steer.
    """
    world.start_daemon()
    rig = Rig(world)
    sink = rig.add("out", preset=preset, speed=speed)
    period = RATE * period_ms // 1000
    sizes = [f"--period-size={period}", f"--buffer-size={PERIODS_PER_BUFFER * period}"]
    player = world.start("aplay", "-q", "-D", "out", *sizes, source)
    steered = []
    while player.poll() is None:
        steered += [stream["steered_by"] == "daemon" for stream in world.streams()]
        time.sleep(0.25)
    if player.returncode != 0:
        raise RuntimeError(f"aplay ended with status {player.returncode}")
    if sink.setup()[-1] != period:
        raise RuntimeError(f"asked for periods of {period} frames, but got {sink.setup()[-1]}")
    return sink.audio().astype("float32"), sum(steered) / max(1, len(steered))
