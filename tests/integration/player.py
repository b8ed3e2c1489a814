"""Plays audio with aplay through the plugin, into clocked sinks."""

from alsa_rig import Rig
from harness import wait_for
from loudness import RATE
from material import loudness, write


class Player:
    """Plays each piece on a new PCM, as a player that reopens its device for every track."""

    def __init__(self, world):
        self.world = world
        self.rig = Rig(world)
        self.count = 0

    def start(self, audio, program="aplay", speed=10, options=(), **keys):
        self.count += 1
        name = f"piece{self.count}"
        sink = self.rig.add(name, speed=speed, **keys)
        path = write(self.world.folder / f"{name}.wav", audio)
        return self.world.start(program, "-q", "-D", name, *options, path), sink

    def play(self, audio, **options):
        process, sink = self.start(audio, **options)
        assert process.wait() == 0
        return sink.audio()


def play_on(sink, seconds):
    """Wait until the sink has played that much more."""
    goal = sink.seconds() + seconds
    wait_for(lambda: sink.seconds() > goal, "more sound")


def level_now(sink):
    """The loudness of the last half second."""
    return loudness(sink.audio()[-RATE // 2 :]) if sink.seconds() > 0.5 else -70


def await_level(sink, lufs, tolerance=0.2, meanwhile=lambda: None):
    wait_for(lambda: [meanwhile()] and abs(level_now(sink) - lufs) < tolerance, f"{lufs} LUFS")
