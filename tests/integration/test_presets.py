"""Saved presets, with no daemon, the user's own, and one that cannot see the user's folder."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import material
from harness import wait_for
from player import await_level

CHANGES = "leveller.target=-23.5", "reverb.enabled=on", "dynamics.curve=-60:-50 0:-9"


def folder(world):
    return Path(world.env["HOME"]) / ".config/evenkeel/presets"


def values(world):
    settings = json.loads(world.evenkeel("get", "--json").stdout)
    return {key: setting["value"] for key, setting in settings.items() if key != "preset"}


def start_system_daemon(world):
    """It shares the sockets and the state with the user, but no home and no config file."""
    env = world.env | {"HOME": str(world.folder / "nobody"), "EVENKEEL_CONFIG": "/dev/null"}
    return world.start_daemon(env=env)


def test_a_saved_preset_gives_the_same_samples(world):
    (world.folder / "my #1.txt").write_text("Filter: ON PK Fc 300 Hz Gain -6 dB Q 1\n")
    config = 'preset = night\n[equalizer]\nenabled = on\nfile = "my #1.txt"\n'
    world.config.write_text(config)
    world.start_daemon()
    world.evenkeel("set", *CHANGES)
    material.write(world.folder / "in.wav", material.music(3, -30))
    world.evenkeel("process", "in.wav", "before.wav", *(f"--set={item}" for item in CHANGES))
    before = values(world)
    world.evenkeel("bypass", "on")
    saving = world.evenkeel("preset", "--save", "Films", "--summary", "Late\x1b at night")
    assert "not saved" in saving.stderr

    world.evenkeel("reset")
    world.config.write_text("")
    world.evenkeel("process", "in.wav", "after.wav", "--preset", "films")
    sounds = (material.read(world.folder / name) for name in ("before.wav", "after.wav"))
    np.testing.assert_array_equal(*sounds)
    world.evenkeel("preset", "FILMS")
    assert values(world) == before
    assert re.search(r"^\* films +Late\? at night$", world.evenkeel("preset").stdout, re.M)
    assert not (world.folder / "state/presets").exists()


def test_nothing_is_replaced_without_force(world):
    world.evenkeel("preset", "--save", "mine")
    path = (folder(world) / "mine.conf").rename(folder(world) / "Mine.conf")
    first = path.read_text()
    world.config.write_text("preset = mine\n[leveller]\ntarget = -30\n")
    assert "--force" in world.evenkeel("preset", "--save", "MINE", status=2).stderr
    assert path.read_text() == first
    world.evenkeel("preset", "--save", "mine", "--force")
    assert list(folder(world).iterdir()) == [path]
    assert path.read_text().count("leveller.target = -30 LUFS\n") == 1


def test_bad_names_are_refused(world):
    for name in "", "../up", "a/b", ".hidden", "-x", "two words", "x" * 32, "é", "a\n", "Night":
        result = world.evenkeel("preset", "--force", f"--save={name}", status=2)
        assert "cannot be called" in result.stderr
    assert not list(Path(world.env["HOME"]).iterdir())


@pytest.mark.parametrize("line", ["preset = mine", "[app:x]\nbypass = on", "gate.range = 999"])
def test_a_bad_line_in_a_preset_is_named(world, line):
    folder(world).mkdir(parents=True)
    (folder(world) / "mine.conf").write_text(f"{line}\n")
    world.start_daemon()
    assert re.search(r"mine.conf:\d: ", world.evenkeel("preset", "mine", status=2).stderr)
    assert "live change" not in world.evenkeel("get").stdout


def test_a_system_daemon_takes_it_at_once_and_keeps_it(world, player):
    world.config.write_text("preset = flat\n[output]\nvolume = -7\n")
    daemon = start_system_daemon(world)
    origin = json.loads(world.evenkeel("get", "--json").stdout)["output.volume"]["origin"]
    assert origin == f"{world.config}:3"
    assert "the daemon keeps it" in world.evenkeel("preset", "--save", "soft").stderr

    world.config.write_text("preset = flat\n")
    _, sink = player.start(material.sine(200, -20), speed=3)
    await_level(sink, -20)
    world.evenkeel("preset", "soft")
    await_level(sink, -27)
    daemon.terminate()
    daemon.wait()
    (folder(world) / "soft.conf").unlink()
    start_system_daemon(world)
    assert values(world)["output.volume"] == -7
    assert "--force" in world.evenkeel("preset", "--save", "soft", status=2).stderr


def test_a_stream_brings_along_a_preset_that_the_daemon_cannot_read(world, player):
    folder(world).mkdir(parents=True)
    (folder(world) / "own.conf").write_text("[leveller]\nenabled = on\ntarget = -26\n")
    start_system_daemon(world)
    _, sink = player.start(material.sine(200, -20), preset="own", speed=5)
    await_level(sink, -26)
    (stream,) = world.streams()
    assert (stream["preset"], stream["target_lufs"]) == ("own", -26)
    assert "the daemon keeps it" in world.evenkeel("preset", "own").stderr
    assert values(world)["leveller.target"] == -26

    (folder(world) / "own.conf").write_text("[leveller]\ntarget = -28\n")
    assert "--force" in world.evenkeel("preset", "own").stderr
    assert values(world)["leveller.target"] == -26
    world.evenkeel("preset", "own", "--force")
    assert values(world)["leveller.target"] == -28
    assert world.evenkeel("preset", "own").stderr == ""


def test_a_long_name_keeps_the_columns_of_status_in_line(world, player):
    name = "films-late-in-the-evening"
    world.start_daemon()
    world.evenkeel("preset", "--save", name)
    player.start(material.sine(60, -20), preset=name, speed=1)
    wait_for(world.streams, "the stream")
    heading, row = world.evenkeel("status").stdout.splitlines()
    assert heading.index("PRESET") == row.index(name)
    assert heading.index("APP") == row.index("aplay")


def test_choosing_a_preset_names_live_changes_but_not_the_volume(world):
    world.start_daemon()
    world.evenkeel("set", "reverb.enabled=off", "output.volume=-30")
    assert world.evenkeel("preset", "night").stderr.endswith("evenkeel reset reverb.enabled\n")
