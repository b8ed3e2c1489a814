"""`evenkeel enable` and `disable` on a private PipeWire."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

import material
from harness import BUILD, wait_for
from pipewire_rig import DROP_IN, PipeWire
from snapshot import snapshot

CHOSEN = "default.configured.audio.sink"

# Devices of the server's own, which are there again after a restart.
# Never suspended: WirePlumber 0.4.13 crashes if a sink goes while that is due.
DEVICES = "context.objects = [ %s ]" % " ".join(
    f"""{{ factory = adapter  args = {{ factory.name = support.null-audio-sink
        media.class = Audio/Sink  node.name = {name}  audio.position = [ FL FR ]
        session.suspend-timeout-seconds = 0
        priority.session = {priority}  priority.driver = {priority} }} }}"""
    for name, priority in [("speakers", 1000), ("headphones", 500)]
)


SMART_FILTERS = b" 0.4." not in subprocess.check_output(["wireplumber", "--version"])
changes_the_choice = pytest.mark.skipif(SMART_FILTERS, reason="only WirePlumber 0.4 needs that")


class Desktop(PipeWire):
    """Speakers and headphones, without the drop-in. Evenkeel turns sound down by 20 dB."""

    def __init__(self, world):
        super().__init__(world, drop_in="")
        self.configure("pipewire/pipewire.conf.d/10-devices.conf", DEVICES)
        self.config = Path(world.env["HOME"]) / ".config"
        world.config.write_text("preset = flat\n[output]\nvolume = -20\n")

    def boot(self):
        if self.server:
            self.stop()
        self.start(device=None)
        wait_for(self.default_sink, "a default sink")
        return self

    def chosen(self):
        text = self.world.run("pw-metadata", 0, CHOSEN).stdout
        value = text.partition("value:'")[2].partition("'")[0]
        return value and json.loads(value)["name"]

    def choose(self, name):
        self.world.run("wpctl", "set-default", self.node(name)["id"])
        self.wait_until_saved(name)

    def wait_until_saved(self, name):
        state = Path(self.world.env["HOME"]) / ".local/state/wireplumber/default-nodes"
        wait_for(lambda: state.exists() and f"{CHOSEN}={name}\n" in state.read_text(), "the choice")

    def expect(self, device, gain_db):
        """A player with no target of its own comes out there, with that gain."""
        recording = self.record(device)
        player = self.play(material.sine(30, -6))
        recording.wait_for_tone(gain_db - 6)
        player.terminate()
        recording.stop()


@pytest.fixture(autouse=True)
def no_other_pipewire(world):
    """While ours is down, clients would try the machine's own."""
    world.env["PIPEWIRE_REMOTE"] = f"{world.env['XDG_RUNTIME_DIR']}/pipewire-0"


@pytest.fixture
def desktop(world):
    return Desktop(world)


def test_a_running_pipewire_is_found_and_gets_the_module(world, desktop):
    before = snapshot(desktop.boot().config)
    enabled = world.evenkeel("enable")
    assert enabled.stdout.startswith(f"Create {desktop.config}/pipewire/pipewire.conf.d/evenkeel")
    assert "restart pipewire" in enabled.stderr
    assert not (desktop.config.parent / ".asoundrc").exists()
    desktop.boot().expect("speakers", -20)
    assert world.evenkeel("enable").stdout == ""

    assert "restart pipewire" in world.evenkeel("disable").stderr
    assert snapshot(desktop.config) == before
    desktop.boot().expect("speakers", 0)
    assert not desktop.chosen()


@changes_the_choice
def test_the_chosen_device_keeps_the_sound_and_is_chosen_again(world, desktop):
    desktop.boot().choose("headphones")
    before = snapshot(desktop.config)
    shown = world.evenkeel("enable", "--dry-run").stdout
    assert (snapshot(desktop.config), desktop.chosen()) == (before, "headphones")
    assert world.evenkeel("enable").stdout == shown
    assert shown.endswith("Change the default sink\n- headphones\n+ evenkeel\n")
    desktop.wait_until_saved("evenkeel")
    desktop.expect("headphones", 0)

    desktop.boot().expect("headphones", -20)
    assert world.evenkeel("enable").stdout == ""
    desktop.unplug("headphones")
    desktop.expect("speakers", -20)
    desktop.plug("headphones", priority=500)
    desktop.expect("headphones", -20)

    world.evenkeel("disable")
    assert (snapshot(desktop.config), desktop.chosen()) == (before, "headphones")
    desktop.expect("headphones", 0)


