"""Who may do what, with a daemon and callers of several users who exist only as numbers."""

import ctypes
import grp
import json
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

import pytest

from harness import CLI, DAEMON, wait_for
from material import sine
from player import await_level, level_now, play_on
from service_rig import OBJECT, Bus, own_mounts

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
AUDIO = grp.getgrnam("audio").gr_gid
# dbus-daemon admits only users whom the machine knows. These three are on every Debian.
SERVICE = dict(user=1, group=1, extra_groups=[])
MEMBER = dict(user=2, group=2, extra_groups=[AUDIO])
STRANGER = dict(user=65534, group=65534, extra_groups=[])
SAVED_STATE = Path(__file__).parent / "saved-state"
SECRET = "Preamp: -9 dB\nFilter: hunter2\n"


class Machine:
    """An unprivileged system daemon, with a file that only it can read."""

    def __init__(self, world):
        self.world = world
        self.cli = shutil.copy(CLI, world.folder)
        self.program = shutil.copy(DAEMON, world.folder)
        for folder in "", "run":
            (world.folder / folder).chmod(0o755)
        for folder in "run/evenkeel", "state":
            self.give(world.folder / folder, SERVICE, 0o755)
        self.own = world.folder / "own"
        self.own.mkdir()
        self.give(self.own, MEMBER, 0o755)
        self.secret = self.write(world.folder / "secret", SECRET, SERVICE, 0o600)
        self.opens = ctypes.CDLL(None).inotify_init1(os.O_NONBLOCK)
        assert ctypes.CDLL(None).inotify_add_watch(self.opens, bytes(self.secret), 0x20) > 0
        world.config.write_text("preset = flat\nequalizer.enabled = on\n")
        self.log = world.folder / "log"
        self.bus = Bus(world, user=SERVICE["user"])
        self.bus.start()
        self.start()

    def start(self):
        with self.log.open("a") as stderr:
            self.daemon = self.world.start(self.program, stderr=stderr, **SERVICE)
        self.bus.await_daemon()

    def give(self, path, owner, mode):
        os.chown(path, owner["user"], owner["group"])
        path.chmod(mode)

    def write(self, path, text, owner, mode=0o644):
        path.write_text(text)
        self.give(path, owner, mode)
        return path

    def name(self, path, status=0, who=MEMBER):
        return self.bus.call("Set", "as", "1", f"equalizer.file={path}", status=status, **who)

    def assert_secret_unopened(self):
        assert "hunter2" not in self.log.read_text()
        with pytest.raises(BlockingIOError):
            os.read(self.opens, 4096)

    def await_refusal(self, count):
        wait_for(lambda: self.log.read_text().count("may read it themselves") >= count, "a refusal")


@pytest.fixture
def machine(world):
    return Machine(world)


@as_root
def test_only_root_and_the_audio_group_change_settings_by_any_way(world, machine):
    busctl = machine.bus.busctl
    ways = [
        (machine.cli, "set", "output.volume=-3"),
        (*busctl, "call", *OBJECT, "Set", "as", "1", "bypass=on"),
        (*busctl, "set-property", *OBJECT, "Mute", "b", "true"),
        (*busctl, "call", *OBJECT, "SavePreset", "ssb", "mine", "bypass = on", "true"),
        (*busctl, "call", *OBJECT, "Reset", "as", "0"),
    ]
    for way in ways:
        assert re.search("audio group|Access denied", world.run(*way, status=1, **STRANGER).stderr)
    assert "live change" not in world.run(machine.cli, "get", **STRANGER).stdout
    assert not (world.folder / "state/presets").exists()
    by_main_group = STRANGER | {"group": AUDIO}
    for who in MEMBER, by_main_group, SERVICE, {}:
        for way in ways:
            world.run(*way, **who)


