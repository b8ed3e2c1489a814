"""alsa-lib's PCM calls, made from the test's own process, and a clock that the test turns."""

import ctypes
import errno
import select
import struct
from ctypes import POINTER, byref, c_char_p, c_int, c_long, c_short, c_uint, c_ulong, c_void_p

import numpy as np
import pytest

from alsa_rig import Rig, decode

ALSA = ctypes.CDLL("libasound.so.2")
ALSA.snd_pcm_state_name.restype = c_char_p
ALSA.snd_pcm_get_chmap.restype = c_void_p
for _name in "avail avail_update forward mmap_commit rewind rewindable writei writen".split():
    getattr(ALSA, f"snd_pcm_{_name}").restype = c_long
for _name in "mmap_writei mmap_writen status_get_delay status_get_avail".split():
    getattr(ALSA, f"snd_pcm_{_name}").restype = c_long

# Each access mode's number, and the call that writes in it.
ACCESS = {
    "MMAP_INTERLEAVED": (0, "mmap_writei"),
    "MMAP_NONINTERLEAVED": (1, "mmap_writen"),
    "RW_INTERLEAVED": (3, "writei"),
    "RW_NONINTERLEAVED": (4, "writen"),
}
NEVER = 2**63 - 1  # as a threshold
PATIENCE_MS = 30000  # for a wake-up that is due


class PollFd(ctypes.Structure):
    _fields_ = [("fd", c_int), ("events", c_short), ("revents", c_short)]


def checked(result):
    if result < 0:
        raise OSError(-result, "alsa-lib failed")
    return result


def _record():
    """Room for any of alsa-lib's parameter and status records."""
    return ctypes.create_string_buffer(1024)


def numbered(first, frames, channels=2):
    """S32 frames in which no sample is zero or like any other, with bits that a float lacks."""
    numbers = np.arange(first * channels, (first + frames) * channels, dtype="<i4")
    return (2**29 + 1 + numbers).reshape(frames, channels)


def as_played(*pieces):
    """Pieces of S32 audio as `Sink.audio` would return them."""
    return decode(np.concatenate(pieces).tobytes(), "S32_LE", pieces[0].shape[1])


class HandClock:
    """For a sink's `clock` key: time stands still but for `advance`."""

    def __init__(self, path):
        self.path = path
        self.frames = 0
        path.write_bytes(bytes(8))

    def advance(self, frames):
        self.frames += frames
        with self.path.open("r+b") as file:
            file.write(struct.pack("Q", self.frames))


