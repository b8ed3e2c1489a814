"""The control plugin, under amixer, alsamixer, MPD and alsa-lib's own calls."""

import ctypes
import errno
import json
import math
import os
import re
import select
import shutil
import signal
import socket
import subprocess
from ctypes import byref, c_char_p, c_long, c_void_p

import pytest

import material
from alsa_client import ALSA, PATIENCE_MS, PollFd, checked
from alsa_rig import CONTROL, LIKE_DMIX, alsa_rig  # noqa: F401
from harness import ROOT, UNSANITIZED, wait_for
from player import await_level, play_on
from service_rig import await_sleep, connect, descriptors, status_of
from terminal import Terminal
from test_alsa_players import Mpd

MANUAL = (ROOT / "docs" / "mixer.md").read_text()
MASTER = "Master Playback Volume"
VALUE, INFO = 1, 2  # event masks
ALSA.snd_ctl_elem_value_get_integer.restype = c_long
ALSA.snd_ctl_event_elem_get_name.restype = c_char_p
pytestmark = pytest.mark.usefixtures("rig")


def amixer(world, *arguments, **options):
    return world.run("amixer", "-D", "evenkeel", *arguments, **options)


def settings(world):
    everything = json.loads(world.evenkeel("get", "--json").stdout)
    return {key: setting["value"] for key, setting in everything.items()}


class Control:
    """An open mixer in this process, which has subscribed to events."""

    def __init__(self, rig):
        config, source, self.handle = c_void_p(), c_void_p(), c_void_p()
        checked(ALSA.snd_config_top(byref(config)))
        checked(ALSA.snd_input_stdio_open(byref(source), bytes(rig.path), b"r"))
        checked(ALSA.snd_config_load(config, source))
        ALSA.snd_input_close(source)
        checked(ALSA.snd_ctl_open_lconf(byref(self.handle), b"evenkeel", 1, config))
        checked(ALSA.snd_ctl_subscribe_events(self.handle, 1))
        descriptor = PollFd()
        assert ALSA.snd_ctl_poll_descriptors(self.handle, byref(descriptor), 1) == 1
        self.poll = select.poll()
        self.poll.register(descriptor.fd, select.POLLIN)

    def element(self, name):
        value = ctypes.create_string_buffer(ALSA.snd_ctl_elem_value_sizeof())
        ALSA.snd_ctl_elem_value_set_interface(value, 2)
        if isinstance(name, int):
            ALSA.snd_ctl_elem_value_set_numid(value, name)
        else:
            ALSA.snd_ctl_elem_value_set_name(value, name.encode())
        return value

    def read(self, name):
        checked(ALSA.snd_ctl_elem_read(self.handle, value := self.element(name)))
        return ALSA.snd_ctl_elem_value_get_integer(value, 0)

    def write(self, name, raw):
        ALSA.snd_ctl_elem_value_set_integer(value := self.element(name), 0, c_long(raw))
        return ALSA.snd_ctl_elem_write(self.handle, value)

    def events(self):
        """Wait on the descriptor that it had at first, and return the next events' masks."""
        masks = {}
        event = ctypes.create_string_buffer(ALSA.snd_ctl_event_sizeof())
        for _ in range(100):
            assert self.poll.poll(PATIENCE_MS)
            while (result := ALSA.snd_ctl_read(self.handle, event)) == 1:
                name = ALSA.snd_ctl_event_elem_get_name(event).decode()
                masks[name] = ALSA.snd_ctl_event_elem_get_mask(event)
            assert result == -errno.EAGAIN
            if masks:
                break
        return masks


@pytest.fixture
def open_control(rig, world, monkeypatch):
    for name, value in world.env.items():
        monkeypatch.setenv(name, value)
    opened = []
    yield lambda: opened.append(Control(rig)) or opened[-1]
    for control in opened:
        ALSA.snd_ctl_close(control.handle)


def test_the_manuals_commands(world):
    world.start_daemon()
    world.run("sh", "-ec", re.search(r"```sh\n(.*?)```", MANUAL, re.S)[1])
    expected = {"output.volume": -9, "output.mute": True, "preset": "night"}
    expected |= {"leveller.target": -20, "reverb.level": -18, "reverb.enabled": True}
    assert settings(world).items() >= (expected | {"compressor.enabled": False}).items()
    assert "[-9.00dB] [off]" in amixer(world, "get", "Master").stdout
    assert "[-20.00dB]" in amixer(world, "get", "Target").stdout
    assert "dBscale-min=-100.00dB,step=0.10dB" in amixer(world, "cget", f"name={MASTER}").stdout


def test_every_stage_has_a_switch(world):
    world.config.write_text("preset = flat\n")
    world.start_daemon()
    expected = settings(world)
    for key in [key for key in expected if key.endswith(".enabled")] + ["bypass"]:
        amixer(world, "set", key.split(".")[0].replace("_", " ").title(), "on")
        expected[key] = True
        assert settings(world) == expected
    world.evenkeel("bypass", "matched")
    amixer(world, "set", "Bypass", "off")
    amixer(world, "set", "Bypass", "on")
    assert world.evenkeel("bypass").stdout == "on\n"