@as_root
def test_users_see_only_their_own_streams(world, machine, player):
    signals = machine.bus.listen(**STRANGER)
    program = shutil.copy(shutil.which("aplay"), world.folder / "private aplay")
    world.config.write_text("")
    aplay, sink = player.start(sine(100, -30), program=program, speed=4)
    wait_for(lambda: [s for s in world.streams() if s["gain_db"] > 5], "a gain")
    assert len(machine.bus.call("GetMeters")) == 1
    for who in STRANGER, MEMBER, SERVICE:
        assert json.loads(world.run(machine.cli, "status", "--json", **who).stdout)["streams"] == []
        assert machine.bus.call("ListStreams", **who) == machine.bus.call("GetMeters", **who) == []
    aplay.kill()
    wait_for((world.folder / "state/gains.tsv").exists, "the gains")
    wait_for(lambda: "StreamsChanged" in signals(), "the signal")
    assert "private aplay" not in signals() + machine.log.read_text()
    search = "grep", "-rls", "private aplay", world.folder / "state"
    assert "gains.tsv" in world.run(*search).stdout
    assert world.run(*search, status=None, **STRANGER).stdout == ""


@as_root
def test_a_caller_cannot_name_what_they_cannot_read(world, machine):
    closed = world.folder / "closed"
    closed.mkdir()
    machine.write(closed / "public.txt", "Preamp: -1 dB\n", SERVICE)
    machine.give(closed, SERVICE, 0o700)
    (machine.own / "link").symlink_to(machine.secret)
    (machine.own / "folder").symlink_to(closed)
    machine.write(machine.own / "outer.txt", "Preamp: 0 dB\nInclude: ../secret\n", MEMBER)
    paths = [machine.secret, f"/proc/self/root{machine.secret}", "/proc/self/environ"]
    paths += [closed / "public.txt", closed / "missing.txt"]
    paths += [machine.own / name for name in ("link", "folder/public.txt", "outer.txt")]
    for path in paths:
        assert "may read it themselves" in machine.name(path, status=1), path
    text = f"equalizer.file = {machine.secret}"
    assert "denied" in machine.bus.call("SavePreset", "ssb", "x", text, "true", status=1, **MEMBER)
    os.mkfifo(machine.own / "pipe")
    for path in machine.own / "pipe", "/proc/self/maps", "/dev/zero":
        assert "not a text file" in machine.name(path, status=1)
    assert "live change" not in world.evenkeel("get").stdout

    (world.folder / "state/presets").mkdir()
    (world.folder / "state/presets/locked.conf").symlink_to(machine.secret)
    machine.daemon.send_signal(1)
    wait_for(lambda: "locked" in str(machine.bus.call("ListPresets")), "the preset")
    assert "hunter2" not in machine.bus.call("Set", "as", "1", "preset=locked", status=1, **MEMBER)
    assert "hunter2" in machine.name(machine.secret, status=1, who={})


@as_root
@pytest.mark.parametrize("way", ["evenkeel set", "preset", "root names the member's file"])
def test_a_file_is_read_with_those_rights_ever_after(world, machine, player, way):
    public = world.folder / "public"
    public.mkdir()
    mine = way.startswith("root")
    path = (machine.own if mine else public) / "filters.txt"
    machine.write(path, "Preamp: -6 dB\n", MEMBER if mine else SERVICE | {"group": AUDIO})
    _, sink = player.start(sine(90, -20), speed=2)
    await_level(sink, -20)
    if way == "preset":
        flat = world.evenkeel("get").stdout.replace("preset = flat", "")
        lines = [line for line in flat.splitlines() if ".enabled" in line or "makeup" in line]
        text = "\n".join([*lines, "equalizer.file = ../../public/filters.txt"])
        machine.bus.call("SavePreset", "ssb", "mine", text, "false", **MEMBER)
        machine.bus.call("Set", "as", "1", "preset=mine", **MEMBER)
    else:
        path.chmod(0o644 if mine else 0o640)
        world.run(machine.cli, "set", f"equalizer.file={path}", **({} if mine else MEMBER))
    await_level(sink, -26)

    path.write_text(f"Include: {machine.secret}\n")
    machine.await_refusal(1)
    machine.daemon.kill()
    machine.daemon.wait()
    path.unlink()
    path.symlink_to(machine.secret)
    refusals = machine.log.read_text().count("may read it themselves")
    machine.start()
    machine.await_refusal(refusals + 1)
    play_on(sink, 1)
    assert level_now(sink) == pytest.approx(-26, abs=0.2)
    machine.assert_secret_unopened()