class Pcm:
    """`pcm.drop()` is `snd_pcm_drop(pcm)` and so on: they return what alsa-lib does."""

    def __init__(self, name, nonblock=False):
        self.handle = c_void_p()
        checked(ALSA.snd_config_update_free_global())
        checked(ALSA.snd_pcm_open(byref(self.handle), name.encode(), 0, int(nonblock)))

    def __getattr__(self, name):
        function = getattr(ALSA, f"snd_pcm_{name}")
        return lambda *arguments: function(
            self.handle, *(c_long(a) if isinstance(a, int) else a for a in arguments)
        )

    def close(self):
        handle, self.handle = self.handle, None
        return handle and ALSA.snd_pcm_close(handle)

    def configure(
        self, buffer=4800, periods=4, rate=48000, channels=2, fmt="S32_LE", access="RW_INTERLEAVED"
    ):
        """Negotiate as players do, and note the sizes that came of it."""
        params = _record()
        checked(self.hw_params_any(params))
        checked(self.hw_params_set_access(params, ACCESS[access][0]))
        checked(self.hw_params_set_format(params, ALSA.snd_pcm_format_value(fmt.encode())))
        checked(self.hw_params_set_channels(params, channels))
        checked(self.hw_params_set_rate(params, rate, 0))
        period_size, buffer_size = c_ulong(buffer // periods), c_ulong(buffer)
        checked(self.hw_params_set_period_size_near(params, byref(period_size), None))
        checked(self.hw_params_set_buffer_size_near(params, byref(buffer_size)))
        checked(self.hw_params(params))
        checked(self.get_params(byref(buffer_size), byref(period_size)))
        self.buffer, self.period = buffer_size.value, period_size.value
        self.can_pause = bool(ALSA.snd_pcm_hw_params_can_pause(params))
        self.writer = ACCESS[access][1]
        self.latency = self.delay()  # with nothing queued
        return self

    def set(self, **thresholds):
        """Set software parameters: start_threshold, stop_threshold, avail_min."""
        params = _record()
        checked(self.sw_params_current(params))
        for name, frames in thresholds.items():
            checked(getattr(self, f"sw_params_set_{name}")(params, frames))
        checked(self.sw_params(params))
        return self

    def wrap_pointers_at(self, frames):
        """A 32-bit client's pointers wrap within hours. alsa-lib has no call to bring that near."""
        params, boundary = _record(), c_ulong()
        checked(self.sw_params_current(params))
        ALSA.snd_pcm_sw_params_get_boundary(params, byref(boundary))
        assert params.raw.count(bytes(boundary)) == 1
        params.raw = params.raw.replace(bytes(boundary), bytes(c_ulong(frames)))
        checked(self.sw_params(params))

    def write(self, samples):
        if self.writer.endswith("i"):
            return getattr(self, self.writer)(samples.tobytes(), len(samples))
        channels = [channel.tobytes() for channel in samples.T]
        return getattr(self, self.writer)((c_char_p * len(channels))(*channels), len(samples))

    def play(self, samples):
        """Write it all, waiting and recovering as a careful player does."""
        while len(samples):
            taken = self.write(samples)
            if taken in (0, -errno.EAGAIN):
                self.wait(1000)
            elif taken < 0:
                checked(self.recover(taken, 1))
            samples = samples[max(taken, 0) :]

    def state(self):
        return ALSA.snd_pcm_state_name(ALSA.snd_pcm_state(self.handle)).decode()

    def delay(self):
        frames = c_long()
        return min(ALSA.snd_pcm_delay(self.handle, byref(frames)), 0) or frames.value

    def status(self):
        """The state, avail and delay of snd_pcm_status."""
        status = _record()
        checked(ALSA.snd_pcm_status(self.handle, status))
        state = ALSA.snd_pcm_state_name(ALSA.snd_pcm_status_get_state(status)).decode()
        return state, ALSA.snd_pcm_status_get_avail(status), ALSA.snd_pcm_status_get_delay(status)

    def poll(self, timeout_ms):
        """One poll(): None if no descriptor woke us, otherwise the PCM's events."""
        descriptors = (PollFd * self.poll_descriptors_count())()
        checked(self.poll_descriptors(descriptors, len(descriptors)))
        poller = select.poll()
        for descriptor in descriptors:
            poller.register(descriptor.fd, descriptor.events)
        woken = dict(poller.poll(timeout_ms))
        if not woken:
            return None
        for descriptor in descriptors:
            descriptor.revents = woken.get(descriptor.fd, 0)
        events = c_short()
        checked(self.poll_descriptors_revents(descriptors, len(descriptors), byref(events)))
        return events.value

    def chmap(self):
        words = ctypes.cast(ALSA.snd_pcm_get_chmap(self.handle), POINTER(c_uint))
        return words[1 : 1 + words[0]] if words else None

    def choose_chmap(self, positions):
        return self.set_chmap((c_uint * (1 + len(positions)))(len(positions), *positions))


class LocalRig(Rig):
    """A rig whose PCMs the test opens itself, with the world's environment as its own."""

    def __init__(self, world, monkeypatch):
        super().__init__(world)
        for name, value in world.env.items():
            monkeypatch.setenv(name, value)
        self.clock = HandClock(world.folder / "clock")
        self.opened = []

    def open(self, name, **options):
        self.opened.append(Pcm(name, **options))
        return self.opened[-1]

    def by_hand(self, preset="flat", **sink_keys):
        """A non-blocking Evenkeel PCM and its sink, which goes by `clock` and can underrun."""
        keys = dict(clock=self.clock.path, underruns=True) | sink_keys
        sink = self.add("by_hand", preset, **keys)
        return self.open("by_hand", nonblock=True), sink

    def drain_by_hand(self, pcm):
        for _ in range(1000):
            if (result := pcm.drain()) != -errno.EAGAIN:
                return result
            self.clock.advance(pcm.period)
        raise AssertionError("the drain does not end")


@pytest.fixture(name="rig")
def local_rig(world, monkeypatch):
    rig = LocalRig(world, monkeypatch)
    yield rig
    for pcm in rig.opened:
        pcm.close()


# A signal cannot end a call that hangs inside alsa-lib.
HARD_TIMEOUT = pytest.mark.timeout(60, method="thread")
