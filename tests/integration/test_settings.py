"""Config files, and the verbs that show and change settings."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest

from harness import CLI, DAEMON, ROOT, wait_for

SAVED_STATE = Path(__file__).parent / "saved-state"


def get(world, key):
    return json.loads(world.evenkeel("get", key, "--json").stdout)[key]


def restart(world, daemon):
    daemon.terminate()
    assert daemon.wait() == 0
    return world.start_daemon()


def test_help_and_version(world):
    verbs = re.findall(r"^  ([a-z]+) ", world.evenkeel("--help").stdout, re.MULTILINE)
    assert {"process", "measure", "status", "get", "set", "reset", "preset", "bypass"} <= {*verbs}
    for verb in verbs:
        assert world.evenkeel(verb, "--help").stdout.startswith(f"Usage: evenkeel {verb}")
    for program in CLI, DAEMON:
        version = world.run(program, "--version").stdout
        assert re.fullmatch(rf"{program.name} \d+\.\d+\.\d+\n", version)
        assert "--help" in world.run(program, "--loud", status=2).stderr
    assert "the nearest is 'status'" in world.evenkeel("stats", status=2).stderr


def test_changes_outlive_the_daemon_until_reset(world):
    world.config.write_text("[leveller]\ntarget = -20\n")
    daemon = world.start_daemon()
    world.evenkeel("set", "leveller.target=-24 LUFS", "reverb.decay=800ms")
    world.evenkeel("bypass", "on")
    assert "evenkeel reset bypass leveller.target" in world.evenkeel("preset", "flat").stderr
    daemon.kill()
    daemon.wait()
    assert get(world, "reverb.decay") == {"value": 0.8, "unit": "s", "origin": "live change"}

    world.start_daemon()
    assert world.evenkeel("get", "leveller.target").stdout.startswith("leveller.target = -24 LUFS")
    assert world.evenkeel("bypass").stdout == "on\n"
    assert re.search(r"^\* flat ", world.evenkeel("preset").stdout, re.MULTILINE)
    world.evenkeel("reset", "leveller.target")
    assert get(world, "leveller.target")["origin"] == f"{world.config}:2"
    assert get(world, "preset")["value"] == "flat"
    world.evenkeel("reset")
    assert "live change" not in world.evenkeel("get").stdout


@pytest.mark.parametrize(
    "command, words",
    [
        ("set reverb.decay=1 leveller.target=0", "out of range; allowed: -40 to -5 LUFS"),
        ("set leveler.target=-20", "the nearest is leveller.target"),
        ("set", "too few arguments"),
        ("get targit", "the nearest is leveller.target"),
        ("reset reverb.decy", "the nearest is reverb.decay"),
        ("preset loud", "not a preset"),
        ("bypass sideways", "allowed: off, on"),
    ],
)
def test_a_bad_setting_changes_nothing(world, command, words):
    world.start_daemon()
    assert words in world.evenkeel(*command.split(), status=2).stderr
    assert "live change" not in world.evenkeel("get").stdout


@pytest.mark.parametrize("command", ["status", "set bypass=on", "reset", "preset flat"])
def test_without_a_daemon_the_message_says_so(world, command):
    assert "Is evenkeeld running?" in world.evenkeel(*command.split(), status=1).stderr


def test_the_listing_is_a_config_file(world):
    world.config.write_text("preset = speech\n[dynamics]\nmakeup = auto\n[gate]\nrelease = 1.5 s\n")
    listing = world.evenkeel("get").stdout
    world.config.write_text(listing)
    again = world.evenkeel("get")
    assert again.stderr == "" and "gate.release = 1500 ms" in listing
    assert re.sub(" *#.*", "", again.stdout) == re.sub(" *#.*", "", listing)


def test_the_users_file_is_found(world):
    path = world.folder / "home/.config/evenkeel/evenkeel.conf"
    path.parent.mkdir(parents=True)
    path.write_text("[leveller]\ntarget = -21\n")
    assert get(world, "leveller.target")["value"] == -18
    del world.env["EVENKEEL_CONFIG"]
    assert get(world, "leveller.target") == {"value": -21, "unit": "LUFS", "origin": f"{path}:2"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_from_other_systems_are_read(world, encoding):
    text = f"# für die Küche {'.' * 300}\r\n[Leveller]\r\n  Target = -21,5 LUFS ; leise"
    world.config.write_bytes(text.encode(encoding))
    assert world.evenkeel("get", "leveller.target").stderr == ""
    assert get(world, "leveller.target")["value"] == -21.5


def test_the_daemon_takes_good_edits_and_survives_bad_ones(world):
    world.config.write_text("[leveller]\ntarget = -20\nsped = 2\n")
    log = world.folder / "daemon.log"
    with log.open("w") as stderr:
        world.start_daemon(stderr=stderr)
    assert get(world, "leveller.target")["value"] == -20
    world.config.write_text("[leveller]\ntarget = -21\n")
    assert get(world, "leveller.target")["value"] == -21
    world.config.write_text("[leveller]\ntarget = 22\n")
    assert get(world, "leveller.target")["value"] == -21
    assert f"{world.config}:2: leveller.target" in world.evenkeel("get").stderr
    assert log.read_text().count(f"{world.config}:3: unknown key") == 1
    assert log.read_text().count(f"{world.config}:2: leveller.target") == 1


def test_the_daemon_refuses_a_bad_file_that_it_was_given(world):
    (world.folder / "own.conf").write_text("\n[limiter]\nceiling = 3\n")
    message = world.run(DAEMON, "--config", "own.conf", status=2).stderr
    assert "own.conf:3" in message and "-40 to 0 dBTP" in message


def test_a_second_daemon_leaves_the_first_alone(world):
    world.start_daemon()
    assert "already running" in world.run(DAEMON, status=1).stderr
    assert world.streams() == []


def test_the_daemon_lets_go_of_every_caller(world):
    daemon = world.start_daemon()
    for _ in range(40):
        world.evenkeel("bypass")
    wait_for(lambda: len(os.listdir(f"/proc/{daemon.pid}/fd")) < 15, "descriptors to be closed")


def test_a_change_that_cannot_be_saved_applies_with_a_warning(world):
    world.env["STATE_DIRECTORY"] = str(world.config / "not-a-folder")
    world.start_daemon()
    assert "only until the daemon restarts" in world.evenkeel("set", "output.volume=-3").stderr
    assert get(world, "output.volume")["value"] == -3


def test_saved_changes_of_format_1_are_read(world):
    shutil.copytree(SAVED_STATE / "format-1", world.folder / "state", dirs_exist_ok=True)
    world.start_daemon()
    saved = {"preset": "music", "leveller.target": -20.5, "compressor.ratio": 3, "bypass": False}
    for key, value in saved.items():
        assert (get(world, key)["value"], get(world, key)["origin"]) == (value, "live change")
    assert not list(world.folder.glob("state/*.damaged"))


def test_damaged_state_is_set_aside_and_good_lines_are_kept(world):
    state = world.folder / "state"
    damaged = (SAVED_STATE / "format-1/live-changes.conf").read_text() + "no such line\n"
    (state / "live-changes.conf").write_text(damaged)
    (state / "gains.tsv").write_text("# evenkeel gains.tsv, format 99\n")
    restart(world, world.start_daemon())
    assert get(world, "leveller.target")["value"] == -20.5
    assert (state / "live-changes.conf.damaged").read_text() == damaged
    assert "format 99" in (state / "gains.tsv.damaged").read_text()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_only_the_audio_group_changes_a_system_daemon(world):
    for folder in "", "run", "run/evenkeel":
        (world.folder / folder).chmod(0o755)
    cli = shutil.copy(CLI, world.folder)
    world.start_daemon()
    stranger = dict(user=65534, group=65534, extra_groups=[])
    world.run(cli, "status", **stranger)
    assert "audio group" in world.run(cli, "bypass", "on", status=1, **stranger).stderr
    assert get(world, "bypass")["value"] is False
    world.run(cli, "bypass", "on", **(stranger | {"extra_groups": ["audio"]}))
    assert get(world, "bypass")["value"] is True


def test_the_manual_lists_every_setting(world):
    reference = world.run(CLI.parents[1] / "docs" / "settings-reference").stdout
    for key in json.loads(world.evenkeel("get", "--json").stdout):
        assert f"| `{re.sub('^band.', 'band1', key)}` |" in reference
    assert reference == (ROOT / "docs" / "settings-reference.md").read_text()
