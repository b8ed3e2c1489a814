"""What surrounds a daemon: a service manager, a bus and callers; and its vital signs."""

import json
import os
import re
import socket
import subprocess
import threading
from pathlib import Path

import pytest

from harness import DAEMON, ROOT, wait_for

NAME = "org.evenkeel.Evenkeel1"
OBJECT = NAME, "/org/evenkeel/Evenkeel1", NAME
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
        self.notify = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.notify.bind(str(world.folder / "notify"))
        threading.Thread(target=self._listen, daemon=True).start()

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

    def _listen(self):
        while True:
            self.heard.extend(self.notify.recv(4096).decode().split("\n"))

    def await_news(self, line):
        """Wait for that line. Return what came before it, and forget both."""
        wait_for(lambda: line in self.heard, line)
        end = self.heard.index(line)
        before = self.heard[:end]
        del self.heard[: end + 1]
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


def own_mounts(world):
    """The start of a command whose mounts nobody else sees."""
    unshare = "unshare", "--mount", *(["--map-root-user"] if os.geteuid() else [])
    if world.run(*unshare, "true", status=None).returncode != 0:
        pytest.skip("no mount namespace to be had")
    return unshare


def start_with_mounts(world, mounts, **options):
    """Start the daemon after that shell line."""
    daemon = world.start(*own_mounts(world), "sh", "-ec", f"{mounts}; exec {DAEMON}", **options)
    wait_for(lambda: world.evenkeel("status", status=None).returncode == 0, "the daemon")
    return daemon


class Bus:
    """A private dbus-daemon that forbids what a system bus does, but for the shipped policy."""

    CONFIG = """<busconfig>
      <listen>{address}</listen> <auth>EXTERNAL</auth> <servicedir>{folder}/services</servicedir>
      <policy context="default">
        <allow user="*"/> <deny own="*"/> <deny send_type="method_call"/>
        <allow send_type="signal"/> <allow send_destination="org.freedesktop.DBus"/>
        <allow send_requested_reply="true" send_type="method_return"/>
        <allow send_requested_reply="true" send_type="error"/> <allow receive_sender="*"/>
      </policy>
      <include>{folder}/policy.conf</include>
    </busconfig>"""

    def __init__(self, world, kind="SYSTEM", user=None):
        self.world = world
        (world.folder / "bus").mkdir()
        self.address = f"unix:path={world.folder}/bus/socket"
        self.busctl = "busctl", f"--address={self.address}"
        world.env[f"DBUS_{kind}_BUS_ADDRESS"] = self.address
        policy = (ROOT / "packaging/dbus" / f"{NAME}.conf").read_text()
        policy = policy.replace('user="evenkeel"', f'user="{user or os.geteuid()}"')
        (world.folder / "policy.conf").write_text(policy)
        self.config = world.folder / "bus.conf"
        self.config.write_text(self.CONFIG.format(address=self.address, folder=world.folder))

    def start(self):
        command = "dbus-daemon", "--nofork", "--print-address", f"--config-file={self.config}"
        process = self.world.start(*command, stdout=subprocess.PIPE)
        assert process.stdout.readline()
        return process

    def await_daemon(self):
        ping = *self.busctl, "--auto-start=no", "call", *OBJECT, "GetStatus"
        wait_for(lambda: self.world.run(*ping, status=None).returncode == 0, "the name")

    def call(self, *arguments, **options):
        """The method's answer; or, with a `status`, the error message."""
        command = *self.busctl, "--json=short", "call", "--", *OBJECT, *arguments
        result = self.world.run(*command, **options)
        return result.stderr if result.returncode else json.loads(result.stdout)["data"][0]

    def listen(self, **options):
        """Return a function that gives the signals so far, as gdbus prints them."""
        log = self.world.folder / f"signals-{len(self.world.processes)}"
        with log.open("w") as stdout:
            command = "gdbus", "monitor", "--address", self.address, "--dest", NAME
            self.world.start(*command, stdout=stdout, **options)
        wait_for(lambda: "is owned by" in log.read_text(), "gdbus")
        self.await_daemon()
        return log.read_text
