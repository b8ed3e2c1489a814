"""`evenkeel doctor`: each fault is caused, found, and mended by the command that it gives."""

import os
import re
import shutil
import signal
import socket
from pathlib import Path

import pytest

import material
from alsa_rig import PLUGIN
from harness import BUILD, CLI, DAEMON, wait_for
from test_enable_alsa import Machine
from test_enable_pipewire import Desktop, changes_the_choice

MODULE = BUILD / "pipewire-module" / "libpipewire-module-evenkeel.so"


class Patient:
    """Runs the doctor and its commands, with a systemctl that only takes notes."""

    def __init__(self, world):
        self.world = world
        self.bin = world.folder / "bin"
        self.bin.mkdir()
        self.notes = world.folder / "systemctl.log"
        self.systemd("*restart*")
        world.env["PATH"] = f"{self.bin}:{CLI.parent}:{DAEMON.parent}:{world.env['PATH']}"
        world.env["PIPEWIRE_REMOTE"] = f"{world.env['XDG_RUNTIME_DIR']}/pipewire-0"

    def systemd(self, affirmed):
        script = self.bin / "systemctl"
        script.write_text(
            f'#!/bin/sh\necho "$*" >> {self.notes}\ncase "$*" in {affirmed}) exit;; esac\nexit 1\n'
        )
        script.chmod(0o755)

    def is_well(self, *options):
        report = self.world.run("evenkeel", "doctor", *options, status=None)
        assert report.returncode == 0 and "FAULT" not in report.stdout, report.stdout
        assert re.search(r"^ok +A silent test stream .* reached the daemon", report.stdout, re.M)
        return report.stdout

    def has(self, words, *options, faults=1):
        """The first command that is given for the fault with these words."""
        report = self.world.run("evenkeel", "doctor", *options, status=1).stdout
        found = re.search(rf"^FAULT .*{words}.*\n(?: {{6}}[^$].*\n)* {{6}}\$ (.*)", report, re.M)
        assert found and report.count("FAULT") == faults, report
        return found[1]

    def takes(self, command):
        if not command.endswith(" &"):
            self.world.run("sh", "-c", command)
            return
        before, _, last = command[:-2].rpartition("; ")
        self.world.run("sh", "-c", before)
        for process in self.world.processes:
            if f" {process.pid};" in before:
                process.wait()  # the command's own pause may be too short on a busy machine
        self.world.start("sh", "-c", f"exec {last}")
        wait_for(lambda: self.world.evenkeel("status", status=None).returncode == 0, "the daemon")

    def recovers_from(self, words, **keys):
        self.takes(self.has(words, **keys))
        self.is_well()


def of_another_version(original, copy):
    version = re.search(rb"Evenkeel version ([\d.]+)", PLUGIN.read_bytes())[1]
    other = re.sub(rb"\d", b"9", version)
    copy.write_bytes(original.read_bytes().replace(version, other))
    copy.chmod(0o755)
    return other.decode()


@pytest.fixture
def patient(world):
    return Patient(world)


@pytest.fixture
def machine(world, patient):
    """A machine with ALSA alone, on which all is well."""
    machine = Machine(world)
    world.config.write_text("")
    world.evenkeel("enable")
    machine.daemon = world.start_daemon()
    return machine


def test_a_doubtful_line_that_is_used_is_no_fault(world, patient, machine):
    world.config.write_text("equalizer.file = /media/later.txt# usb\n")
    assert f"{world.config}:1: warning: " in patient.is_well()


def test_the_test_stream_is_silent_and_teaches_no_gain(world, patient, machine):
    assert "note" not in patient.is_well()
    assert machine.cards[0].seconds() > 0.2 and not machine.cards[0].audio().any()
    machine.daemon.terminate()
    machine.daemon.wait()
    assert not any("doctor" in path.read_text() for path in world.folder.glob("state/*"))


def test_a_daemon_that_is_dead_stopped_or_half_there(world, patient, machine):
    machine.daemon.send_signal(signal.SIGSTOP)
    patient.recovers_from("is stopped")
    (world.folder / "run/evenkeel/streams").unlink()
    patient.recovers_from("did not reach the daemon")
    for process in world.processes:
        process.kill()
        process.wait()
    patient.recovers_from("not running")


def test_a_daemon_that_hangs(world, patient, machine):
    machine.daemon.terminate()
    machine.daemon.wait()
    with socket.socket(socket.AF_UNIX) as deaf:
        deaf.bind(str(world.folder / "run/evenkeel/control"))
        deaf.listen()
        patient.systemd("*is-active*")
        assert patient.has("does not answer") == "systemctl --user restart evenkeeld.service"


