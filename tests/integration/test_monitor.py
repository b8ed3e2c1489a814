"""`evenkeel monitor`, in a real terminal."""

import json
import os
import re
import shutil
import signal
import subprocess

import pytest

import material
from harness import CLI, wait_for
from terminal import Terminal

COLOUR = r"\x1b\[[\d;]*\b[349][0-8][;m]"
IDLE = "Nothing is playing"

# A compressor alone, on a tone whose peak lies 12 dB over its threshold.
COMPRESSING = """preset = flat
compressor.enabled = on
compressor.threshold = -24
compressor.ratio = 4
"""


def monitor(world, **options):
    script = f"{CLI} monitor; echo status $?; read line"
    return Terminal(world, "sh", "-c", script, **{"TERM": "screen"} | options)


def play(player, dbfs, name="aplay", reopening=False, **keys):
    """A long 1 kHz tone, whose loudness in LUFS is its peak in dBFS."""
    folder = player.world.folder / "aplay"  # aplay plays if that word is anywhere in its path
    folder.mkdir(exist_ok=True)
    if not (folder / name).exists():
        (folder / name).symlink_to(shutil.which("aplay"))
    player.rig.add(pcm := f"tone{-dbfs}", **keys)
    tone = material.sine(1, dbfs)
    if reopening:
        files = [material.write(folder / f"{pcm}.wav", tone)] * 1000
        return player.world.start(folder / name, "-q", "-D", pcm, *files)
    tone.tofile(folder / pcm)
    source = player.world.start("cat", *[folder / pcm] * 1000, stdout=subprocess.PIPE)
    raw = "-t raw -f FLOAT_LE -r 48000 -c 2".split()
    with source.stdout:
        return player.world.start(folder / name, "-q", "-D", pcm, *raw, stdin=source.stdout)


def await_figures(terminal, *patterns, **expected):
    """Wait for one screen that has all of it."""

    def shows_them(screen):
        found = dict(re.findall(r"^ (\w+) +([-+]?\d+\.\d)", screen, re.MULTILINE))
        return all(re.search(pattern, screen, re.MULTILINE) for pattern in patterns) and all(
            abs(float(found.get(name.strip("_"), "nan")) - value) <= 0.3
            for name, value in expected.items()
        )

    return terminal.wait_until(shows_them, (patterns, expected))


def history(lufs, seconds):
    """A pattern for a chart's row with that many full cells. A missed second leaves a gap."""
    return rf" {lufs} (?:.*?█){{{seconds}}}"


def setting(world, key):
    return json.loads(world.evenkeel("get", key, "--json").stdout)[key]["value"]


def test_the_figures_bars_and_history_are_those_of_the_sound(world, player):
    world.config.write_text(COMPRESSING)
    world.start_daemon()
    terminal = monitor(world)
    terminal.wait_for(IDLE, "preset flat")
    process = play(player, -12, speed=3)
    row = r"^> aplay +-12\.\d +-2[01]\.\d +\+0\.0 +[89]\.\d +-2[01]\.\d"
    charts = history(-34, 2) + r"[\s\S]*" + history(-34, 2)
    screen = await_figures(terminal, "6 LU over", "3 LU under", row, charts,
                           in_=-12, out=-21, peak=-21, gain=0, compressor=9, limiter=0)
    assert re.search(COLOUR, terminal.screen("-e"))

    # Both bars end where the scale below them says.
    lines = screen.splitlines()
    (scale,) = [line for line in lines if "-60" in line and "target" in line]
    left, right = scale.index("-60") + 1, len(scale)
    for name, lufs in [("in", -12), ("out", -21)]:
        (bar,) = [line for line in lines if line.startswith(f" {name} ")]
        assert abs(bar.rindex("█") - (right + (right - left) * lufs / 60)) < 2

    world.evenkeel("set", "compressor.enabled=off", "leveller.enabled=on")
    await_figures(terminal, "on target", out=-18, gain=-6, compressor=0)
    process.send_signal(signal.SIGSTOP)
    terminal.wait_for("paused")
    process.kill()
    terminal.wait_for(IDLE)


def test_a_player_that_reopens_its_device_keeps_its_history(world, player):
    world.start_daemon()
    terminal = monitor(world)
    play(player, -20, reopening=True, speed=2)
    await_figures(terminal, "STREAM +IN", history(-42, 4))


