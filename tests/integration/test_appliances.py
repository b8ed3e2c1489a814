"""Speed, ducking, quiet hours and per-application sections, with the real daemon and aplay."""

import datetime
import json
import re
import shutil

import numpy as np
import pytest

import material
from harness import ROOT, wait_for
from loudness import RATE
from material import loudness, sine
from player import await_level, play_on


def test_speed_follows_its_curve_lapses_and_is_never_saved(world, player):
    world.config.write_text("[ambient]\nenabled = on\nspeed_curve = 20:0 100:8 200:20\n")
    world.start_daemon()
    _, sink = player.start(sine(200, -30), speed=3, preset="flat")
    for kmh, boost_db in (70, 5), (190, 12), (10, 0), (100, 8):

        def drive():
            world.evenkeel("set", f"ambient.speed={kmh}")

        await_level(sink, -30 + boost_db, meanwhile=drive)
    assert list((world.folder / "state").iterdir()) == []
    world.evenkeel("set", "ambient.speed=100", "limiter.release=50")
    assert "speed" not in (world.folder / "state/live-changes.conf").read_text()

    await_level(sink, -30)
    assert json.loads(world.evenkeel("status", "--json").stdout)["speed_kmh"] is None
    assert material.click_db(sink.audio()) < -70


def test_the_leveller_does_not_undo_the_ambient_boost(world, player):
    world.config.write_text("preset = default\n[ambient]\nenabled = on\nspeed_curve = 0:6\n")
    world.start_daemon()
    music = material.music(40, -30)
    still = player.play(music, speed=20, role="first")
    world.evenkeel("set", "ambient.speed=50")
    process, sink = player.start(music, speed=20, role="second")
    wait_for(lambda: world.evenkeel("set", "ambient.speed=50") and process.poll() == 0, "the end")
    assert loudness(sink.audio(), 20) - loudness(still, 20) == pytest.approx(6, abs=1)


def test_nobody_points_the_daemon_at_a_microphone_from_outside(world):
    world.start_daemon()
    assert "config files" in world.evenkeel("set", "ambient.microphone=null", status=2).stderr


def test_an_announcement_ducks_the_rest_while_it_sounds(world, player):
    world.config.write_text("reverb.enabled = off\nducking.amount = 15\n")
    world.start_daemon()
    _, music = player.start(sine(200, -28), speed=3)
    play_on(music, 8)
    await_level(music, -18, 0.3)

    silence = np.zeros((RATE, 2), np.float32)
    player.play(silence, speed=3, role="announcement")
    assert np.abs(material.gain_db(sine(1, -18), music.audio()[-RATE:])).max() < 0.5

    speech = np.concatenate([sine(20, -24, 500), *[silence] * 60])
    process, voice = player.start(speech, speed=3, role="announcement")
    await_level(music, -18 - 15, 0.3)
    play_on(music, 8)
    ducked = next(row for row in world.streams() if row["role"] == "")
    assert (ducked["duck_db"], ducked["share_db"]) == (-15, 0)
    assert ducked["gain_db"] == pytest.approx(10, abs=0.5)
    await_level(music, -18, 0.3)
    assert process.poll() is None
    assert loudness(voice.audio(), 8, 19) == pytest.approx(-18, abs=0.5)

    out = music.audio()[8 * RATE :]
    gain = material.gain_db(sine(len(out) / RATE, -18), out)
    assert np.diff(gain).max() < 0.2 and gain.max() < 0.5
    assert material.click_db(out) < -70


def test_ducking_ends_when_the_daemon_does(world, player):
    daemon = world.start_daemon()
    _, music = player.start(sine(200, -20), speed=3, preset="flat")
    player.start(sine(200, -20), speed=3, role="announcement")
    await_level(music, -20 - 12)
    daemon.kill()
    await_level(music, -20)


@pytest.mark.parametrize("daemon", [False, True])
@pytest.mark.parametrize("start, end, capped", [(-1, 1, True), (1, -1, False), (-1, -2, True)])
def test_quiet_hours_cap_the_volume_by_local_time(world, player, daemon, start, end, capped):
    world.env["TZ"] = "LOCAL-05:30"
    now = datetime.datetime.now(datetime.timezone(datetime.timedelta(hours=5.5)))
    times = [f"{now + datetime.timedelta(hours=hours):%H:%M}" for hours in (start, end)]
    world.config.write_text(
        "output.volume = -3\n[quiet_hours]\nenabled = on\nmax_volume = -15\n"
        f"start = {times[0]}\nend = {times[1]}\n"
    )
    if daemon:
        world.start_daemon()
    peak = np.abs(player.play(sine(0.5, -10), preset="flat")).max()
    assert 20 * np.log10(peak) == pytest.approx(-10 + (-15 if capped else -3), abs=0.01)


@pytest.mark.parametrize("daemon", [False, True])
def test_a_section_gives_an_application_its_own_preset_or_a_bypass(world, player, daemon):
    world.config.write_text(
        "[app:game aplay]\nbypass = on\n[app:aplay]\npreset = flat\noutput.volume = -6\n"
    )
    if daemon:
        world.start_daemon()
    tone = sine(8, -30)
    for name, lufs in ("game aplay", -30), ("aplay", -36), ("other aplay", -18):
        program = shutil.copy(shutil.which("aplay"), world.folder / name)
        out = player.play(tone, program=program, speed=20)
        assert loudness(out, 6, 8) == pytest.approx(lufs, abs=0.1 if lufs < -18 else 1.5)


@pytest.mark.parametrize("page", ["car", "kiosk", "appliances", "settings"])
def test_the_manuals_config_files_load(world, page):
    examples = re.findall(r"```ini\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.DOTALL)
    assert examples
    for example in examples:
        world.config.write_text(example)
        assert world.evenkeel("get").stderr == ""
