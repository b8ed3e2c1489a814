"""Version 1 of the link between stream and daemon, written out apart from the product: a mock of
each end, and the block that they share. Releases must go on speaking it."""

import contextlib
import fcntl
import mmap
import os
import select
import socket
import struct
import threading
from collections import namedtuple
from pathlib import Path

import numpy as np

from harness import open_files

MAGIC = 0x4C454B45
HELLO = struct.Struct("6I 8B I 3f 128s 192s 32s 32s")
TICK = struct.Struct("3I 6f")
STEERING = struct.Struct("3I 5f i I 3f")
Steering = namedtuple(
    "Steering",
    "hello_serial settings_serial ticks gain_db share_db headroom_db ambient_db duck_db"
    " utc_offset_s recall_serial recall_lufs recall_trim_db recall_heard_s",
    defaults=[0] * 13,
)
LEVELLING, FOLLOWING = 1, 2

# Each mailbox's offset, and the size of its letter.
MAILBOXES = {"steering": (1416, 52), "settings": (1476, 16388), "design": (17872, 45840)}
RINGS = 131072
SEALS = fcntl.F_SEAL_SHRINK | fcntl.F_SEAL_GROW | fcntl.F_SEAL_SEAL
WORD = 2**32


def socket_path(world):
    return Path(world.env["EVENKEEL_RUNTIME_DIR"]) / "streams"


def checksum(serial, letter):
    total = 0
    for word in serial, *struct.unpack(f"{len(letter) // 4}I", letter):
        total = (total ^ word ^ MAGIC) * 0x9E3779B1 % WORD
        total ^= total >> 15
    return total