def test_the_daemon_is_started_by_its_units_where_there_are_some(patient, machine):
    machine.daemon.terminate()
    machine.daemon.wait()
    assert patient.has("not running") == "evenkeeld &"
    patient.systemd("*list-units*|*cat*")
    assert patient.has("not running") == "systemctl --user enable --now evenkeeld.socket"
    patient.systemd("*")
    assert patient.has("not running").startswith("systemctl --user restart evenkeeld.socket")


def test_a_daemon_of_another_version_is_restarted_with_its_arguments(world, patient, machine):
    machine.daemon.terminate()
    machine.daemon.wait()
    other = of_another_version(DAEMON, world.folder / "evenkeeld")
    (world.folder / "it's.conf").write_text("preset = night\n")
    world.start(world.folder / "evenkeeld", "--config", "it's.conf")
    wait_for(lambda: world.evenkeel("status", status=None).returncode == 0, "the daemon")
    patient.takes(patient.has(f"running daemon is {other}"))
    assert "the preset is night" in patient.is_well()


def test_bad_lines_and_missing_files(world, patient, machine):
    world.config = world.folder / "it's: $HOME;.conf"
    world.env["EVENKEEL_CONFIG"] = str(world.config)
    assert patient.has("No such file") == "unset EVENKEEL_CONFIG"
    world.config.write_text("[leveller]\ntarget = -20\nsped = \x1b[2J\n")
    patient.recovers_from(r"\.conf:3: unknown key 'leveller.sped'")
    assert "\ntarget = -20\n" in world.config.read_text()
    world.config.write_text("[equalizer]\nenabled = on\nfile = gone.txt\n")
    patient.recovers_from("gone.txt: No such file")
    world.config.write_text("[app:mpv]\nconvolver.file = gone.wav\n")
    patient.recovers_from("gone.wav: No such file")
    response = material.write(world.folder / "room.wav", [1.0, 0.5])
    world.evenkeel("set", "convolver.enabled=on", f"convolver.file={response}")
    response.unlink()
    patient.recovers_from("room.wav: No such file")


def test_a_bad_line_in_a_saved_preset_is_mended_there(world, patient, machine):
    world.evenkeel("preset", "--save", "mine")
    with (machine.home / ".config/evenkeel/presets/mine.conf").open("a") as preset:
        preset.write("gate.range = 999\n")
    world.config.write_text("preset = mine\n")
    patient.recovers_from(r"mine.conf:\d+: gate.range")
    assert world.config.read_text() == "preset = mine\n"


def test_no_command_makes_matters_worse(world, patient, machine):
    world.config.write_text("bypass = on\n")
    assert world.evenkeel("bypass").stdout == "on\n"
    world.config.write_text("sped = 2\npreset = night\nbypass = on\n")  # the daemon keeps the old
    assert "'3s/" in patient.has("Bypass is on", faults=2)
    for text in [b"\n[app:mpv\nbypass = on\n", "\nsped = 2\n".encode("utf-16"), b"#\rsped = 2\r"]:
        world.config.write_bytes(text)
        assert patient.has("conf:2: ") == f"${{EDITOR:-vi}} +2 {world.config}"
    world.env["EVENKEEL_CONFIG"] = str(machine.home)
    assert patient.has("Is a directory") == "unset EVENKEEL_CONFIG"


def test_the_preset_in_use_was_deleted(world, patient, machine):
    world.evenkeel("preset", "--save", "mine")
    world.evenkeel("preset", "mine")
    (machine.home / ".config/evenkeel/presets/mine.conf").unlink()
    patient.recovers_from("'mine' is not a preset")


def test_bypass_and_mute_left_on(world, patient, machine):
    world.evenkeel("bypass", "matched")
    patient.recovers_from("Bypass is on")
    world.evenkeel("set", "output.mute=on")
    patient.recovers_from("mute is on")
    world.evenkeel("reset")
    world.config.write_text("preset = flat\nbypass = on\n")
    patient.takes(patient.has("Bypass is on"))
    assert "note  The leveller is off (preset flat)" in patient.is_well()


def test_evenkeel_is_not_alsas_default(world, patient, machine):
    world.evenkeel("disable")
    patient.takes(patient.has('"card1" does not pass', "--device", "card1"))
    assert machine.cards[1].seconds() > 0
    patient.recovers_from("not the default")


def test_the_wrong_stack_without_pipewire(world, patient, machine):
    world.evenkeel("disable")
    world.env["PIPEWIRE_MODULE_DIR"] = str(MODULE.parent)
    world.evenkeel("enable", "--backend", "pipewire")
    patient.recovers_from("Wrong stack: Evenkeel is enabled for PipeWire")
    patient.has("PipeWire is not running", "--backend", "pipewire")
    machine.asoundrc.write_text("pcm.!default { type pipewire }")
    assert "restart pipewire" in patient.has("leads to a sound server")
    (world.folder / "run/pulse").mkdir()
    with socket.socket(socket.AF_UNIX) as pulse:
        pulse.bind(str(world.folder / "run/pulse/native"))
        pulse.listen()
        assert " pipewire-" in patient.has("Wrong stack: .* PulseAudio")