def test_a_sink_chosen_since_stays(world, desktop):
    desktop.boot().choose("headphones")
    world.evenkeel("enable")
    desktop.choose("speakers")
    world.evenkeel("disable")
    assert desktop.chosen() == "speakers"


@changes_the_choice
def test_disabled_while_pipewire_is_down_the_previous_device_returns(world, desktop):
    desktop.boot().choose("headphones")
    world.evenkeel("enable")
    desktop.wait_until_saved("evenkeel")
    desktop.stop()
    assert "headphones" in world.evenkeel("disable").stderr
    desktop.boot().expect("headphones", 0)


@changes_the_choice
def test_sound_goes_on_when_the_package_is_removed(world, desktop):
    desktop.boot().choose("headphones")
    world.evenkeel("enable")
    desktop.wait_until_saved("evenkeel")
    world.env["PIPEWIRE_MODULE_DIR"] = world.env["PIPEWIRE_MODULE_DIR"].partition(":")[2]
    desktop.boot().expect("headphones", 0)


def test_the_users_own_drop_in_is_kept(world, desktop):
    own = world.folder / "own.conf"
    shutil.copy(DROP_IN, own)
    (desktop.config / "pipewire/pipewire.conf.d/evenkeel.conf").symlink_to(own)
    desktop.boot().choose("speakers")
    before = snapshot(desktop.config)
    assert "your own" in world.evenkeel("enable").stderr
    assert own.read_bytes() == DROP_IN.read_bytes()
    desktop.expect("speakers", -20)
    world.evenkeel("disable")
    assert (snapshot(desktop.config), desktop.chosen()) == (before, "speakers")


def test_with_smart_filters_the_chosen_sink_stays(world, desktop):
    """WirePlumber 0.5 is known by this metadata object, which stands in for it under 0.4."""
    name = "schema-sm-settings"
    schema = f"context.objects = [ {{ factory = metadata  args = {{ metadata.name = {name} }} }} ]"
    if not SMART_FILTERS:
        desktop.configure("pipewire/pipewire.conf.d/20-schema.conf", schema)
    desktop.boot().choose("headphones")
    if not SMART_FILTERS:
        world.run("pw-metadata", "--name", name, 0, "some.setting", "{}")
    assert "headphones" not in world.evenkeel("enable").stdout
    assert desktop.chosen() == "headphones"
    if SMART_FILTERS:
        desktop.boot().expect("headphones", -20)


def test_folders_made_for_it_go_unless_they_gained_files(world):
    home = Path(world.env["HOME"])
    world.env["PIPEWIRE_MODULE_DIR"] = str(BUILD / "pipewire-module")
    world.evenkeel("enable", "--backend", "pipewire")
    assert "not enabled" in world.evenkeel("disable", "--backend", "alsa").stderr
    world.evenkeel("disable")
    assert snapshot(home) == {}

    world.evenkeel("enable", "--backend", "pipewire")
    (home / ".config/other").touch()
    world.evenkeel("disable")
    assert set(snapshot(home)) == {home / ".config", home / ".config/other"}


def test_for_a_system_that_has_a_session_manager(world, desktop):
    root = world.folder / "root"
    modules = root / world.env["PIPEWIRE_MODULE_DIR"].partition(":/")[2]
    for folder in root / "etc", root / "usr/bin", modules:
        folder.mkdir(parents=True)
    (root / "usr/bin/wireplumber").touch()
    options = ("--system", "--root", root)
    assert "would not find" in world.evenkeel("enable", *options, status=1).stderr

    (modules / "libpipewire-module-evenkeel.so").touch()
    before = snapshot(root)
    world.evenkeel("enable", *options, umask=0o077)
    assert {mode & 0o777 for mode, _ in snapshot(root / "etc").values()} == {0o755, 0o644}
    written = (root / "etc/pipewire/pipewire.conf.d/evenkeel.conf").read_text()
    desktop.configure("pipewire/pipewire.conf.d/evenkeel.conf", written)
    desktop.boot().expect("speakers", -20)
    world.evenkeel("disable", *options)
    assert snapshot(root) == before
