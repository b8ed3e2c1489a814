"""The daemon's saved files are old or new, never half, and are written seldom."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from fault_rig import LONG
from harness import DAEMON, wait_for
from wire import MockStream

SAMPLES = Path(__file__).parent / "saved-state"
FILES = "gains.tsv", "live-changes.conf"


@pytest.fixture(name="state")
def state_of_format_1(world):
    return shutil.copytree(SAMPLES / "format-1", world.folder / "state", dirs_exist_ok=True)


def volume(world):
    return json.loads(world.evenkeel("get", "--json").stdout)["output.volume"]["value"]


def learn(world, app, dbfs=-30):
    """Play for long enough that the daemon has a gain to save, and leave."""
    mock = MockStream(world)
    assert mock.greet(rate=8000, app=app)
    mock.fill(dbfs)
    mock.tick(12)
    wait_for(mock.answer, "an answer")
    mock.socket.close()


def contents(state):
    return {path.name: path.read_bytes() for path in state.iterdir()}


def start_traced(world, *options):
    """strace makes the system calls fail, or kills the daemon at one."""
    with (world.folder / "log").open("w") as log:
        daemon = world.start("strace", "-D", "-o", "calls", *options, DAEMON, stderr=log)
    wait_for(lambda: "listening" in (world.folder / "log").read_text(), "the daemon")
    return daemon


CHANGES = {
    "gains.tsv": lambda world: learn(world, "new"),
    "live-changes.conf": lambda world: world.evenkeel("set", "output.volume=-7", status=None),
}
NEWS = {"gains.tsv": b"\tnew\n", "live-changes.conf": b"output.volume = -7 dB\n"}


@pytest.mark.parametrize("name", FILES)
def test_a_kill_at_any_step_of_a_save_leaves_the_old_or_the_new(world, state, name):
    old = contents(state)
    steps = [("fchmod", 1), ("fsync", 1), ("/^rename", 1), ("fsync", 2)]
    for call, count in steps:
        daemon = start_traced(world, "-e", f"inject={call}:signal=KILL:when={count}")
        assert contents(state) == old, "the draft of the last save is still there"
        CHANGES[name](world)
        assert daemon.wait() == -9
        assert (state / name).read_bytes() == old[name] or (call, count) == steps[-1]
    saved = (state / name).read_bytes()
    assert NEWS[name] in saved and saved.count(b"\n") == old[name].count(b"\n") + 1


@pytest.mark.parametrize("failure", ["fsync:error=EIO", "/^rename:error=ENOSPC"])
def test_a_save_that_fails_late_leaves_the_old(world, state, failure):
    old = contents(state)
    daemon = start_traced(world, "-e", f"inject={failure}")
    assert "until the daemon restarts" in world.evenkeel("set", "output.volume=-7").stderr
    learn(world, "new")
    wait_for(lambda: "cannot save" in (world.folder / "log").read_text(), "a message")
    assert volume(world) == -7 and daemon.poll() is None
    assert contents(state) == old


@pytest.mark.parametrize(
    "spoil, cause",
    [("cat /dev/zero >state/filler", "No space left"), ("mount -o remount,ro state", "Read-only")],
    ids=["full", "read-only"],
)
def test_a_disk_that_takes_nothing_loses_nothing(world, state, spoil, cause):
    private = "unshare", "--map-root-user", "--mount"
    if world.run(*private, "true", status=None).returncode != 0:
        pytest.skip("this user may not have a private mount namespace")
    script = f"""mount -t tmpfs -o size=64k none state && cp {SAMPLES}/format-1/* state &&
        {{ {spoil} 2>/dev/null; exec {DAEMON}; }}"""
    daemon = world.start(*private, "sh", "-c", script, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: world.evenkeel("status", status=None).returncode == 0, "the daemon")
    disk = Path(f"/proc/{daemon.pid}/root{state}")
    old = contents(disk)
    assert old.items() >= contents(state).items()

    assert cause in world.evenkeel("set", "output.volume=-7").stderr
    learn(world, "new")
    wait_for(lambda: not world.streams(), "the stream to go")
    assert volume(world) == -7
    mock = MockStream(world)
    assert mock.greet(app="new")
    assert mock.answer().recall_lufs == pytest.approx(-30, abs=0.5)
    assert contents(disk) == old
    daemon.terminate()
    assert cause in daemon.communicate()[1] and daemon.returncode == 0


DAMAGE = {
    "empty": lambda good: b"",
    "zeros": lambda good: bytes(len(good)),
    "noise": lambda good: np.random.default_rng(1).bytes(len(good)),
    "cut short": lambda good: good[: good.index(b"-") + 1] if b"\t" in good else good[:-9],
    "a later format": lambda good: good.replace(b"format 1", b"format 99"),
    "too large": lambda good: good + b"#" * 2**20,
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_file_is_set_aside_with_a_message(world, state, kind):
    damaged = {name: DAMAGE[kind](good) for name, good in contents(state).items()}
    for name, data in damaged.items():
        (state / name).write_bytes(data)
    daemon = world.start_daemon(stderr=subprocess.PIPE, text=True)
    for change in CHANGES.values():
        change(world)
    daemon.terminate()
    log = daemon.communicate()[1]
    for name in FILES:
        assert f"it is kept as {state / name}.damaged" in log
        assert (state / f"{name}.damaged").read_bytes() == damaged[name]
        assert NEWS[name] in (state / name).read_bytes()


def test_the_good_gains_of_a_damaged_file_outlive_a_crash(world, state):
    good = (state / "gains.tsv").read_text()
    (state / "gains.tsv").write_text(good + "no such line\n")
    world.start_daemon().kill()
    assert (state / "gains.tsv").read_text() == good


def test_a_busy_minute_makes_few_writes(world, state):
    """A kiosk's prompts and a volume knob. Nothing is lost by it: the rest is saved on exit."""
    daemon = start_traced(world, "-r", "-e", "trace=/^rename")
    turns = 600 if LONG else 30
    for turn in range(1, turns + 1):
        learn(world, f"prompt{turn % 5}", -20 - turn % 13)
        world.evenkeel("set", f"output.volume={-turn / 10}")
    calls = (world.folder / "calls").read_text().splitlines()
    seconds = sum(float(call.split()[0]) for call in calls)
    assert 1 <= sum("gains.tsv" in call for call in calls) <= 1 + seconds / 59
    assert 1 <= sum("live-changes" in call for call in calls) <= 17 + seconds / 3

    daemon.terminate()
    daemon.wait()
    daemon = world.start_daemon()
    assert volume(world) == -turns / 10
    assert (state / "gains.tsv").read_text().count("prompt") == 5
    files = {path: path.stat().st_ino for path in state.iterdir()}
    daemon.terminate()
    daemon.wait()
    assert {path: path.stat().st_ino for path in state.iterdir()} == files


def test_every_format_that_is_written_has_a_sample(world):
    daemon = world.start_daemon()
    for change in CHANGES.values():
        change(world)
    daemon.terminate()
    daemon.wait()
    written = contents(world.folder / "state")
    assert written.keys() >= set(FILES)
    for name, data in written.items():
        first_line = data.decode().partition("\n")[0]
        sample = SAMPLES / f"format-{first_line.split()[-1]}" / name
        assert sample.read_text().startswith(first_line + "\n")