def ring_frames(rate):
    return 1 << (rate + rate // 4 - 1).bit_length()


class Block:
    """The shared memory."""

    def __init__(self, descriptor):
        self.memory = mmap.mmap(descriptor, 0)

    @classmethod
    def of(cls, process):
        """That of a process with one stream."""
        [path] = [path for path, name in open_files(process).items() if "memfd:evenkeel" in name]
        with path.open("r+b") as file:
            return cls(file.fileno())

    def word(self, offset):
        return struct.unpack_from("I", self.memory, offset)[0]

    def write(self, offset, data):
        self.memory[offset : offset + len(data)] = data

    def post_at(self, offset, serial, letter):
        self.write(offset + 4, struct.pack("I", checksum(serial, letter)) + letter)
        self.write(offset, struct.pack("I", serial))

    def post(self, mailbox, letter):
        """A whole letter with the right checksum. Returns its serial."""
        offset, size = MAILBOXES[mailbox]
        serial = (self.word(offset) + 1) % WORD
        self.post_at(offset, serial, letter.ljust(size, b"\0"))
        return serial

    def steering(self):
        """None unless there is a whole letter."""
        offset, size = MAILBOXES["steering"]
        copy = self.memory[offset : offset + 8 + size]
        serial, total = struct.unpack_from("2I", copy)
        return Steering(*STEERING.unpack(copy[8:])) if checksum(serial, copy[8:]) == total else None


def memfd(size, seals=SEALS):
    file = open(os.memfd_create("mock", os.MFD_ALLOW_SEALING), "r+b")
    file.truncate(size)
    fcntl.fcntl(file, fcntl.F_ADD_SEALS, seals)
    return file


def shared_size(rate=48000, channels=2):
    return RINGS + 2 * channels * ring_frames(rate) * 4


def hello(app="mock", rate=48000, channels=2, version=1, ticks=0, serial=1, **more):
    names = app, more.get("device", ""), more.get("role", ""), more.get("mix", "")
    head = MAGIC, version, serial, more.get("backend", 1), rate, channels
    positions, memory = more.get("positions", [0] * 8), more.get("memory", [0, 0, 0])
    fixed = HELLO.pack(*head, *positions, ticks, *memory, *map(os.fsencode, names))
    return fixed + more.get("entries", b"") + b"\0"


class MockStream:
    """Connects, and says only what it is told to."""

    def __init__(self, world):
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self.socket.settimeout(60)
        self.socket.connect(str(socket_path(world)))
        self.frames = 0

    def send(self, message, *files):
        with contextlib.suppress(ConnectionError):
            socket.send_fds(self.socket, [message], [file.fileno() for file in files])

    def is_accepted(self):
        """Wait for the answer to the first hello."""
        with contextlib.suppress(ConnectionError):
            return self.socket.recv(1) != b""
        return False

    def is_dropped(self):
        poller = select.poll()
        poller.register(self.socket, select.POLLRDHUP)
        return bool(poller.poll(0))

    def greet(self, rate=48000, channels=2, ticks=0, **fields):
        """Send an honest first hello, and return whether the daemon took it."""
        self.rate, self.channels, self.ticks = rate, channels, ticks
        with memfd(shared_size(rate, channels)) as file:
            self.block = Block(file.fileno())
            self.block.write(0, struct.pack("I", ticks))
            self.send(hello(rate=rate, channels=channels, ticks=ticks, **fields), file)
        return self.is_accepted()

    def fill(self, dbfs):
        """Fill every ring with a tone near 1 kHz that fits it."""
        frames = ring_frames(self.rate)
        cycles = round(frames * 1000 / self.rate)
        tone = 10 ** (dbfs / 20) * np.sin(2 * np.pi * cycles * np.arange(frames) / frames)
        self.block.write(RINGS, tone.astype("f4").tobytes() * 2 * self.channels)

    def tick(self, count=1, numbers=(0,) * 6):
        """End that many ticks of what is in the rings, and nudge the daemon."""
        for _ in range(count):
            self.ticks = (self.ticks + 1) % WORD
            self.frames = (self.frames + self.rate // 10) % WORD
            letter = TICK.pack(self.frames, self.rate // 10, LEVELLING | FOLLOWING, *numbers)
            self.block.post_at(8 + self.ticks % 32 * (8 + TICK.size), self.ticks, letter)
        self.block.write(0, struct.pack("2I", self.ticks, self.frames))
        self.send(b"\0")

    def answer(self):
        """The daemon's answer to the latest tick, or None as yet."""
        steering = self.block.steering()
        return steering if steering and steering.ticks == self.ticks else None


def listen(world, backlog=8):
    """Take the daemon's place, and accept nobody as yet."""
    socket_path(world).unlink(missing_ok=True)
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    listener.bind(str(socket_path(world)))
    listener.listen(backlog)
    return listener


@contextlib.contextmanager
def repeating(action):
    """Call `action` over and over on a thread of its own."""
    stop, failures = threading.Event(), []

    def repeat():
        try:
            while not stop.is_set():
                action()
        except Exception as error:
            failures.append(error)

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
    assert not failures


class MockDaemon:
    """Serves one stream at a time. `answer(block, hello_serial)` runs after each of its messages,
    and hangs up by returning False."""

    def __init__(self, world, answer):
        self.listener = listen(world)
        self.answer = answer
        self.peer = None
        self.messages = 0

    def serve(self):
        if not select.select([self.peer or self.listener], [], [], 0.05)[0]:
            return
        if not self.peer:
            self.peer = self.listener.accept()[0]
            return
        with contextlib.suppress(ConnectionError):
            message, descriptors, *_ = socket.recv_fds(self.peer, 32768, 1)
            if len(message) > 1:
                self.hello_serial = HELLO.unpack_from(message)[2]
            for descriptor in descriptors:
                self.block = Block(descriptor)
                os.close(descriptor)
            self.messages += 1
            if message and self.answer(self.block, self.hello_serial) is not False:
                self.peer.send(b"\0" * len(descriptors)) if descriptors else None
                return
        self.peer.close()
        self.peer = None

    @contextlib.contextmanager
    def serving(self):
        with self.listener, repeating(self.serve):
            yield self
        if self.peer:
            self.peer.close()
