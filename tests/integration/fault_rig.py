"""A steady tone through either adapter, and a check that nothing has happened to it."""

import os
import subprocess

import numpy as np
import pytest
from scipy import signal

import material
from alsa_rig import Rig
from harness import wait_for
from loudness import RATE
from pipewire_rig import PipeWire, undisturbed

# tests/faults/run sets this, for the full count of every repeated fault.
LONG = bool(os.environ.get("EVENKEEL_LONG_TESTS"))

# A prime, so that no loss of less than a second keeps the phase.
TONE_HZ = 997
TARGET_DBFS = -18  # at this pitch and in stereo, a sine's dBFS are its LUFS
PLAIN = "reverb.enabled = off\ncompressor.enabled = off\n"


def envelope(audio, rate=RATE):
    """The tone's amplitude and phase in the first channel, every 10 ms, as complex numbers."""
    hop = rate // 100
    carrier = np.exp(-2j * np.pi * TONE_HZ * np.arange(rate) / rate)
    mixed = audio[: len(audio) // hop * hop, 0] * np.resize(carrier, len(audio) // hop * hop)
    window = signal.get_window("hann", 2 * hop) * 2 / hop
    hops = mixed.reshape(-1, hop)
    return (hops[:-1] * window[:hop]).sum(axis=1) + (hops[1:] * window[hop:]).sum(axis=1)


def level_dbfs(audio, rate=RATE):
    return 20 * np.log10(np.abs(envelope(audio, rate)) + 1e-20)


def check_unbroken(audio, dbfs=TARGET_DBFS, within_db=0.3, step_db=0.07, rate=RATE):
    """No frame lost or added, no step and no click, and the level where it should be."""
    phase = np.unwrap(np.angle(envelope(audio, rate)))
    assert np.ptp(phase) < np.pi * TONE_HZ / rate, "the phase slipped by half a frame or more"
    level = level_dbfs(audio, rate)
    assert np.abs(np.diff(level)).max() < step_db, "the gain stepped within 10 ms"
    assert np.abs(level - dbfs).max() < within_db
    assert material.click_db(audio[:, :1], TONE_HZ * RATE / rate) < -60


class Tone:
    """Has `process`, which holds the stream, and `recording`, which grows."""

    rate = RATE

    def __init__(self, world):
        self.world = world
        self.daemon = None

    def start_daemon(self):
        self.daemon = self.world.start_daemon()

    def kill_daemon(self):
        self.daemon.kill()
        self.daemon.wait()

    def play_on(self, seconds):
        goal = self.recording.seconds() + seconds
        wait_for(lambda: self.recording.seconds() > goal, "more sound")

    def since(self, seconds):
        return self.recording.audio(round(max(seconds, 0) * self.rate))

    def await_steering(self, streams=1):
        def steered():
            rows = [row for row in self.world.streams() if row["pid"] != os.getpid()]
            return [row["steered_by"] for row in rows] == ["daemon"] * streams

        wait_for(steered, "steering")

    def await_level(self, dbfs=TARGET_DBFS):
        def arrived():
            self.play_on(0.3)
            level = level_dbfs(self.since(self.recording.seconds() - 0.3), self.rate)
            return np.abs(level - dbfs).max() < 0.1

        wait_for(arrived, f"{dbfs} dBFS")

    def during(self, fault):
        """What is heard from just before a fault to just after."""
        start = self.recording.seconds()
        self.play_on(0.1)
        fault(self)
        self.play_on(0.3)
        return self.since(start)

    def survives(self, fault, **limits):
        self.check(lambda: check_unbroken(self.during(fault), **limits))


class AlsaTone(Tone):
    def play(self, dbfs=-30, name="out", speed=8):
        self.rig = getattr(self, "rig", None) or Rig(self.world)
        self.recording = self.rig.add(name, speed=speed)
        material.sine(1, dbfs, TONE_HZ).tofile(self.world.folder / f"{name}.f32")
        source = self.world.start("cat", *[f"{name}.f32"] * 10000, stdout=subprocess.PIPE)
        options = "-t", "raw", "-f", "FLOAT_LE", "-r", RATE, "-c", 2
        self.process = self.world.start("aplay", "-q", "-D", name, *options, stdin=source.stdout)
        source.stdout.close()
        return self

    def check(self, attempt):
        attempt()


class PipeWireTone(Tone):
    def play(self, dbfs=-30):
        self.rig = PipeWire(self.world).start()
        self.process = self.rig.server
        self.recording = self.rig.record()
        self.rig.play(np.tile(material.sine(1, dbfs, TONE_HZ), (600 if LONG else 120, 1)))
        return self

    def check(self, attempt):
        undisturbed(attempt)


def steered_tone(kind, world, settings=PLAIN):
    world.config.write_text(settings)
    tone = kind(world)
    tone.start_daemon()
    tone.play().await_level()
    tone.await_steering()
    return tone


@pytest.fixture(name="tone", params=[AlsaTone, PipeWireTone], ids=["alsa", "pipewire"])
def tone_on_each_adapter(request, world):
    return steered_tone(request.param, world)
