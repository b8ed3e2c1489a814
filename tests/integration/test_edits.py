"""The daemon notices edited files. Nothing here asks it, as a question would make it look."""

import subprocess
from pathlib import Path

import pytest

from harness import wait_for
from material import sine
from player import await_level
from service_rig import await_sleep, start_with_mounts


@pytest.fixture
def log(world):
    return world.folder / "log" / "daemon.log"


def start(world, log):
    log.parent.mkdir()
    with log.open("w") as stderr:
        return world.start_daemon(stderr=stderr)


def by_renaming(path, text):
    draft = path.with_name("draft")
    draft.write_text(text)
    draft.rename(path)


def with_a_backup(path, text):
    path.rename(path.with_name("backup"))
    path.write_text(text)


def test_every_way_to_save_is_noticed_and_a_bad_edit_changes_nothing(world, log, player):
    world.config.write_text("preset = flat\n")
    start(world, log)
    _, sink = player.start(sine(90, -20), speed=2)
    await_level(sink, -20)
    for cut, save in enumerate([Path.write_text, by_renaming, with_a_backup] * 2, 1):
        save(world.config, f"preset = flat\noutput.volume = -{cut}\n")
        await_level(sink, -20 - cut)
    by_renaming(world.config, "preset = flat\noutput.volume = -12\ntargit = 1\n")
    wait_for(lambda: "keeping the settings" in log.read_text(), "the complaint")
    assert world.evenkeel("get", "output.volume").stdout.startswith("output.volume = -6 dB")
    world.config.unlink()
    wait_for(lambda: "No such file" in log.read_text(), "the complaint")
    world.config.write_text("preset = flat\n")
    await_level(sink, -20)


def test_folders_made_later_and_links_are_followed(world, log):
    del world.env["EVENKEEL_CONFIG"]
    daemon = start(world, log)
    folder = world.folder / "home/.config/evenkeel"
    real = world.folder / "dotfiles/real.conf"
    real.parent.mkdir()
    steps = [
        lambda: [folder.mkdir(parents=True), (folder / "evenkeel.conf").write_text("bypass = on")],
        lambda: [(folder / "evenkeel.conf").unlink(), (folder / "evenkeel.conf").symlink_to(real)],
        lambda: real.write_text("output.volume = -1"),
        lambda: by_renaming(real, "output.volume = -2"),
        lambda: real.parent.rename(world.folder / "elsewhere"),
    ]
    for count, step in enumerate(steps, 1):
        step()
        wait_for(lambda: log.read_text().count("have changed") == count, f"step {count}")
        await_sleep(daemon)


def test_drop_ins_are_noticed_as_they_come_and_go(world):
    del world.env["EVENKEEL_CONFIG"]
    daemon = start_with_mounts(world, "mount -t tmpfs none /etc", stderr=subprocess.PIPE, text=True)
    assert "listening" in daemon.stderr.readline()
    folder = Path(f"/proc/{daemon.pid}/root/etc/evenkeel/conf.d")
    folder.mkdir(parents=True)
    for step in (
        lambda: by_renaming(folder / "10.conf", "output.volume = -1"),
        lambda: by_renaming(folder / "20.conf", "output.volume = -2"),
        lambda: (folder / "10.conf").unlink(),
    ):
        step()
        assert "have changed" in daemon.stderr.readline()


def test_the_daemon_sleeps_through_other_files(world, log):
    (world.folder / "state/presets").mkdir()
    daemon = start(world, log)
    sleeps = await_sleep(daemon)
    by_renaming(world.folder / "neighbour.conf", "text")
    assert await_sleep(daemon) == sleeps


@pytest.mark.parametrize("chosen", ["live", "in the config"])
def test_presets_filters_and_includes_reach_a_running_stream(world, log, player, chosen):
    preset = world.folder / "home/.config/evenkeel/presets/mine.conf"
    preset.parent.mkdir(parents=True)
    lines = "[leveller]\nenabled = off\n[compressor]\nenabled = off\n[reverb]\nenabled = off\n"
    lines += "[expander]\nenabled = off\n[dynamics]\nmakeup = 0\n"
    preset.write_text(lines)
    (world.folder / "main.txt").write_text("Preamp: -3 dB\nInclude: part.txt\n")
    (world.folder / "part.txt").write_text("Preamp: -1 dB\n")
    world.config.write_text("" if chosen == "live" else "preset = mine\n")
    start(world, log)
    if chosen == "live":
        world.evenkeel("preset", "mine")
    _, sink = player.start(sine(90, -20), speed=2)
    await_level(sink, -20)
    by_renaming(preset, f"{lines}[equalizer]\nenabled = on\nfile = {world.folder}/main.txt\n")
    await_level(sink, -24)
    by_renaming(world.folder / "part.txt", "Preamp: -5 dB\n")
    await_level(sink, -28)
    preset.write_text("nonsense\n")
    wait_for(lambda: "mine.conf:1" in log.read_text(), "the complaint")
    (world.folder / "main.txt").write_text("Preamp: -10 dB\n")
    await_level(sink, -30)


def test_a_doubtful_line_is_logged_once_and_the_edit_is_taken(world, log):
    start(world, log)
    by_renaming(world.config, "equalizer.file = /media/later.txt# usb\n")
    wait_for(lambda: "have changed" in log.read_text(), "the edit")
    world.evenkeel("get")
    assert log.read_text().count(f"{world.config}:1: warning: ") == 1
    assert "keeping the settings" not in log.read_text()
