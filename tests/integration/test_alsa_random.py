"""Seeded random calls: with `flat`, each frame is played exactly once and in order."""

import errno
import os
import random
import select

import numpy as np
import pytest

from alsa_client import ACCESS, HARD_TIMEOUT, NEVER, as_played, numbered
from alsa_client import local_rig  # noqa: F401

pytestmark = HARD_TIMEOUT


class Model:
    """Makes each call on the PCM, and on an ideal sound card behind a fixed delay."""

    def __init__(self, rig, pcm, dice):
        self.rig, self.pcm, self.dice = rig, pcm, dice
        self.heard = [numbered(0, 0)]
        self.next_number = 0
        self.begin()

    def begin(self, state="PREPARED"):
        self.state = state
        self.ring = numbered(0, 0)  # all input since the last stop, and what a rewind left behind
        self.written = self.played = 0

    def end(self, frames):
        delayed = np.concatenate([np.zeros((self.pcm.latency, 2), "<i4"), self.ring])
        self.heard.append(delayed[:frames])

    @property
    def queued(self):
        return self.written - self.played

    @property
    def room(self):
        return self.pcm.buffer - self.queued

    def amount(self, most):
        return self.dice.choice([most, min(1, most), self.dice.randint(0, most)])

    def put(self, frames):
        after = self.written + len(frames)
        self.ring = np.concatenate([self.ring[: self.written], frames, self.ring[after:]])
        self.written = after

    def write(self):
        frames = numbered(self.next_number, self.amount(self.room))
        self.next_number += len(frames)
        assert self.pcm.write(frames) == len(frames)
        self.put(frames)

    def start(self):
        if self.state == "PREPARED" and self.queued:
            assert self.pcm.start() == 0
            self.state = "RUNNING"

    def let_time_pass(self):
        self.pcm.avail()  # a rewind takes effect at the next call
        frames = self.amount(max(self.queued - 1, 0))
        self.rig.clock.advance(frames)
        self.played += frames if self.state == "RUNNING" else 0

    def pause(self):
        if self.state in ("RUNNING", "PAUSED"):
            assert self.pcm.pause(int(self.state == "RUNNING")) == 0
            self.state = "PAUSED" if self.state == "RUNNING" else "RUNNING"

    def rewind(self):
        assert self.pcm.avail() == self.room
        assert self.pcm.rewindable() == self.queued
        frames = self.amount(max(self.queued - 1, 0))
        assert self.pcm.rewind(frames) == frames
        self.written -= frames

    def forward(self):
        frames = self.amount(self.room)
        assert self.pcm.forward(frames) == frames
        again = self.ring[self.written : self.written + frames]
        self.put(np.pad(again, ((0, frames - len(again)), (0, 0))))
        self.pcm.avail()

    def reset(self):
        # With nothing played, alsa-lib makes it look like a rewind, which `forward` could undo.
        if self.state != "PREPARED" and self.played:
            assert self.pcm.reset() == 0
            self.end(self.played)
            self.begin(self.state)
            self.put(numbered(self.next_number, 1))
            assert self.pcm.write(self.ring) == 1

    def drop(self):
        assert self.pcm.drop() == 0
        self.end(self.played)
        self.prepare()

    def drain(self):
        if self.state != "PAUSED":
            assert self.rig.drain_by_hand(self.pcm) == 0
            self.end(self.written + self.pcm.latency if self.written else 0)
            self.prepare()

    def prepare(self):
        assert self.pcm.state() == "SETUP"
        assert self.pcm.prepare() == 0
        self.begin()

    def underrun(self):
        if self.state == "RUNNING" and self.written == len(self.ring):
            self.pcm.avail()
            self.rig.clock.advance(self.queued + self.amount(100))
            assert self.pcm.write(numbered(0, 1)) == -errno.EPIPE
            assert self.pcm.recover(-errno.EPIPE, 1) == 0
            self.state, self.played = "PREPARED", self.written

    def compare(self):
        delay = self.queued + self.pcm.latency
        assert self.dice.choice(
            [
                lambda: self.pcm.status() == (self.state, self.room, delay),
                lambda: self.pcm.delay() == delay,
                lambda: self.pcm.avail() == self.room,
            ]
        )()
        assert (self.pcm.poll(0) == select.POLLOUT) == (self.room >= self.pcm.period)


SINKS = {
    "plain": {},
    "larger": dict(buffer_bytes=[65536, 65536]),
    "choppy": dict(max_transfer=37),
    "planar": dict(access=["RW_NONINTERLEAVED"]),
    "mmap": dict(access=["MMAP_NONINTERLEAVED"]),
}


@pytest.mark.parametrize("seed", range(int(os.environ.get("EVENKEEL_TEST_SEEDS", 1))))
@pytest.mark.parametrize("sink_name", SINKS)
@pytest.mark.parametrize("access", ACCESS)
def test_random_calls_match_an_ideal_card(rig, access, sink_name, seed):
    dice = random.Random(f"{access} {sink_name} {seed}")
    sink = rig.sink("card", clock=rig.clock.path, underruns=True, **SINKS[sink_name])
    rig.define("out", type="evenkeel", slave={"pcm": "card"}, preset="flat")
    pcm = rig.open("out", nonblock=True)
    pcm.configure(dice.choice([96, 1024, 4800]), access=access).set(start_threshold=NEVER)
    pcm.wrap_pointers_at(4 * pcm.buffer)
    model = Model(rig, pcm, dice)
    weights = dict(write=30, let_time_pass=25, compare=15, start=10, rewind=8, pause=4, forward=3)
    weights |= dict(underrun=2, reset=1, drop=1, drain=1)
    for call in dice.choices(list(weights), list(weights.values()), k=1500):
        getattr(model, call)()
    model.drop()
    assert model.next_number > 20 * pcm.buffer
    assert np.array_equal(sink.audio(), as_played(*model.heard))


@pytest.mark.parametrize("nonblock", [False, True])
@pytest.mark.parametrize("buffer", [96, 960])
def test_real_underruns_lose_and_repeat_nothing(rig, buffer, nonblock):
    dice = random.Random(buffer)
    sink = rig.add("out", "flat", underruns=True, speed=4)
    pcm = rig.open("out", nonblock=nonblock).configure(buffer, periods=2)
    frames = numbered(0, 48000)
    for piece in np.split(frames, sorted(dice.sample(range(len(frames)), 100))):
        pcm.play(piece)
        if dice.random() < 0.1:
            while pcm.avail() >= 0 and pcm.state() == "RUNNING":
                pcm.wait(10)
    if pcm.state() == "XRUN":
        pcm.prepare()
    pcm.nonblock(0)
    assert pcm.drain() == 0
    assert sink.events("XRUN")
    assert np.array_equal(sink.audio()[pcm.latency :], as_played(frames))
