"""The control object on a bus, and on the daemon's own socket."""

import fcntl
import os
import re
import shutil
import socket
import struct
import subprocess
import termios
from xml.etree import ElementTree

import pytest

from harness import BUILD, DAEMON, ROOT, UNSANITIZED, wait_for
from material import sine
from service_rig import NAME, OBJECT, Bus, await_sleep, connect, status_of

MANUAL = (ROOT / "docs" / "dbus.md").read_text()


@pytest.fixture
def bus(world):
    private = Bus(world)
    private.start()
    private.daemon = world.start_daemon()
    private.await_daemon()
    return private


def test_the_manuals_examples_do_what_they_show(world, bus, player):
    player.start(sine(60, -20), speed=1)
    wait_for(world.streams, "the stream")
    session = "".join(re.findall(r"```console\n(.*?)```", MANUAL, re.DOTALL))
    examples = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", session, re.MULTILINE)
    assert len(examples) > 15
    # A reader's second of sleep is too short for a busy machine.
    script = "sleep() { command sleep 3; }; timeout() { shift; command timeout 6 \"$@\"; }\n"
    script += "".join(f"{command}\necho @@\n" for command, _ in examples)
    outputs = world.run("bash", "-c", script, stderr=subprocess.STDOUT).stdout.split("@@\n")
    for (command, shown), output in zip(examples, outputs[:-1], strict=True):
        pattern = ".*".join(map(re.escape, re.split(r" ?\.\.\. ?", shown)))
        assert command.endswith("&") or re.fullmatch(pattern, output, re.DOTALL), command


def test_every_member_and_argument_has_a_name_that_the_manual_gives(world, bus):
    text = world.run(*bus.busctl, "introspect", "--xml-interface", *OBJECT).stdout
    members = ElementTree.fromstring(text).find(f"interface[@name='{NAME}']")
    assert {member.tag for member in members} == {"method", "signal", "property"}
    for member in members:
        assert all(each.get("name") for each in member.iter("arg"))
        given = [each for each in member.iter("arg") if each.get("direction") != "out"]
        listed = ", ".join(f"{each.get('type')} {each.get('name')}" for each in given)
        arguments = "" if member.tag == "property" else f"({listed})"
        assert f"`{member.get('name')}{arguments}`" in MANUAL


def test_each_kind_of_change_is_signalled(world, bus, player):
    signals = bus.listen()

    def expect(text):
        wait_for(lambda: text in signals(), text)

    world.evenkeel("set", "output.volume=-7", "reverb.decay=1.5")
    expect("'reverb.decay': '1.5 s'")
    expect("{'VolumeDb': <-7.0>}")
    world.evenkeel("reset", "output.volume")
    expect("SettingsChanged ({'output.volume': '0 dB'},)")
    world.config.write_text("leveller.target = -23\n")
    expect("{'TargetLufs': <-23.0>}")
    assert "PresetsChanged" not in signals() and "StreamsChanged" not in signals()
    bus.call("SavePreset", "ssb", "mine", "reverb.enabled = off", "false")
    expect("PresetsChanged ()")
    aplay, _ = player.start(sine(60, -20), speed=1)
    expect("StreamsChanged ()")
    before = signals().count("StreamsChanged")
    aplay.kill()
    wait_for(lambda: signals().count("StreamsChanged") > before, "the stream's end")


def test_meters_show_what_the_curve_says(world, bus, player):
    """A peak 12 dB over the threshold at 4:1 loses 9 dB."""
    world.config.write_text(
        "preset = flat\ndynamics.detector = peak\n"
        "[compressor]\nenabled = on\nthreshold = -22\nratio = 4\nattack = 1\nrelease = 500\n"
    )
    player.start(sine(60, -10), speed=1)

    def row():
        rows = bus.call("GetMeters")
        fields = {key: field["data"] for key, field in rows[0].items()} if rows else {}
        return abs(fields.get("true_peak_dbtp", 0) + 19) < 0.5 and fields

    meters = wait_for(row, "settled meters")
    assert meters["compressor_db"] == pytest.approx(9, abs=0.5) and meters["limiter_db"] == 0
    assert meters["id"] == world.streams()[0]["id"]
    assert all(f"`{field}`" in MANUAL for field in meters)


@pytest.mark.parametrize("bad", ["VolumeDb d 99", "VolumeDb d nan", "Preset s ../x", "Version s 1"])
def test_a_bad_property_changes_nothing(world, bus, bad):
    assert world.run(*bus.busctl, "set-property", *OBJECT, *bad.split(), status=1).stderr
    assert "live change" not in world.evenkeel("get").stdout


def test_a_bus_may_come_late_and_restart(world):
    bus = Bus(world, "SESSION")
    daemon = world.start_daemon()
    for volume in "-1", "-2", "-3":
        await_sleep(daemon)
        world.evenkeel("set", f"output.volume={volume}")
        process = bus.start()
        bus.await_daemon()
        assert ["output.volume", f"{volume} dB", "live change"] in bus.call("GetSettings")
        process.terminate() if volume == "-1" else process.kill()
        process.wait()


