"""The man pages and the shell completion keep up with the programs."""

import json
import re

import pytest

from harness import BUILD, CLI, DAEMON, ROOT
from terminal import Terminal

COMPLETION = ROOT / "packaging" / "completion"


def helps(world, *above):
    """The help of each command that runs something, by its words."""
    text = world.evenkeel(*above, "--help").stdout
    if "COMMAND" not in text.splitlines()[0] and not re.search(r"\n\n(  [a-z]+  +.*\n)+$", text):
        return {above: text}
    found = {}
    for verb in re.findall(r"^  ([a-z]+)  +\w", text, re.MULTILINE):
        found |= helps(world, *above, verb)
    return found


def flags(text):
    """Those of the usage line and of the list of options."""
    usage = text.split("\n\n")[0]
    return set(re.findall(r"--[a-z-]+", usage) + re.findall(r"^  (--[a-z-]+)", text, re.MULTILINE))


def page(world, name):
    shown = world.run("groff", "-man", "-t", "-ww", "-Tascii", "-P-cbou", "-rLL=2000n",
                      BUILD / "docs" / "man" / name)
    assert shown.stderr == ""
    return shown.stdout


def choices(world, *words):
    lines = world.evenkeel("complete", "--", *words).stdout.splitlines()
    return [line.split("\t")[0] for line in lines]


def test_the_man_page_has_every_command_with_its_options_and_no_others(world):
    parts = re.split(r"^   (?=[a-z])|^[A-Z]", page(world, "evenkeel.1"), flags=re.MULTILINE)
    commands = helps(world)
    assert ("room", "fit") in commands
    for words, text in commands.items():
        own = "".join(part for part in parts if re.match(" ".join(words) + r"\s", part))
        assert own, f"evenkeel.1.scd lacks {words}"
        assert set(re.findall(r"--[a-z-]+", own)) == flags(text), words
        for word in re.findall(r"(?<![-\w])[a-z]+", text.splitlines()[0].split("evenkeel")[1]):
            assert word in own, words


def test_the_daemons_man_page_has_its_options(world):
    found = set(re.findall(r"--[a-z-]+", page(world, "evenkeeld.8")))
    assert found == flags(world.run(DAEMON, "--help").stdout)


def test_the_config_man_page_has_every_key(world):
    text = page(world, "evenkeel.conf.5")
    keys = json.loads(world.evenkeel("get", "--json").stdout)
    assert {re.sub(r"band\d", "band1", key) for key in keys} <= set(text.split())
    assert re.search(r"leveller.max_boost\n.*raised. Allowed: 0 to 40 dB. Built in: 20 dB", text)


def test_completion_offers_every_command_option_key_and_preset(world):
    for words, text in helps(world).items():
        assert words[-1] in choices(world, *words[:-1], "")
        assert sorted(choices(world, *words, "--")) == sorted(flags(text) | {"--help"})
    keys = list(json.loads(world.evenkeel("get", "--json").stdout))
    assert choices(world, "get", "") == choices(world, "reset", "bypass", "") == keys
    assert choices(world, "set", "") == [key + "=" for key in keys]
    presets = {path.stem for path in (ROOT / "config" / "presets").glob("*.conf")}
    saved = world.folder / "state" / "presets"
    saved.mkdir()
    (saved / "mine.conf").write_text("reverb.enabled = on\n")
    assert set(choices(world, "process", "--preset", "")) == presets | {"mine"}
    assert choices(world, "process", "in.wav", "--preset", "car", "") == [":files"]
    assert choices(world, "process", "in.wav", "out.wav", "") == []
    assert choices(world, "nonsense", "") == choices(world, "set", "nonsense=") == []


def start_shell(world, shell):
    start = world.folder / "home" / f".{shell}rc"
    if shell == "bash":
        scripts = ["/usr/share/bash-completion/bash_completion", *COMPLETION.glob("*.bash")]
        lines = [f". {script}" for script in scripts]
    else:
        lines = [f"fpath=({COMPLETION} $fpath)", "autoload compinit", "compinit -u -D"]
    path = f"PATH={CLI.parent}:{DAEMON.parent}:$PATH"
    start.write_text("\n".join([path, *lines, "PS1='ready> '", ""]))
    terminal = Terminal(world, shell, size=(120, 24))
    terminal.wait_for("ready>")
    return terminal


@pytest.mark.parametrize("shell", ["bash", "zsh"])
def test_tab_completes_in_a_real_shell(world, shell):
    (world.folder / "my filters.txt").touch()
    (world.folder / "image").mkdir()
    (world.folder / "imagine.wav").touch()
    terminal = start_shell(world, shell)
    for typed, completed in {
        "evenkeel ro\tcor\t--max-b\t": "evenkeel room correct --max-boost ",
        "evenkeel set leveller.tar\t": "evenkeel set leveller.target=",
        "evenkeel set dynamics.det\tr\tpres\tni\t": "set dynamics.detector=rms preset=night ",
        "evenkeel set equalizer.file=my\t": r"equalizer.file=my\ filters.txt ",
        "evenkeel preset sp\t": "evenkeel preset speech ",
        "evenkeel bypass of\t": "evenkeel bypass off ",
        "evenkeel enable --backend p\t--root im\t": "--backend pipewire --root image/",
        "evenkeel process imagi\t--preset=k\t": "process imagine.wav --preset=kiosk ",
        "evenkeel process --set gate.en\tof\t": "--set gate.enabled=off ",
        "evenkeeld --con\timagi\t": "evenkeeld --config imagine.wav ",
    }.items():
        terminal.type(typed + "X")
        terminal.wait_for(completed + "X")
        terminal.press("C-u")
    terminal.type("evenkeel set reverb.low\t\t\t")
    terminal.wait_for("reverb.low_crossover", "reverb.low_decay")
