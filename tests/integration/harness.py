"""What every integration test needs: the built programs, a private world for them, and waiting."""

import contextlib
import json
import os
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("EVENKEEL_BUILD_DIR", ROOT / "build")).resolve()
CLI = BUILD / "cli" / "evenkeel"
DAEMON = BUILD / "daemon" / "evenkeeld"

# Under tests/sanitizers/run. Any program but these may load one of our plugins. Some of them hang
# if the runtime is preloaded: it starts inside a call of theirs that holds gettext's lock.
SANITIZED = "libasan" in os.environ.get("LD_PRELOAD", "")
NO_HOSTS = """cat pactl paplay pw-dump pw-link pw-metadata pw-play pw-record systemd-analyze
    wireplumber wpctl""".split()
UNSANITIZED = pytest.mark.skipif(SANITIZED, reason="a sanitizer adds an allocator and symbols")


def wait_for(condition, what, timeout=60, step_s=0.02):
    """Poll until `condition` returns something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(step_s)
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


def open_files(process):
    """What each of its descriptors is, by the descriptor's path in /proc."""
    found = {}
    for path in Path(f"/proc/{process.pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            found[path] = os.readlink(path)
    return found


def counting_allocations(world):
    """The numbers of tests/allocations/counts.h, and the environment for a host that keeps them."""
    names = "main_thread other_threads live countdown failures only_ours".split()
    counts = np.memmap(world.folder / "counts", [(name, "i8") for name in names], "w+", shape=())
    library = BUILD / "tests" / "allocations" / "libcount-allocations.so"
    return counts, {"LD_PRELOAD": str(library), "ALLOCATION_COUNTS": str(counts.filename)}


def sanitizer_env(command):
    """Our own programs are checked for leaks too. Other people's only get the runtime."""
    words = [str(word) for word in command]
    env = {name: os.environ[name] for name in ("ASAN_OPTIONS", "LSAN_OPTIONS", "UBSAN_OPTIONS")}
    if words[0].startswith(str(BUILD)):
        env["ASAN_OPTIONS"] += ":detect_leaks=1"
    elif not set(words[:4]) & set(NO_HOSTS):
        env["LD_PRELOAD"] = os.environ["LD_PRELOAD"]
    return env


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
        if SANITIZED:
            options["env"] = options["env"] | sanitizer_env(command)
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
            if SANITIZED and process.args[0] == str(DAEMON):
                process.terminate()  # leaks are looked for only in an orderly exit
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(5)
            process.kill()
            process.wait()
