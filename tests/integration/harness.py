"""What every integration test needs: the built programs, a private world for them, and waiting."""

import json
import os
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EVENKEEL_BUILD_DIR", ROOT / "build")).resolve()
CLI = BUILD / "cli" / "evenkeel"
DAEMON = BUILD / "daemon" / "evenkeeld"


def wait_for(condition, what, timeout=60):
    """Poll until `condition` returns something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


class Usage(NamedTuple):
    cpu_s: float
    memory_kib: int  # resident, without the pages of programs and libraries
    descriptors: int


def usage(process):
    """What a running process has used so far, and holds now."""
    folder = Path(f"/proc/{process.pid}")
    status = dict(line.split(":", 1) for line in (folder / "status").read_text().splitlines())
    memory_kib = sum(int(status[name].split()[0]) for name in ("RssAnon", "RssShmem"))
    cpu_s = time.clock_gettime(~process.pid << 3 | 2)  # as clock_getcpuclockid makes it
    return Usage(cpu_s, memory_kib, len(os.listdir(folder / "fd")))


class World:
    """Private folders and environment, and the processes started in them."""

    def __init__(self, folder):
        self.folder = folder
        self.config = folder / "evenkeel.conf"
        self.config.write_text("")
        self.processes = []
        self.env = {"PATH": os.environ["PATH"], "LC_ALL": "C.UTF-8"}
        self.env["EVENKEEL_CONFIG"] = str(self.config)
        for variable, name in {
            "HOME": "home",
            "XDG_RUNTIME_DIR": "run",
            "EVENKEEL_RUNTIME_DIR": "run/evenkeel",
            "STATE_DIRECTORY": "state",
        }.items():
            (folder / name).mkdir(mode=0o700)
            self.env[variable] = str(folder / name)

    def start(self, *command, **options):
        """Start a program, which is ended with the test at the latest."""
        options = {"env": self.env, "cwd": self.folder, "stdin": subprocess.DEVNULL} | options
        process = subprocess.Popen(list(map(str, command)), **options)
        self.processes.append(process)
        return process

    def run(self, *command, status=0, **options):
        """Run a program to its end, which must be with `status` unless that is None."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        process = self.start(*command, **(pipes | options))
        out, err = process.communicate()
        assert status in (None, process.returncode), f"status {process.returncode}: {err}"
        return subprocess.CompletedProcess(command, process.returncode, out, err)

    def evenkeel(self, *arguments, **options):
        return self.run(CLI, *arguments, **options)

    def start_daemon(self, *arguments, **options):
        daemon = self.start(DAEMON, *arguments, **options)
        wait_for(lambda: self.evenkeel("status", status=None).returncode == 0, "the daemon")
        return daemon

    def streams(self):
        return json.loads(self.evenkeel("status", "--json").stdout)["streams"]

    def close(self):
        for process in reversed(self.processes):
            process.kill()
            process.wait()