@as_root
def test_an_odd_owner_far_above_a_private_file_does_not_matter(world, machine):
    home = machine.own / "home"
    home.mkdir()
    path = machine.write(home / "filters.txt", "Preamp: -1 dB\n", SERVICE, 0o600)
    machine.give(home, SERVICE, 0o700)
    assert machine.name(path, who=SERVICE) == ""
    path = path.rename(machine.own / "filters.txt")
    assert "may read it themselves" in machine.name(path, status=1, who=SERVICE)


def test_namers_of_format_1_are_read(world, player):
    """The sample says that user 70000 named this path, which leads into the private world."""
    shutil.copy(SAVED_STATE / "format-1/named-files.tsv", world.folder / "state")
    world.config.write_text("[equalizer]\nenabled = on\nfile = /proc/self/cwd/private.txt\n")
    (world.folder / "private.txt").write_text("Preamp: -1 dB\n")
    daemon = world.start_daemon(stderr=subprocess.PIPE, text=True)
    player.start(sine(5, -20), speed=1)
    assert any("may read it themselves" in line for line in daemon.stderr)


@as_root
def test_those_who_only_look_cannot_lock_out_those_who_steer(world, machine):
    callers = []
    for user in range(70000, 70005):
        os.seteuid(user)
        try:
            callers += [socket.socket(socket.AF_UNIX) for _ in range(32)]
            for caller in callers[-32:]:
                caller.connect(str(world.folder / "run/evenkeel/control"))
        finally:
            os.seteuid(0)
    world.run(machine.cli, "status", status=1, **STRANGER)
    world.run(machine.cli, "bypass", "on", **MEMBER)


@as_root
def test_a_users_daemon_beside_the_systems(world):
    """In the usual folders, and started as the manual says for another init."""
    for program in CLI, DAEMON:
        shutil.copy(program, world.folder)
    world.folder.chmod(0o755)
    script = """
        mount -t tmpfs none /run; mount -t tmpfs none /var/lib
        install -d -o 1 /run/evenkeel /var/lib/evenkeel; install -d -o 2 -m 700 /run/user
        as() { user=$1; shift; setpriv --reuid $user --regid $user --clear-groups env "$@"; }
        own() { as 2 XDG_RUNTIME_DIR=/run/user HOME=/run/user "$@"; }
        await() { until [ -S $1/mixer ]; do sleep 0.05; done; }
        as 1 STATE_DIRECTORY=/var/lib/evenkeel sh -c 'echo $$; exec ./evenkeeld' > pid &
        await /run/evenkeel
        ./evenkeel set output.volume=-1
        own ./evenkeel get output.volume
        own ./evenkeeld &
        await /run/user/evenkeel
        own ./evenkeel set output.volume=-2
        own ./evenkeel get output.volume
        kill -9 $(cat pid); wait %1 || true
        as 3 ./evenkeel get output.volume
    """
    env = {key: world.env[key] for key in ("PATH", "EVENKEEL_CONFIG")}
    command = *own_mounts(world), "--pid", "--kill-child", "--mount-proc", "bash", "-ec", script
    assert re.findall(r"-\d dB", world.run(*command, env=env).stdout) == ["-1 dB", "-2 dB", "-1 dB"]


def test_a_file_that_the_sandbox_hides_is_explained(world):
    bus = Bus(world)
    bus.start()
    env = {key: value for key, value in world.env.items() if key != "XDG_RUNTIME_DIR"}
    world.start_daemon(env=env | {"INVOCATION_ID": "1" * 32})
    bus.await_daemon()
    warning = bus.call("Set", "as", "1", "equalizer.file=/home/no one/filters.txt")
    assert "sandbox hides /home" in warning and "/etc/evenkeel" in warning
    warning = bus.call("Set", "as", "1", "equalizer.file=/etc/no one/filters.txt")
    assert "No such file" in warning and "sandbox" not in warning
