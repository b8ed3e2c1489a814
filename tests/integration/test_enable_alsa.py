"""`evenkeel enable` and `disable` on ALSA, in a private copy of a system's ALSA files."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import material
from alsa_rig import DROP_IN, PLUGIN, SINK, Sink
from snapshot import snapshot

# Stands in for the cards' own defaults, and takes a card as they do.
CARDS = """
pcm.!default {
    @args [ CARD ]
    @args.CARD { type string  default { @func refer  name defaults.pcm.card } }
    type empty
    slave.pcm { @func concat  strings [ card $CARD ] }
}
"""

OWN_DEFAULTS = {
    "compound": 'pcm.!default {\n  type plug  # converts\n  slave.pcm "card1"\n}\n',
    "alias": "pcm.!default card1\n",
    "dotted, unterminated": 'pcm.!default.type plug\npcm.default.slave.pcm "card1" # mine',
    "card number": "defaults.pcm.card 1\r\n",
    "function": 'pcm.!default { @func getenv  vars [ UNSET ]  default "card1" }\n\n\n',
}


class Machine:
    """Two cards and the plugin. Whatever passes Evenkeel comes out 20 dB down."""

    def __init__(self, world):
        self.world = world
        self.root = world.folder / "root"
        self.home = Path(world.env["HOME"])
        self.asoundrc = self.home / ".asoundrc"
        share = self.root / "usr/share/alsa"
        shutil.copytree("/usr/share/alsa", share, ignore=shutil.ignore_patterns("ucm*", "topology"))
        (share / "pcm/default.conf").write_text(CARDS)
        self.conf_d = self.root / "etc/alsa/conf.d"
        self.conf_d.mkdir(parents=True)
        shutil.copy(DROP_IN, self.conf_d)
        (self.conf_d / "50-evenkeel-path.conf").write_text(f'pcm_type.evenkeel.lib "{PLUGIN}"\n')
        self.cards = [Sink(world.folder, f"card{index}") for index in range(2)]
        (self.conf_d / "10-cards.conf").write_text(
            f'pcm_type.clocked.lib "{SINK}"\n' + "".join(map(self.define, self.cards))
        )

        booted = world.folder / "alsa.conf"
        text = (share / "alsa.conf").read_text()
        for folder in "/var/lib/", "/usr/etc/", "/etc/":
            for before in '"', "|":
                text = text.replace(before + folder, f"{before}{self.root}{folder}")
        booted.write_text(text)
        # Looking for PipeWire must not find this machine's.
        world.env["PIPEWIRE_REMOTE"] = str(world.folder / "no-pipewire")
        self.outside_env = dict(world.env)
        world.env |= {"ALSA_CONFIG_PATH": str(booted), "ALSA_CONFIG_DIR": str(share)}
        world.config.write_text("preset = flat\n[output]\nvolume = -20\n")
        self.tone = material.write(world.folder / "tone.wav", material.sine(0.2, -6))

    def define(self, card):
        """A card plays into a sink, and records its own name over and over."""
        microphone = self.world.folder / f"{card.name}.in"
        microphone.write_bytes(card.name.encode() * 100000)
        return f"""pcm.{card.name} {{
            type asym
            playback.pcm {{ type clocked  file "{card.file}"  log "{card.log}"  speed 8 }}
            capture.pcm {{ type file  file "/dev/null"  infile "{microphone}"  slave.pcm null }}
        }}\n"""

    def system(self, verb, *options, **keys):
        options = ("--system", "--root", self.root, *options)
        return self.world.evenkeel(verb, *options, env=self.outside_env, **keys)

    def play(self, pcm="default"):
        """Which card sounds, and the gain on the way there in dB."""
        for card in self.cards:
            card.file.write_bytes(b"")
        self.world.run("aplay", "-q", "-D", pcm, self.tone)
        (card,) = (card for card in self.cards if card.file.stat().st_size)
        return card.name, round(20 * np.log10(np.abs(card.audio()).max()) + 6)

    def record(self):
        return self.world.run("arecord", "-q", "-t", "raw", "-s", 100).stdout[:5]

    def files(self):
        return snapshot(self.home), snapshot(self.root / "etc")


@pytest.fixture
def machine(world):
    return Machine(world)


def test_with_no_configuration_the_cards_default_becomes_the_slave(world, machine):
    before = machine.files()
    assert machine.play() == ("card0", 0)
    shown = world.evenkeel("enable").stdout.splitlines()
    assert shown[0] == f"Create {machine.asoundrc}"
    assert "+ pcm.!default {" in shown
    assert machine.play() == ("card0", -20)
    assert machine.play("default:CARD=1") == ("card1", -20)
    assert machine.record() == "card0"

    assert world.evenkeel("disable").stdout.startswith(f"Delete {machine.asoundrc}\n- ")
    assert machine.files() == before
    assert machine.play() == ("card0", 0)


@pytest.mark.parametrize("own", OWN_DEFAULTS)
def test_the_users_own_default_becomes_the_slave(world, machine, own):
    text = OWN_DEFAULTS[own].encode() + b"\n# caf\xe9"[: 7 * (own == "alias")]
    machine.asoundrc.write_bytes(text)
    machine.asoundrc.chmod(0o640)
    before = machine.files()
    world.evenkeel("enable")
    assert machine.asoundrc.read_bytes().startswith(text)
    assert machine.play() == ("card1", -20)
    assert machine.record() == "card1"
    world.evenkeel("disable")
    assert machine.files() == before


def test_an_empty_file_stays(world, machine):
    machine.asoundrc.touch()
    before = machine.files()
    world.evenkeel("enable")
    world.evenkeel("disable")
    assert machine.files() == before


def test_a_linked_file_stays_linked(world, machine):
    (machine.home / "dotfiles").mkdir()
    (machine.home / "dotfiles/alsa").write_text(OWN_DEFAULTS["alias"])
    machine.asoundrc.symlink_to("dotfiles/alsa")
    before = machine.files()
    world.evenkeel("enable")
    assert machine.asoundrc.is_symlink()
    assert machine.play() == ("card1", -20)
    world.evenkeel("disable")
    assert machine.files() == before


@pytest.mark.parametrize("folder", [".config", "elsewhere"])
def test_the_file_that_alsa_reads_last_gets_the_lines(world, machine, folder):
    if folder != ".config":
        world.env["XDG_CONFIG_HOME"] = str(machine.home / folder)
    (machine.home / folder / "alsa").mkdir(parents=True)
    (machine.home / folder / "alsa/asoundrc").write_text(OWN_DEFAULTS["compound"])
    before = machine.files()
    world.evenkeel("enable")
    assert not machine.asoundrc.exists()
    assert machine.play() == ("card1", -20)
    world.evenkeel("disable")
    assert machine.files() == before


def test_each_verb_twice_changes_nothing_more(world, machine):
    for verb, message in ("enable", "already enabled"), ("disable", "not enabled"):
        world.evenkeel(verb)
        after = machine.files()
        again = world.evenkeel(verb)
        assert (again.stdout, machine.files()) == ("", after)
        assert message in again.stderr


def test_a_dry_run_shows_the_same_and_changes_nothing(world, machine):
    for verb in "enable", "disable":
        before = machine.files()
        shown = world.evenkeel(verb, "--dry-run").stdout
        assert machine.files() == before
        assert shown and shown == world.evenkeel(verb).stdout


@pytest.mark.parametrize("own", [None, "# mine\n"])
def test_later_edits_survive(world, machine, own):
    if own:
        machine.asoundrc.write_text(own)
    world.evenkeel("enable")
    machine.asoundrc.write_text(f"# above\n{machine.asoundrc.read_text()}pcm.below card1\n")
    world.evenkeel("disable")
    assert machine.asoundrc.read_text() == f"# above\n{own or ''}pcm.below card1\n"


def test_enabling_again_adopts_a_new_default(world, machine):
    world.evenkeel("enable")
    machine.asoundrc.write_text(machine.asoundrc.read_text() + OWN_DEFAULTS["compound"])
    world.evenkeel("enable")
    assert machine.play() == ("card1", -20)
    world.evenkeel("disable")
    assert machine.asoundrc.read_text() == OWN_DEFAULTS["compound"]


@pytest.mark.parametrize("own, card", [("", "card0"), (OWN_DEFAULTS["compound"], "card1")])
def test_sound_goes_on_when_the_package_is_removed(world, machine, own, card):
    machine.asoundrc.write_text(own)
    world.evenkeel("enable")
    for path in machine.conf_d.glob("*evenkeel*"):
        path.unlink()
    assert machine.play() == (card, 0)
    assert machine.record() == card
    world.evenkeel("disable")
    assert machine.asoundrc.read_text() == own


def test_a_default_that_already_has_evenkeel_is_left_alone(world, machine):
    machine.asoundrc.write_text(
        'pcm_slave.mine.pcm "evenkeel:SLAVE=card1"\npcm.!default { type plug  slave mine }\n'
    )
    before = machine.files()
    assert "already" in world.evenkeel("enable").stderr
    assert machine.files() == before


def test_for_the_system(world, machine):
    machine.asoundrc.write_text("not { even valid")
    before = machine.files()
    machine.system("enable", umask=0o077)
    assert (machine.root / "etc/asound.conf").stat().st_mode & 0o777 == 0o644
    assert machine.files()[0] == before[0]
    assert str(machine.root) not in (machine.root / "etc/asound.conf").read_text()

    machine.asoundrc.unlink()
    assert machine.play() == ("card0", -20)
    assert world.evenkeel("enable").stdout == ""
    assert "--system" in world.evenkeel("disable").stderr
    machine.system("disable")
    assert machine.files()[1] == before[1]


def test_user_and_system_together_process_once(world, machine):
    (machine.root / "etc/asound.conf").write_text(OWN_DEFAULTS["compound"])
    world.evenkeel("enable")
    machine.system("enable")
    assert machine.play() == ("card1", -20)
    machine.system("disable")
    assert machine.play() == ("card1", -20)


def break_syntax(machine):
    machine.asoundrc.write_text("pcm.mine {\n  type plug\n")


def remove_drop_in(machine):
    (machine.conf_d / DROP_IN.name).unlink()


def remove_plugin(machine):
    (machine.conf_d / "50-evenkeel-path.conf").write_text('pcm_type.evenkeel.lib "/absent.so"\n')


def override_later(machine):
    """As PulseAudio's drop-in does."""
    last = machine.world.folder / "last.conf"
    last.write_text(OWN_DEFAULTS["alias"])
    (machine.conf_d / "99-late.conf").write_text(f'@hooks [ {{ func load  files [ "{last}" ] }} ]')


