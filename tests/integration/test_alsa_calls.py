"""Each PCM call does what alsa-lib documents. The test turns the clock, so all is exact."""

import errno
import select
import threading

import numpy as np
import pytest

import material
from alsa_client import HARD_TIMEOUT, NEVER, PATIENCE_MS, as_played, numbered
from alsa_client import local_rig  # noqa: F401
from alsa_rig import encode
from harness import wait_for

pytestmark = HARD_TIMEOUT


def noise(frames):
    return np.random.default_rng(1).uniform(-0.1, 0.1, (frames, 2)).astype("<f4")


def feed(rig, pcm, samples):
    """Write half a period at a time, and let as much be played whenever the buffer is full."""
    for start in range(0, len(samples), pcm.period // 2):
        piece = samples[start : start + pcm.period // 2]
        if pcm.avail() < len(piece):
            rig.clock.advance(len(piece))
        assert pcm.write(piece) == len(piece)


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
def test_delay_is_when_an_impulse_is_heard(rig, rate):
    device_latency = 777
    pcm, sink = rig.by_hand("default", latency=device_latency)
    pcm.configure(rate=rate, fmt="FLOAT_LE")
    assert 0 < pcm.latency - device_latency <= 0.005 * rate
    pcm.write(np.zeros((3000, 2), "<f4"))
    rig.clock.advance(1234)
    delay = pcm.delay()
    assert pcm.status() == ("RUNNING", pcm.buffer - 3000 + 1234, delay)
    pcm.write(np.full((1, 2), 0.25, "<f4"))
    rig.drain_by_hand(pcm)
    assert np.argmax(sink.audio()[:, 0]) + device_latency == 1234 + delay


@pytest.mark.parametrize("frames", [1, 100, 4800])
def test_drain_plays_a_sound_that_never_reached_the_start_threshold(rig, frames):
    sink = rig.add("out", "flat", speed=10)
    pcm = rig.open("out").configure().set(start_threshold=NEVER)
    pcm.write(numbered(0, frames))
    assert (pcm.drain(), pcm.state()) == (0, "SETUP")
    assert np.array_equal(sink.audio()[pcm.latency :], as_played(numbered(0, frames)))


def test_drain_of_nothing_plays_nothing(rig):
    pcm, sink = rig.by_hand("default")
    assert (pcm.configure().drain(), pcm.state(), len(sink.audio())) == (0, "SETUP", 0)


@pytest.mark.parametrize("decay_s, least_s", [(0.5, 0.2), (3, 0.9)])
def test_drain_plays_the_reverb_tail_up_to_a_second(rig, world, decay_s, least_s):
    world.config.write_text(f"[reverb]\nenabled = on\ndecay = {decay_s} s\n")
    pcm, sink = rig.by_hand()
    pcm.configure(fmt="FLOAT_LE").write(noise(4800))
    assert rig.drain_by_hand(pcm) == 0
    tail = sink.audio()[4800 + pcm.latency :]
    assert least_s * 48000 <= len(tail) <= 48000
    assert np.abs(tail[-4800:]).max() > 0
    assert not sink.events("XRUN")


def test_nonblocking_drain_ends_by_polling_alone(rig):
    pcm, sink = rig.by_hand()
    pcm.configure().write(numbered(0, 4800))
    assert (pcm.drain(), pcm.state()) == (-errno.EAGAIN, "DRAINING")
    for frames in [2400, 2400, pcm.latency - 1]:
        rig.clock.advance(frames)
        assert (pcm.poll(PATIENCE_MS), pcm.state()) == (0, "DRAINING")
    assert pcm.delay() == 1
    rig.clock.advance(1)
    assert pcm.poll(PATIENCE_MS) == select.POLLOUT
    assert pcm.status() == ("SETUP", pcm.buffer, 0)
    assert np.array_equal(sink.audio()[pcm.latency :], as_played(numbered(0, 4800)))


def test_drain_after_an_unnoticed_underrun_still_plays_the_end(rig):
    pcm, sink = rig.by_hand()
    pcm.configure().write(numbered(0, 1000))
    rig.clock.advance(5000)
    assert rig.drain_by_hand(pcm) == 0
    assert np.array_equal(sink.audio()[pcm.latency :], as_played(numbered(0, 1000)))


@pytest.mark.parametrize("interruption, result", [(("drop",), 0), (("nonblock", 2), -errno.EINTR)])
def test_another_thread_can_end_a_blocking_drain(rig, interruption, result):
    pcm, _ = rig.by_hand()
    pcm.configure().write(numbered(0, 1000))
    pcm.nonblock(0)
    results = []
    drainer = threading.Thread(target=lambda: results.append(pcm.drain()))
    drainer.start()
    wait_for(lambda: pcm.state() == "DRAINING", "the drain")
    getattr(pcm, interruption[0])(*interruption[1:])
    rig.clock.advance(1)
    drainer.join()
    assert results == [result]


def test_other_threads_may_ask_while_one_writes(rig):
    sink = rig.add("out", "flat", speed=20)
    pcm = rig.open("out").configure(960)
    writer = threading.Thread(target=lambda: (pcm.play(numbered(0, 200000)), pcm.drain()))
    writer.start()
    while writer.is_alive():
        assert 0 <= pcm.delay() <= pcm.buffer + pcm.latency
        pcm.poll(1)
    assert np.array_equal(sink.audio()[pcm.latency :], as_played(numbered(0, 200000)))


@pytest.mark.parametrize("stop", ["drop", "drain", "prepare", "reset", "hw_params"])
@pytest.mark.parametrize("bypass", ["off", "on"])
def test_no_stale_audio_follows_a_stop(rig, world, stop, bypass):
    world.config.write_text(f"bypass = {bypass}\n")
    pcm, sink = rig.by_hand("default")
    feed(rig, pcm.configure(fmt="FLOAT_LE"), noise(24000))
    if stop == "hw_params":
        pcm.configure(fmt="FLOAT_LE")
    else:
        assert (rig.drain_by_hand(pcm) if stop == "drain" else getattr(pcm, stop)()) == 0
    if pcm.state() == "SETUP":
        pcm.prepare()
    before = sink.audio()
    feed(rig, pcm, np.zeros((24000, 2), "<f4"))
    rig.drain_by_hand(pcm)
    after = sink.audio()[len(before) :]
    assert before.any() and len(after) >= 24000 and not after.any()


def test_a_rewind_is_seamless_with_every_stage_on(rig):
    tone = material.sine(4, -18)
    pcm, sink = rig.by_hand("default")
    feed(rig, pcm.configure(fmt="FLOAT_LE"), tone[:150000])
    pcm.rewind(3001)
    feed(rig, pcm, tone[150000 - 3001 :])
    around = sink.audio()[140000:160000]
    assert material.click_db(around) < -60
    assert np.ptp(material.gain_db(tone, around)) < 1  # a reverb 24 dB down swings by 1.1 dB


@pytest.mark.parametrize("call, frames", [("rewind", 1001), ("forward", 3801)])
def test_moving_too_far_is_an_underrun(rig, call, frames):
    pcm, sink = rig.by_hand()
    pcm.configure().write(numbered(0, 1100))
    rig.clock.advance(100)
    pcm.avail()
    getattr(pcm, call)(frames)
    assert (pcm.avail(), pcm.state()) == (-errno.EPIPE, "XRUN")
    pcm.play(numbered(2000, 500))
    rig.drain_by_hand(pcm)
    assert np.array_equal(sink.audio()[100 + pcm.latency :], as_played(numbered(2000, 500)))


@pytest.mark.parametrize("running", [False, True])
def test_rewind_over_a_slave_that_cannot(rig, running):
    """`rate` cannot rewind: what it has been given stays, and the timeline with it."""
    sink = rig.sink("card", clock=rig.clock.path)
    rig.define("rate", type="rate", converter="linear", slave=dict(pcm="card", rate=96000))
    rig.define("out", type="evenkeel", slave={"pcm": "rate"}, preset="flat")
    pcm = rig.open("out", nonblock=True).configure(fmt="S16_LE").set(start_threshold=NEVER)
    pcm.write(np.full((3600, 2), 1000, "<i2"))
    assert not running or pcm.start() == 0
    pcm.rewind(2000)
    assert pcm.write(np.full((3000, 2), 2000, "<i2")) == 3000
    assert rig.drain_by_hand(pcm) == 0
    played = sink.audio()[::2, 0] * 2**15
    assert np.argmax(played > 1500) == pytest.approx(3600 if running else 1600 + pcm.latency, abs=2)
    assert np.flatnonzero(played > 1500)[-1] == pytest.approx(4600 + pcm.latency, abs=2)


def test_pause_is_refused_where_the_slave_has_none(rig):
    pcm, _ = rig.by_hand(pause=False)
    pcm.configure().write(numbered(0, 1000))
    assert (pcm.can_pause, pcm.pause(1), pcm.state()) == (False, -errno.ENOSYS, "RUNNING")
    pcm.drop()
    assert not pcm.configure().can_pause
    assert rig.by_hand()[0].configure().can_pause


def test_stop_threshold_below_the_buffer_size(rig):
    pcm, _ = rig.by_hand()
    pcm.configure().set(stop_threshold=3000).write(numbered(0, 4800))
    rig.clock.advance(2999)
    assert pcm.avail() == 2999
    rig.clock.advance(1)
    assert pcm.avail() == -errno.EPIPE


def test_a_new_avail_min_applies_at_once(rig):
    pcm, _ = rig.by_hand()
    pcm.configure().set(avail_min=2400).write(numbered(0, 4800))
    rig.clock.advance(1200)
    assert not pcm.poll(10)
    assert pcm.set(avail_min=1200).poll(0) == select.POLLOUT


def test_a_client_that_never_stops_sees_no_underrun(rig):
    pcm, sink = rig.by_hand()
    pcm.configure().set(stop_threshold=NEVER)
    for first in range(0, 3000, 1000):
        assert pcm.write(numbered(first, 1000)) == 1000
        rig.clock.advance(9000)
        assert (pcm.avail(), pcm.state()) == (pcm.buffer, "RUNNING")
    rig.drain_by_hand(pcm)
    assert np.array_equal(sink.audio()[pcm.latency :], as_played(numbered(0, 3000)))


def meet_fault(rig, fault, **sink_keys):
    pcm, sink = rig.by_hand(fault=fault, fault_at=2000, **sink_keys)
    pcm.configure().write(numbered(0, 4800))
    rig.clock.advance(2000)
    assert pcm.poll(PATIENCE_MS) & select.POLLERR
    return pcm, sink


@pytest.mark.parametrize(
    "fault, state, error",
    [
        ("xrun", "XRUN", errno.EPIPE),
        ("suspend", "SUSPENDED", errno.ESTRPIPE),
        ("disconnect", "DISCONNECTED", errno.ENODEV),
    ],
)
def test_a_fault_shows_in_every_call(rig, fault, state, error):
    pcm, _ = meet_fault(rig, fault)
    assert pcm.state() == pcm.status()[0] == state
    assert pcm.write(numbered(0, 1)) == pcm.delay() == pcm.wait(PATIENCE_MS) == -error
    assert pcm.close() == 0


def test_resume_goes_on_where_it_stopped(rig):
    pcm, sink = meet_fault(rig, "suspend", resume=True)
    assert (pcm.recover(-errno.ESTRPIPE, 1), pcm.state()) == (0, "RUNNING")
    assert pcm.write(numbered(4800, 2000)) == 2000
    rig.drain_by_hand(pcm)
    assert np.array_equal(sink.audio()[pcm.latency :], as_played(numbered(0, 6800)))


def test_recovery_from_a_suspend_that_the_slave_cannot_resume(rig):
    pcm, sink = meet_fault(rig, "suspend")
    pcm.play(numbered(5000, 1000))
    rig.drain_by_hand(pcm)
    assert np.array_equal(sink.audio()[2000 + pcm.latency :], as_played(numbered(5000, 1000)))


@pytest.mark.parametrize(
    "fault, error", [("suspend", errno.ESTRPIPE), ("disconnect", errno.ENODEV)]
)
def test_a_fault_ends_a_blocking_write_or_drain(rig, fault, error):
    rig.add("out", "flat", fault=fault, fault_at=2000, speed=10)
    # While the look-ahead still waits for room, and so before the slave's own drain.
    rig.add("early", "flat", fault=fault, fault_at=100, speed=10)
    pcm = rig.open("out").configure()
    assert pcm.write(numbered(0, 48000)) < 48000
    assert pcm.write(numbered(0, 1)) == -error
    for name in "early", "out":
        pcm = rig.open(name).configure().set(start_threshold=NEVER)
        pcm.write(numbered(0, 4800))
        assert pcm.drain() == -error


@pytest.mark.parametrize("state", ["PREPARED", "PAUSED"])
def test_nothing_wakes_a_client_that_is_not_playing(rig, state):
    rig.add("out", speed=0.01)
    pcm = rig.open("out").configure().set(start_threshold=NEVER)
    pcm.write(numbered(0, 4800))
    if state == "PAUSED":
        pcm.start()
        pcm.pause(1)
    assert (pcm.state(), pcm.poll(300)) == (state, None)


def test_a_new_format_starts_at_the_gain_of_the_last(rig):
    sink = rig.add("out", speed=100)
    pcm = rig.open("out").configure(48000, fmt="FLOAT_LE")
    pcm.play(material.sine(10, -32))
    pcm.drain()
    sink.file.write_bytes(b"")
    pcm.configure(48000, fmt="S16_LE").play(encode(material.sine(1, -32), "S16_LE"))
    pcm.drain()
    assert material.loudness(sink.audio(), 0, 0.5) == pytest.approx(-18, abs=1.5)