@pytest.mark.parametrize("volume", [6, -12.34])
def test_muting_leaves_a_volume_that_the_slider_cannot_show(world, volume):
    world.config.write_text(f"output.volume = {volume}\n")
    world.start_daemon()
    shown = amixer(world, "set", "Master", "mute").stdout
    assert f"[{min(0, round(volume, 1)):.2f}dB] [off]" in shown
    assert settings(world)["output.volume"] == volume


def test_bad_values_and_controls_are_refused(world, open_control):
    world.start_daemon()
    before, control = settings(world), open_control()
    for name, raw in [(MASTER, -1), (MASTER, 1001), (MASTER, 2**31 - 1), ("Preset", 99),
                      ("Preset", -1), ("Target Playback Volume", 0), ("Gate Playback Switch", 2)]:
        assert control.write(name, raw) == -errno.EINVAL
    assert control.write("PCM Playback Volume", 0) == control.write(999, 0) == -errno.ENOENT
    assert control.write(MASTER, 1000) == 0
    assert settings(world) == before


def test_the_daemon_takes_only_the_mixers_keys_and_version(world):
    daemon = world.start_daemon()
    before = settings(world)
    await_sleep(daemon)
    open_before = descriptors(daemon)
    requests = ["1\nset equalizer.file=x", "1\nset output.volume=99", "1\nset output.volume",
                "1\nset preset=a\nb", "1\nsing", "2\nset bypass=on", "1\nset " + "x" * 5000]
    with connect(world, "mixer", socket.SOCK_SEQPACKET) as mixer:
        assert mixer.recv(65536).startswith(b"evenkeel mixer 1\nanswered 0\nmay_change\n")
        for count, request in enumerate(requests, 1):
            mixer.send(f"evenkeel mixer {request}".encode())
            assert re.match(rf".*\nanswered {count} .+\nmay_change\n", mixer.recv(65536).decode())
    assert settings(world) == before
    wait_for(lambda: descriptors(daemon) == open_before, "the daemon to let go")


def test_changes_from_anywhere_are_events(world, open_control):
    world.start_daemon()
    control = open_control()
    world.evenkeel("set", "ambient.speed=50")
    assert not control.poll.poll(0)
    world.evenkeel("set", "output.volume=-6", "gate.enabled=on", "gate.range=20")
    assert control.events() == {MASTER: VALUE, "Gate Playback Switch": VALUE}
    assert control.write("Target Playback Volume", -23) == 1
    assert control.events() == {"Target Playback Volume": VALUE}
    world.config.write_text("output.mute = on\n")
    assert control.events() == {"Master Playback Switch": VALUE}
    assert (control.read(MASTER), control.read("Master Playback Switch")) == (940, 0)
    assert not control.poll.poll(0)

    world.evenkeel("preset", "--save", "mine")
    assert control.events() == {"Preset": INFO}
    world.evenkeel("preset", "mine")
    assert control.events() == {"Preset": VALUE}
    assert "Item0: 'mine'" in amixer(world, "get", "Preset").stdout
    (world.folder / "home/.config/evenkeel/presets/mine.conf").unlink()
    assert "Item0: 'mine'" in amixer(world, "get", "Preset").stdout
    amixer(world, "set", "Preset", "default")
    assert settings(world)["preset"] == "default"


def test_amixer_prints_events(world):
    world.start_daemon()
    log = world.folder / "events"
    with log.open("w") as out:
        world.start("stdbuf", "-oL", "amixer", "-D", "evenkeel", "events", stdout=out)

    def hears_a_change():
        amixer(world, "set", "Gate", "toggle")
        return re.search(r"value: .*Gate Playback Switch", log.read_text())

    wait_for(hears_a_change, "an event")


def test_a_mixer_that_sleeps_through_a_drag_ends_up_right(world, open_control):
    daemon = world.start_daemon()
    sleeper, slider = open_control(), open_control()
    state = world.folder / "state" / "live-changes.conf"
    versions = set()
    for raw in range(999, 399, -1):
        assert slider.write(MASTER, raw) == 1
        versions.add(state.read_text())
    assert sleeper.read(MASTER) == 400
    assert len(versions) < 60  # of 600 steps
    daemon.terminate()
    daemon.wait()
    assert "output.volume = -60 dB" in state.read_text()