def lose_end_marker(machine):
    machine.world.evenkeel("enable")
    machine.asoundrc.write_text(machine.asoundrc.read_text().replace("# END evenkeel", ""))


@pytest.mark.parametrize(
    "spoil, cause",
    [
        (break_syntax, "does not load as it is"),
        (remove_drop_in, "/etc/alsa/conf.d"),
        (remove_plugin, "/absent.so"),
        (override_later, "no effect"),
        (lose_end_marker, "# END evenkeel"),
        (lambda machine: machine.asoundrc.symlink_to("absent"), "leads nowhere"),
        (lambda machine: machine.asoundrc.mkdir(), "directory"),
        (lambda machine: machine.asoundrc.write_bytes(b"a 1\0b 2"), "not a text file"),
    ],
)
def test_what_would_not_work_is_refused(world, machine, spoil, cause):
    spoil(machine)
    before = machine.files()
    refusal = world.evenkeel("enable", status=1)
    assert cause in refusal.stderr and str(machine.asoundrc) in refusal.stderr
    assert (refusal.stdout, machine.files()) == ("", before)


def test_a_link_out_of_the_root_is_not_followed(world, machine):
    machine.asoundrc.write_text("# not of that system\n")
    os.symlink(machine.asoundrc, machine.root / "etc/asound.conf")
    before = machine.files()
    assert "out of the root" in machine.system("enable", status=1).stderr
    assert machine.files() == before


@pytest.mark.parametrize("verb", ["enable", "disable"])
def test_wrong_usage(world, machine, verb):
    assert "alsa or pipewire" in world.evenkeel(verb, "--backend=oss", status=2).stderr
    assert "needs --system" in world.evenkeel(verb, "--root", machine.root, status=2).stderr
    assert "usage" in world.evenkeel(verb, "now", status=2).stderr
    assert "absent" in world.evenkeel(verb, "--system", "--root=absent", status=1).stderr
    world.env["HOME"] = ""
    assert "HOME" in world.evenkeel(verb, status=1).stderr