def test_a_call_on_the_session_bus_starts_the_daemon(world):
    bus = Bus(world, "SESSION")
    (world.folder / "services").mkdir()
    shipped = (BUILD / "packaging/dbus" / f"{NAME}.service").read_text()
    service = re.sub(r"(?m)^Exec=/.*/evenkeeld$", f"Exec={DAEMON}", shipped)
    (world.folder / "services" / f"{NAME}.service").write_text(service)
    bus.start()
    version = bus.call("GetStatus")["version"]["data"]
    with connect(world, "control") as caller:
        pid = struct.unpack("3i", caller.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0]
    os.kill(pid, 9)
    assert world.run(DAEMON, "--version").stdout == f"evenkeeld {version}\n"


def test_a_daemon_with_its_own_folder_leaves_the_usual_bus_alone(world):
    with socket.socket(socket.AF_UNIX) as usual:
        usual.bind(f"{world.env['XDG_RUNTIME_DIR']}/bus")
        usual.listen()
        usual.setblocking(False)
        apart = world.start_daemon()
        with pytest.raises(BlockingIOError):
            usual.accept()
        apart.terminate()
        apart.wait()
        del world.env["EVENKEEL_RUNTIME_DIR"]
        world.start(DAEMON)
        usual.settimeout(30)
        assert usual.accept()[0].recv(5) == b"\0AUTH"
        assert world.streams() == []


def method_call(member, body_bytes=0):
    """A D-Bus message as the specification lays it out."""
    fields = b""
    for code, kind, text in (1, b"o", OBJECT[1]), (2, b"s", NAME), (3, b"s", member):
        fields += bytes(-len(fields) % 8)
        fields += struct.pack("<BBcxI", code, 1, kind, len(text)) + text.encode() + b"\0"
    header = struct.pack("<cBBBIII", b"l", 1, 0, 1, body_bytes, 1, len(fields))
    return header + fields + bytes(-len(fields) % 8)


def greeted(world):
    caller = connect(world, "control")
    caller.sendall(b"\0AUTH EXTERNAL\r\nDATA\r\nBEGIN\r\n")
    assert b"OK" in caller.recv(4096)
    return caller


@UNSANITIZED
def test_a_caller_who_says_nothing_or_too_much_or_never_reads_harms_only_itself(world):
    daemon = world.start_daemon()
    world.evenkeel("get")
    resident_kib = int(status_of(daemon, "VmRSS"))
    silent = [connect(world, "control") for _ in range(10)]

    deaf = greeted(world)
    deaf.settimeout(2)
    with pytest.raises(TimeoutError):
        deaf.sendall(method_call("GetSettings") * 100_000)
    await_sleep(daemon)

    with pytest.raises(ConnectionError):
        wordy = greeted(world)
        wordy.sendall(method_call("Set", 8 << 20))
        for _ in range(40):
            wordy.sendall(bytes(100_000))
            wait_for(lambda: fcntl.ioctl(wordy, termios.TIOCOUTQ, bytes(4)) == bytes(4), "reading")

    listener = greeted(world)
    world.evenkeel("set", "output.volume=-3")
    assert b"SettingsChanged" in listener.recv(4096)
    assert int(status_of(daemon, "VmRSS")) < resident_kib + 1024
    assert deaf.recv(1) == b"l" and len(silent) == 10


def test_other_peoples_names_stay_text(world, player):
    hostile = b'\x1b[2Ja\n<0>b\tc"d\\e\xc2\x9bf\xe2\x80\xaeg'
    hostile += b'\xffh\xef\xbf\xbei\r\xed\xa0\x80\xc3\xa9'
    bus = Bus(world)
    bus.start()
    log = world.folder / "log"
    with log.open("w") as stderr:
        journal = f"{log.stat().st_dev}:{log.stat().st_ino}"
        daemon = world.start_daemon(stderr=stderr, env=world.env | {"JOURNAL_STREAM": journal})
    program = shutil.copy(shutil.which("aplay"), world.folder / os.fsdecode(hostile + b"aplay"))
    aplay, _ = player.start(sine(100, -30), program=program, speed=4)
    [stream] = wait_for(lambda: [s for s in world.streams() if s["gain_db"] > 5], "a gain")
    name = stream["app"]
    assert name.isprintable() and name.replace("?", "") == '[2Ja<0>bc"d\\efghiéaplay'
    assert world.evenkeel("status").stdout.endswith(f"  {name}\n")
    bus.await_daemon()
    assert bus.call("GetMeters")[0]["app"]["data"] == name

    world.config.write_bytes(b"x" + hostile.replace(b"\r", b"").replace(b"\n", b"") + b" = 1\n")
    wait_for(lambda: "keeping" in log.read_text(), "the complaint")
    assert bus.call("Reset", "as", "1", "\x1b[2J\n<0>", status=1).rstrip("\n").isprintable()
    aplay.kill()
    daemon.terminate()
    assert daemon.wait() == 0
    for line in log.read_bytes().decode().split("\n")[:-1]:
        assert line.replace("\xa0", " ").isprintable() and line[:3] in ("<3>", "<4>", "<6>")
    *_, row = (world.folder / "state/gains.tsv").read_bytes().decode().split("\n")[:-1]
    assert row.split("\t")[6:] == [name]