def test_without_a_daemon_it_shows_the_files_and_then_finds_one(world, open_control):
    world.config.write_text("output.volume = -7\n")
    assert "[-7.00dB]" in amixer(world, "get", "Master").stdout
    refusal = amixer(world, "set", "Master", "50%", status=1).stderr
    assert "cannot set output.volume=-50: evenkeeld is not running" in refusal

    control = open_control()
    for volume in [-8, -9]:
        assert control.write(MASTER, 0) == -errno.ECONNREFUSED
        world.config.write_text(f"output.volume = {volume}\n")
        daemon = world.start_daemon()
        assert control.events() == {MASTER: VALUE}
        daemon.kill()
        daemon.wait()
        assert control.read(MASTER) == 1000 + 10 * volume
    world.start_daemon()
    assert control.write(MASTER, 500) == 1


def test_a_stopped_daemon_holds_nobody_up_and_no_failed_change_comes_later(world, open_control):
    daemon = world.start_daemon()
    control = open_control()
    daemon.send_signal(signal.SIGSTOP)
    wait_for(lambda: status_of(daemon, "State") == "T", "the daemon to stop")
    late = world.start("amixer", "-D", "evenkeel", "set", "Gate", "on", stderr=subprocess.PIPE)
    for raw in range(200):  # were each to wait, the test would time out
        assert control.write(MASTER, raw) == -errno.ETIMEDOUT
    assert b"evenkeeld does not answer" in late.communicate()[1]
    daemon.send_signal(signal.SIGCONT)
    world.evenkeel("set", "output.mute=on")
    assert control.events() == {"Master Playback Switch": VALUE}
    assert settings(world).items() >= {"output.volume": 0, "gate.enabled": False}.items()
    assert control.write(MASTER, 500) == 1


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_only_the_audio_group_may_change_anything(world, rig):
    world.start_daemon()
    rig.append(f'ctl_type.evenkeel.!lib "{shutil.copy(CONTROL, world.folder)}"')
    for folder in [".", "run", "run/evenkeel"]:
        (world.folder / folder).chmod(0o755)
    stranger = dict(user=65534, group=65534, extra_groups=[])
    assert "[0.00dB]" in amixer(world, "get", "Master", **stranger).stdout
    refusal = amixer(world, "cset", f"name={MASTER}", "1", status=1, **stranger).stderr
    assert "audio group" in refusal and os.strerror(errno.EPERM) in refusal
    assert settings(world)["output.volume"] == 0
    amixer(world, "set", "Master", "3dB-", **stranger | dict(extra_groups=["audio"]))
    assert settings(world)["output.volume"] == -3


@UNSANITIZED
def test_it_exports_its_entry_alone_and_links_no_libsystemd(world):
    symbols = world.run("nm", "-D", "--defined-only", "-j", CONTROL).stdout.split()
    assert set(symbols) == {"_snd_ctl_evenkeel_open", "__snd_ctl_evenkeel_open_dlsym_control_001"}
    assert "systemd" not in world.run("ldd", CONTROL).stdout


def test_a_definition_of_ones_own(world, rig):
    rig.append(re.search(r"```\n(# ~/.asoundrc.*?)```", MANUAL, re.S)[1])
    rig.append("ctl.wrong { type evenkeel; card 0 }")
    assert "'Master'" in world.run("amixer", "scontrols").stdout
    assert "unknown key 'card'" in world.run("amixer", "-D", "wrong", status=1).stderr


def test_alsamixer_steers_and_follows(world):
    daemon = world.start_daemon()
    terminal = Terminal(world, "alsamixer", "-D", "evenkeel")
    terminal.wait_for("Card: Evenkeel", "Item: Master [dB gain: 0.00]")
    terminal.press("PageDown", "m")
    wait_for(lambda: settings(world)["output.mute"], "the mute")
    assert -2 < settings(world)["output.volume"] < 0
    daemon.kill()
    daemon.wait()
    world.start_daemon()
    world.evenkeel("set", "output.volume=-20.5", "output.mute=off")
    terminal.wait_for("Item: Master [dB gain: -20.50]")


def test_mpds_volume_is_the_played_level_and_the_leveller_leaves_it(world, rig):
    world.start_daemon()
    mpd = Mpd(rig, speed=6, **LIKE_DMIX)
    mpd.add("tone.wav", material.sine(30, -28), "PCM_16")
    mpd.mpc("repeat", "on")
    mpd.mpc("play")
    await_level(mpd.sink, -18, tolerance=0.3)

    # A percentage is the cube root of the gain, stretched so that 0 is the slider's lowest.
    lowest = 10 ** (-100 / 60)
    half_db = 60 * math.log10(0.5 * (1 - lowest) + lowest)
    mpd.mpc("volume", "50")
    assert settings(world)["output.volume"] == pytest.approx(half_db, abs=0.11)
    play_on(mpd.sink, 12)
    assert material.loudness(mpd.sink.audio()[-96000:]) == pytest.approx(-18 + half_db, abs=0.5)

    world.evenkeel("set", "output.volume=0")
    wait_for(lambda: "100%" in mpd.mpc("volume").stdout, "MPD to follow")
    amixer(world, "set", "Master", "mute")
    wait_for(lambda: not mpd.sink.audio()[-4800:].any(), "silence")
