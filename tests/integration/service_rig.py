"""A service manager's side of socket activation and sd_notify, and a daemon's vital signs."""

import os
import re
import socket
from pathlib import Path

from harness import DAEMON, ROOT, wait_for

UNITS = ROOT / "packaging" / "systemd"
SOCKET_TYPES = {"Stream": socket.SOCK_STREAM, "SequentialPacket": socket.SOCK_SEQPACKET}


class Manager:
    """Listens as the shipped socket unit says, and starts the daemon when it is told to."""

    def __init__(self, world):
        self.world = world
        self.heard = []
        self.sockets = {}
        unit = (UNITS / "system" / "evenkeeld.socket").read_text()
        for kind, name in re.findall(r"^Listen(\w+)=%t/evenkeel/(\w+)$", unit, re.MULTILINE):
            self.sockets[name] = socket.socket(socket.AF_UNIX, SOCKET_TYPES[kind])
            self.sockets[name].bind(f"{world.env['EVENKEEL_RUNTIME_DIR']}/{name}")
            self.sockets[name].listen()
        self.notify = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        self.notify.bind(str(world.folder / "notify"))

    def start(self, **variables):
        fds = [each.fileno() for each in self.sockets.values()]
        away = "".join(f" {100 + i}<&{fd}" for i, fd in enumerate(fds))
        back = "".join(f" {3 + i}<&{100 + i}-" for i in range(len(fds)))
        env = self.world.env | variables
        env |= {"LISTEN_FDS": str(len(fds)), "NOTIFY_SOCKET": self.notify.getsockname()}
        script = f'exec {away}; LISTEN_PID=$$ exec "$0" {back}'
        daemon = self.world.start("bash", "-c", script, DAEMON, env=env, pass_fds=fds)
        self.await_news("READY=1")
        return daemon

    def news(self):
        try:
            while True:
                self.heard += self.notify.recv(4096).decode().split("\n")
        except BlockingIOError:
            return self.heard

    def await_news(self, line):
        """Wait for that line. Return what came before it, and forget both."""
        wait_for(lambda: line in self.news(), line)
        end = self.heard.index(line)
        before, self.heard = self.heard[:end], self.heard[end + 1 :]
        return before


def status_of(process, field):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return re.search(rf"^{field}:\s+(\S+)", status, re.MULTILINE)[1]


def await_sleep(process):
    """Return how often the process has gone to sleep, once that number stands still."""
    counts = []

    def stands_still():
        asleep = status_of(process, "State") == "S"
        counts.append(asleep and int(status_of(process, "voluntary_ctxt_switches")))
        return counts[-10:] == [counts[-1]] * 10 and counts[-1]

    return wait_for(stands_still, "the process to rest")


def descriptors(process):
    return len(os.listdir(f"/proc/{process.pid}/fd"))


def connect(world, name, kind=socket.SOCK_STREAM):
    caller = socket.socket(socket.AF_UNIX, kind)
    caller.settimeout(30)
    caller.connect(f"{world.env['EVENKEEL_RUNTIME_DIR']}/{name}")
    return caller