def test_a_plugin_that_is_missing_or_of_another_version(world, patient, machine):
    copy = world.folder / "copy.so"
    (machine.conf_d / "50-evenkeel-path.conf").write_text(f'pcm_type.evenkeel.lib "{copy}"\n')
    assert "install" in patient.has("plugin.* not found")
    other = of_another_version(PLUGIN, copy)
    assert "install" in patient.has(f"ALSA plugin is {other}")
    shutil.copy(PLUGIN, copy)
    patient.is_well()
    (machine.conf_d / "50-evenkeel.conf").unlink()
    patient.has("does not know the PCM", faults=2)


def test_a_broken_asoundrc_and_a_pcms_bad_key(patient, machine):
    assert "grep" in patient.has("'loud' is not a preset", "--device", "evenkeel:card0,loud")
    with machine.asoundrc.open("a") as asoundrc:
        asoundrc.write("pcm.mine { type\n")
    patient.takes(patient.has("configuration does not load"))
    patient.recovers_from("not the default")


def test_a_device_that_is_absent_or_stands_still(world, patient, machine):
    patient.has("does not open", "--device", "evenkeel:SLAVE=absent")
    (world.folder / "clock").write_bytes(bytes(8))
    with machine.asoundrc.open("a") as asoundrc:
        asoundrc.write(f'pcm.stuck {{ type clocked  clock "{world.folder}/clock" }}\n')
    patient.has("takes no sound", "--device", "evenkeel:SLAVE=stuck")


@pytest.fixture
def desktop(world, patient):
    """PipeWire with two devices, and a copy of the module that is not yet enabled."""
    desktop = Desktop(world)
    desktop.module = Path(shutil.copy(MODULE, patient.bin))
    _, system = world.env["PIPEWIRE_MODULE_DIR"].split(":")
    world.env["PIPEWIRE_MODULE_DIR"] = f"{patient.bin}:{system}"
    world.env["ALSA_CONFIG_PATH"] = str(desktop.configure("asound.conf", "pcm.default.type null"))
    world.config.write_text("")
    desktop.daemon = world.start_daemon()
    return desktop


def boot(desktop):
    desktop.boot()
    wait_for(lambda: desktop.targets("evenkeel.output"), "the module's link")


def test_pipewire_from_the_wrong_stack_to_health(world, patient, desktop):
    desktop.boot()
    patient.has("not the default")
    desktop.configure("asound.conf", "pcm.default { type evenkeel  slave.pcm { type null } }")
    patient.takes(patient.has("Wrong stack: Evenkeel is enabled for ALSA alone"))
    assert patient.notes.read_text().endswith("--user restart pipewire\n")
    assert patient.has("has not loaded the module") == "systemctl --user restart pipewire"
    boot(desktop)
    recording = desktop.record()
    assert 'module to "speakers"' in patient.is_well()
    assert not recording.sound().any()
    world.run("wpctl", "set-mute", desktop.node("evenkeel")["id"], 1)
    patient.recovers_from("is muted")
    desktop.daemon.terminate()
    desktop.daemon.wait()
    assert not any("doctor" in path.read_text() for path in world.folder.glob("state/*"))


@changes_the_choice
def test_another_sink_was_chosen(world, patient, desktop):
    world.evenkeel("enable", "--backend", "pipewire")
    boot(desktop)
    world.run("wpctl", "set-default", desktop.node("headphones")["id"])
    wait_for(lambda: desktop.default_sink() == "headphones", "the choice")
    patient.takes(patient.has('not the default: .* "headphones"'))
    wait_for(lambda: desktop.default_sink() == "evenkeel", "the default")
    patient.is_well()
    desktop.session.terminate()
    desktop.session.wait()
    assert "wireplumber" in patient.has("no session manager")


def test_a_module_that_is_missing_or_of_another_version(world, patient, desktop):
    world.evenkeel("enable", "--backend", "pipewire")
    other = of_another_version(MODULE, desktop.module)
    boot(desktop)
    assert "install" in patient.has(f"{MODULE.name} is {other}", faults=2)
    os.unlink(desktop.module)
    assert "install" in patient.has("module is not found", faults=2)
    shutil.copy(MODULE, desktop.module)
    assert patient.has(f"has loaded module {other}") == "systemctl --user restart pipewire"
    boot(desktop)
    patient.is_well()