def test_the_keys_change_the_settings_and_other_changes_show(world):
    world.start_daemon()
    terminal = monitor(world)
    terminal.wait_for("preset default  target -18 LUFS")
    for key, mode in ["b", "on"], ["m", "matched"], ["b", "on"], ["b", "off"], ["m", "matched"]:
        terminal.press(key)
        wait_for(lambda: world.evenkeel("bypass").stdout.strip() == mode, mode)
    terminal.wait_for("BYPASS, MATCHED")
    terminal.type("m---+ppP")
    wait_for(lambda: setting(world, "preset") == "music", "the preset")
    assert (setting(world, "leveller.target"), setting(world, "bypass")) == (-20, False)
    assert "BYPASS" not in terminal.wait_for("preset music  target -20 LUFS")
    terminal.type("+" * 20)
    wait_for(lambda: setting(world, "leveller.target") == -5, "the highest target")

    terminal.type("\x1b[9;9B")  # an unknown key, not a B
    world.evenkeel("set", "output.mute=on", "output.volume=-7.5")
    terminal.wait_for("MUTED", "volume -7.5 dB")
    world.evenkeel("preset", "--save", "mine")
    world.evenkeel("preset", "flat")
    terminal.wait_for("preset flat")
    terminal.press("p")
    wait_for(lambda: setting(world, "preset") == "mine", "the saved preset")
    assert setting(world, "bypass") is False


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_a_refused_key_says_why_and_is_taken_back(world):
    world.start_daemon()
    for folder in "", "run", "run/evenkeel":
        (world.folder / folder).chmod(0o755)
    stranger = "setpriv --reuid 65534 --regid 65534 --clear-groups".split()
    terminal = Terminal(world, *stranger, shutil.copy(CLI, world.folder), "monitor")
    terminal.wait_for(IDLE)
    terminal.press("+")
    terminal.wait_for("Refused: only root, the audio group", "target -18 LUFS")


def test_it_outlives_an_absent_a_stopped_and_a_killed_daemon(world, player):
    terminal = monitor(world)
    terminal.wait_for("Waiting for the daemon", "run/evenkeel/control")
    play(player, -25)
    daemon = world.start_daemon()
    await_figures(terminal, in_=-25)
    daemon.send_signal(signal.SIGSTOP)
    terminal.wait_until(lambda s: "does not answer" in s and "-25" not in s, "no stale figures")
    terminal.press("b")
    terminal.wait_for("Nothing can be changed")
    daemon.send_signal(signal.SIGCONT)
    await_figures(terminal, in_=-25)
    assert setting(world, "bypass") is False
    daemon.kill()
    daemon.wait()
    terminal.wait_for("Waiting for the daemon")
    daemon = world.start_daemon()
    await_figures(terminal, in_=-25)
    daemon.send_signal(signal.SIGSTOP)
    terminal.wait_for("does not answer")
    terminal.press("q")
    terminal.wait_for("status 0")


def test_more_streams_than_fit_and_any_size(world, player):
    world.start_daemon()
    terminal = monitor(world)
    players = []
    for number in range(1, 9):
        players.append(play(player, -20 - number, f"player{number}", preset="flat"))
        wait_for(lambda: len(world.streams()) == number, "the stream")
    assert "player8" not in terminal.wait_for("> player1", "1 of 8")
    terminal.press("End", "Up")
    terminal.wait_for("> player7", "7 of 8", "player8")
    for size in [(1, 1), (200, 60), (2, 30), (33, 3), (1, 2), (20, 9), (40, 18), (80, 24)]:
        terminal.resize(*size)
        if size[0] >= 20:
            terminal.wait_until(lambda s: re.search(r"(?s)> player7.*\n q quit[^\n]*\n$", s), size)
    terminal.resize(50, 14)
    await_figures(terminal, r"STREAM 7 of 8 IN +OUT +GAIN +CUT +PEAK$")
    terminal.resize(80, 24)
    players[1].kill()
    terminal.wait_for("> player7", "6 of 7")
    await_figures(terminal, in_=-27, out=-27)


@pytest.mark.parametrize("variables, shown", [
    ({"NO_COLOR": "1"}, "音楽é?[31m?%n%s"),
    ({"LC_ALL": "C", "TERM": "vt100"}, "????[31m?%n%s"),
])
def test_names_stay_text_in_a_plain_terminal(world, player, variables, shown):
    world.start_daemon()
    terminal = monitor(world, **variables)
    play(player, -20, "音楽é\x1b[31m\n%n%s" + "音" * 12)
    screen = await_figures(terminal, in_=-20)
    assert not re.search(COLOUR, terminal.screen("-e"))
    assert screen.isascii() == ("LC_ALL" in variables)
    headings, row = screen.splitlines()[1:3]
    assert row.startswith("> " + shown)
    cells = re.sub("[音楽]", "..", row)
    assert re.search(r" -(20\.|19\.)\d", cells).end() == headings.index(" IN ") + 3


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT])
def test_a_signal_leaves_the_terminal_as_it_was(world, ending):
    script = f"stty -g >before; sh -c 'echo $$ >pid; exec {CLI} monitor'; stty -g >after; echo back"
    terminal = Terminal(world, "sh", "-c", script + "; read line", TERM="screen")
    terminal.wait_for("Waiting for the daemon")
    os.kill(int((world.folder / "pid").read_text()), ending)
    assert "Waiting" not in terminal.wait_for("back")
    assert (world.folder / "before").read_text() == (world.folder / "after").read_text()
    assert terminal.ask("cursor_flag") == "1"


def test_it_says_why_it_cannot_draw(world):
    refusal = world.evenkeel("monitor", status=1)
    assert "standard output is none" in refusal.stderr and refusal.stdout == ""
    for kind in ["dumb", "no-such-kind"]:
        terminal = monitor(world, TERM=kind)
        terminal.wait_for(f"cannot draw on a terminal of type '{kind}'", "status 1")
