"""The daemon as a service: its units, and what it tells and takes from a service manager."""

import re
import resource
import select
import shutil
import signal
import socket
import time

import pytest

from harness import BUILD, DAEMON, wait_for
from material import sine
from player import await_level
from service_rig import UNITS, Bus, Manager, await_sleep, connect, descriptors
from service_rig import start_with_mounts, status_of


def lay_out_units(world, kind):
    """The built units in a folder of their own, pointing at the daemon that was built."""
    folder = world.folder / "units"
    folder.mkdir()
    service = (BUILD / "packaging/systemd" / kind / "evenkeeld.service").read_text()
    service = re.sub(r"(?m)^ExecStart=/.*/evenkeeld$", f"ExecStart={DAEMON}", service)
    (folder / "evenkeeld.service").write_text(service)
    shutil.copy(UNITS / kind / "evenkeeld.socket", folder)
    return folder


@pytest.mark.parametrize("kind", ["system", "user"])
def test_systemd_finds_no_fault_in_the_units(world, kind):
    units = lay_out_units(world, kind).iterdir()
    verdict = world.run("systemd-analyze", f"--{kind}", "--man=no", "verify", *units)
    assert "evenkeel" not in verdict.stderr + verdict.stdout


@pytest.mark.parametrize("microphone", [False, True])
def test_the_system_unit_is_rated_2_or_safer(world, microphone):
    folder = lay_out_units(world, "system")
    if microphone:
        (folder / "evenkeeld.service.d").mkdir()
        shutil.copy(UNITS / "microphone.conf", folder / "evenkeeld.service.d")
    command = "systemd-analyze", "security", "--offline=true", folder / "evenkeeld.service"
    report = world.run(*command).stdout
    assert float(re.search(r"Overall exposure level.*: (\d+\.\d)", report)[1]) <= 2.0
    assert ("char-alsa" in report) == microphone


def test_sockets_from_the_manager_outlast_the_daemon(world):
    manager = Manager(world)
    assert set(manager.sockets) == {"streams", "control", "mixer"}
    paths = [world.folder / "run/evenkeel" / name for name in manager.sockets]
    inodes = [path.stat().st_ino for path in paths]
    assert "evenkeeld.socket" in world.run(DAEMON, status=1).stderr
    for _ in range(2):
        daemon = manager.start()
        assert world.streams() == []
        daemon.terminate()
        manager.await_news("STOPPING=1")
        assert daemon.wait() == 0
        assert [path.stat().st_ino for path in paths] == inodes


def test_the_stream_that_starts_the_daemon_has_its_settings_before_and_after(world, player):
    world.config.write_text("preset = flat\n")
    manager = Manager(world)
    daemon = manager.start()
    world.evenkeel("set", "output.volume=-10")
    daemon.kill()
    daemon.wait()
    _, sink = player.start(sine(120, -20), speed=2)
    assert select.select([manager.sockets["streams"]], [], [], 30)[0]
    await_level(sink, -30)
    manager.start()
    wait_for(lambda: [s for s in world.streams() if s["steered_by"] == "daemon"], "steering")
    world.evenkeel("set", "output.volume=-15")
    await_level(sink, -35)


def test_a_reload_is_announced(world):
    manager = Manager(world)
    daemon = manager.start()
    before_us = time.monotonic_ns() // 1000
    daemon.send_signal(signal.SIGHUP)
    reloading, stamp = manager.await_news("READY=1")
    assert reloading == "RELOADING=1" and int(stamp.removeprefix("MONOTONIC_USEC=")) >= before_us


def test_the_watchdog_is_on_for_work_and_off_for_sleep(world, player):
    manager = Manager(world)
    daemon = manager.start(WATCHDOG_USEC="400000")
    assert "WATCHDOG=1" in manager.await_news("WATCHDOG_USEC=0")
    sleeps = await_sleep(daemon)
    assert await_sleep(daemon) == sleeps and manager.heard == []

    # No watchdog would notice this stop, so a stream has to end it: a new one, or a paused one.
    daemon.send_signal(signal.SIGSTOP)
    wait_for(lambda: status_of(daemon, "State") == "T", "the stop")
    aplay, _ = player.start(sine(60, -20), speed=1)
    manager.await_news("WATCHDOG_USEC=400000")
    wait_for(world.streams, "the stream")
    aplay.send_signal(signal.SIGSTOP)
    manager.await_news("WATCHDOG_USEC=0")
    daemon.send_signal(signal.SIGSTOP)
    wait_for(lambda: status_of(daemon, "State") == "T", "the stop")
    aplay.send_signal(signal.SIGCONT)
    manager.await_news("WATCHDOG_USEC=400000")
    for _ in range(40):
        assert "WATCHDOG_USEC=0" not in manager.await_news("WATCHDOG=1")


@pytest.mark.parametrize("to_journal", [True, False])
def test_messages_have_priorities_in_the_journal_only(world, to_journal):
    world.config.write_text("targit = 1\n")
    log = world.folder / "log"
    with log.open("w") as stderr:
        stream = log.stat() if to_journal else world.config.stat()
        env = world.env | {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        world.start_daemon(stderr=stderr, env=env)
    fault, *_, start = log.read_text().splitlines()
    assert fault.startswith(f"{'<3>' if to_journal else 'evenkeeld: '}{world.config}:1")
    assert start.startswith(f"{'<6>' if to_journal else 'evenkeeld: '}listening")


def test_a_strict_umask_hides_nothing_that_streams_need(world):
    run, state = world.folder / "new-run", world.folder / "new-state"
    world.env |= {"EVENKEEL_RUNTIME_DIR": str(run), "STATE_DIRECTORY": str(state)}
    world.start_daemon(umask=0o077)
    world.evenkeel("set", "output.volume=-3")
    paths = run, run / "streams", state, state / "live-changes.conf"
    assert [path.stat().st_mode & 0o007 for path in paths] == [0o5, 0o6, 0o5, 0o4]


def test_on_a_read_only_disk_changes_hold_until_the_end(world, player):
    world.config.write_text("preset = flat\n")
    daemon = start_with_mounts(world, "mount --bind -o ro state state")
    assert "Read-only" in world.evenkeel("set", "output.volume=-10").stderr
    await_level(player.start(sine(60, -20), speed=3)[1], -30)
    daemon.terminate()
    assert daemon.wait() == 0


def test_a_flood_of_changes_is_saved_seldom_and_in_the_end(world):
    bus = Bus(world)
    bus.start()
    daemon = world.start_daemon()
    bus.await_daemon()
    saved = world.folder / "state/live-changes.conf"
    started, saves = time.monotonic(), set()
    for cut in range(1, 41):
        bus.call("Set", "as", "1", f"output.volume=-{cut}")
        saves.add(saved.read_text())
    assert 16 <= len(saves) <= 17 + (time.monotonic() - started) / 3
    wait_for(lambda: "-40 dB" in saved.read_text(), "the last save")
    bus.call("Set", "as", "1", "output.volume=-41")
    daemon.terminate()
    assert daemon.wait() == 0 and "-41 dB" in saved.read_text()


def test_a_full_descriptor_table_turns_callers_away_without_spinning(world):
    daemon = world.start_daemon()
    await_sleep(daemon)
    limit = descriptors(daemon) + 3
    resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, (limit, limit))
    callers = [connect(world, "streams", socket.SOCK_SEQPACKET) for _ in range(10)]
    assert callers[-1].recv(1) == b""
    await_sleep(daemon)
    for caller in callers:
        caller.close()
    wait_for(lambda: world.evenkeel("status", status=None).returncode == 0, "an answer")
