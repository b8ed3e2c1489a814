"""The module's arguments and node properties, and the recipes in docs/pipewire.md."""

import json
import re
import subprocess

import numpy as np
import pytest

import material
from harness import BUILD, ROOT, wait_for
from pipewire_rig import DROP_IN, PipeWire, module, tone_dbfs, undisturbed

TONE = material.sine(60, -20)
CONVERTER_SECTIONS = "audioconvert channelmix convert debug dither monitor resample".split()


def recipe(name):
    manual = (ROOT / "docs" / "pipewire.md").read_text()
    return re.search(rf"<!-- recipe: {name} -->\n```\w*\n(.*?)```", manual, re.DOTALL)[1]


def run_recipe(world, name):
    return world.run("sh", "-ec", recipe(name)).stdout


def test_every_setting_is_a_described_property(world):
    world.start_daemon()
    rig = PipeWire(world).start()
    sections = [[]] + [[f"band{band}"] for band in range(1, 9)]
    listed = "".join(world.evenkeel("get", *section).stdout for section in sections)
    keys = set(re.findall(r"^([\w.]+) *=", listed, re.MULTILINE))
    infos = rig.node("evenkeel")["info"]["params"]["PropInfo"]
    described = {info.get("name"): info for info in infos}
    shown = rig.settings()
    assert len(keys) > 200
    assert keys - shown.keys() == keys - described.keys() == {"ambient.microphone"}
    assert "ambient.speed" not in shown.keys() | described.keys()
    assert (shown["preset"], shown["bypass"], shown["leveller.target"]) == ("default", False, -18)
    assert described["leveller.target"]["type"]["default"] == -18
    assert "LUFS" in described["leveller.target"]["description"]


def test_every_number_and_switch_can_be_set(world):
    rig = PipeWire(world).start()
    shown, wanted = rig.settings(), {}
    for info in rig.node("evenkeel")["info"]["params"]["PropInfo"]:
        key = info.get("name", "")
        if not key or key.partition(".")[0] in CONVERTER_SECTIONS:
            continue
        if isinstance(shown[key], bool):
            wanted[key] = not shown[key]
        elif isinstance(info["type"], dict) and "max" in info["type"]:
            wanted[key] = info["type"]["min" if shown[key] == info["type"]["max"] else "max"]
    assert len(wanted) > 150
    pairs = [f"{key} {json.dumps(value)}" for key, value in wanted.items()]
    for first in range(0, len(pairs), 12):  # pw-cli has room for 1 KiB
        rig.set_props("evenkeel", f"params = [ {' '.join(pairs[first : first + 12])} ]")
    shown = rig.settings()
    assert {key: shown[key] for key in wanted} == pytest.approx(wanted)


def test_long_texts_are_properties_too(world):
    rig = PipeWire(world).start()
    curve = " ".join(f"{level + 0.25}:{level / 2 + 0.25:g}" for level in range(-120, 0, 5))
    path = "/".join(["", "a long name" * 20, "b" * 250, "x.wav"])
    texts = {f"band{band}.curve": curve for band in range(1, 9)}
    texts |= {"dynamics.curve": curve, "convolver.file": path, "equalizer.file": path}
    texts |= {"quiet_hours.start": "23:15", "reverb.model": "plate"}
    for key, text in texts.items():
        rig.set_props("evenkeel", f'params = [ {key} "{text}" ]')
    shown = rig.settings()
    assert {key: shown[key] for key in texts} == texts


@pytest.mark.parametrize("way", ["evenkeel set", "property"])
def test_new_files_take_effect_in_mid_play_and_bad_ones_do_not(world, way):
    world.config.write_text("preset = flat\nequalizer.enabled = on\nconvolver.enabled = on\n")
    if way == "evenkeel set":
        world.start_daemon()
    rig = PipeWire(world).start()
    recording = rig.record()
    rig.play(material.sine(200, -20))
    recording.wait_for_tone(-20)

    def use(key, path):
        if way == "property":
            rig.set_props("evenkeel", f'params = [ {key} "{path}" ]')
        else:
            world.evenkeel("set", f"{key}={path}")

    def use_filter(gain_db):
        path = world.folder / f"filter{gain_db}.txt"
        path.write_text(f"Filter 1: ON PK Fc 1000 Hz Gain {gain_db} dB Q 1\n")
        use("equalizer.file", path)

    def use_response(gain_db):
        response = np.zeros((4800, 1), "f4")
        response[0] = 10 ** (gain_db / 20)
        use("convolver.file", material.write(world.folder / f"response{gain_db}.wav", response))

    def check_changes():
        start = len(recording.audio())
        use_filter(-3)
        use_response(-6)
        recording.wait_for_tone(-29)
        use_response(-12)
        recording.wait_for_tone(-35)
        use_filter(-5)
        recording.wait_for_tone(-37)
        assert material.click_db(recording.audio()[start:]) < -60

    undisturbed(check_changes)
    bad = world.folder / "bad"
    bad.write_text("Filter 1: ON PK Fc many Hz\n")
    for key in "equalizer.file", "convolver.file":
        before = rig.log.read_text().count(str(bad))
        rig.set_props("evenkeel", f'params = [ {key} "{bad}" ]')
        wait_for(lambda: rig.log.read_text().count(str(bad)) > before, "the report")
    assert tone_dbfs(recording.next(0.5)) == pytest.approx(-37, abs=0.1)


@pytest.mark.parametrize("with_daemon", [False, True])
def test_properties_change_the_sound_and_beat_other_settings(world, with_daemon):
    world.config.write_text("preset=flat\n[output]\nvolume=-2\n[app:player]\noutput.volume=-3\n")
    if with_daemon:
        world.start_daemon()
    rig = PipeWire(world).start()
    assert rig.settings()["output.volume"] == -2
    recording = rig.record()
    rig.play(TONE)
    recording.wait_for_tone(-23)
    for value, volume in ("-6", -6), ("-7.5", -7.5), ('"-9 dB"', -9), ('""', -3):
        rig.set_props("evenkeel", f"params = [ output.volume {value} ]")
        recording.wait_for_tone(-20 + volume)
        wait_for(lambda: rig.settings()["output.volume"] == volume, "the property")

    rig.set_props("evenkeel", "params = [ preset music  dynamics.makeup auto  gate.enabled true ]")
    expected = {"preset": "music", "dynamics.makeup": "auto", "gate.enabled": True}
    wait_for(lambda: expected.items() <= rig.settings().items(), "the properties")


def test_a_bad_property_is_logged_and_the_rest_applies(world):
    rig = PipeWire(world).start()
    rig.set_props(
        "evenkeel",
        """params = [ leveller.target 7  leveler.speed 2  preset loud  reverb.size [ 1 2 ]
            ambient.speed 50  channelmix.upmix false  reverb.decay 1.5 ]""",
    )
    wait_for(lambda: rig.settings()["reverb.decay"] == 1.5, "the good one")
    assert (rig.settings()["leveller.target"], rig.settings()["preset"]) == (-18, "default")
    log = rig.log.read_text()
    assert re.search("leveller.target.*-40 to -5", log)
    assert re.search("leveler.speed.*leveller.speed", log)
    assert re.search("loud.*flat", log)
    assert "reverb.size takes a number" in log
    assert re.search("ambient.speed.*only with `evenkeel set`", log)
    assert "channelmix" not in log


def test_broken_arguments_and_files_are_logged_and_sound_plays(world):
    world.config.write_text("preset = flat\n[limiter]\nceiling = high\n")
    arguments = """output.volume = -6  reverb.decai = 1  config = /nowhere/own.conf
        audio.channels = 9  audio.position = [ FL UP ]"""
    rig = PipeWire(world, module(arguments)).start()
    recording = rig.record()
    rig.play(TONE, "--target=evenkeel")
    recording.wait_for_tone(-26)
    log = rig.log.read_text()
    assert re.search(f"{world.config}:3.*high", log)
    assert re.search("reverb.decai.*reverb.decay", log)
    assert re.search("/nowhere/own.conf.*No such file", log)
    assert "'9' is not between 1 and 8" in log
    assert re.search("audio.position.*UP", log)


def test_arguments_give_a_file_a_role_and_a_layout(world):
    own = world.folder / "own.conf"
    own.write_text("preset = flat\n[role:hall]\noutput.volume = -4\n")
    rig = PipeWire(world, module(f'config = "{own}"  role = hall  audio.channels = 1')).start()
    assert rig.node("evenkeel")["info"]["props"]["audio.position"] == "MONO"
    recording = rig.record()
    rig.play(material.sine(30, -20, channels=1), "--target=evenkeel")
    recording.wait_for_tone(-24)


def test_pipewire_starts_with_the_drop_in_but_without_the_module(world):
    rig = PipeWire(world)
    world.env["PIPEWIRE_MODULE_DIR"] = world.env["PIPEWIRE_MODULE_DIR"].partition(":")[2]
    assert rig.start().default_sink() == "speakers"


def test_the_module_exports_only_its_entry_point_and_needs_no_libsystemd(world):
    library = BUILD / "pipewire-module" / "libpipewire-module-evenkeel.so"
    symbols = world.run("nm", "--dynamic", "--defined-only", "--just-symbols", library).stdout
    assert symbols.split() == ["pipewire__module_init"]
    assert "systemd" not in world.run("readelf", "--dynamic", library).stdout


def test_recipes_to_enable_set_and_move(world):
    rig = PipeWire(world, drop_in="")
    installed = "/usr/local/share/evenkeel/pipewire/evenkeel.conf"
    world.run("sh", "-ec", recipe("enable").replace(installed, str(DROP_IN)))
    rig.start()
    wait_for(lambda: rig.default_sink() == "evenkeel", "the default sink")

    assert "leveller.target" in run_recipe(world, "set")
    assert rig.settings()["leveller.target"] == -20
    assert rig.settings()["reverb.decay"] == pytest.approx(0.8)
    run_recipe(world, "release")
    assert rig.settings()["leveller.target"] == -18

    rig.plug("headphones", priority=1)
    run_recipe(world, "move")
    wait_for(lambda: rig.targets("evenkeel.output") == {"headphones"}, "the move")


def test_recipe_for_a_second_instance(world):
    world.start_daemon()
    rig = PipeWire(world)
    rig.configure("pipewire/pipewire.conf.d/films.conf", recipe("second"))
    rig.start()
    rig.plug("television", priority=1)
    wait_for(lambda: rig.targets("films.output") == {"television"}, "the target")
    rig.play(TONE, name="radio")
    rig.play(TONE, "--target=films", name="cinema")

    def listed():
        return {(row["app"], row["device"], row["channels"]) for row in world.streams()}

    expected = {("radio", "speakers", 2), ("cinema", "television", 6)}
    wait_for(lambda: listed() == expected, "both streams")
    assert [rig.settings(name)["leveller.target"] for name in ("evenkeel", "films")] == [-18, -24]
    assert rig.record("television").next(0.2).any()


def test_recipe_to_try_it_in_a_process_of_its_own(world):
    rig = PipeWire(world, drop_in="").start()
    host = world.start("sh", "-c", "exec " + recipe("try"), stdout=subprocess.DEVNULL)
    wait_for(lambda: rig.targets("trial.output") == {"speakers"}, "the sink")
    assert rig.settings("trial")["preset"] == "speech"
    rig.set_props("trial", "params = [ preset flat  output.volume -6 ]")
    recording = rig.record()
    rig.play(TONE, "--target=trial")
    recording.wait_for_tone(-26)
    host.terminate()
    assert host.wait() == 0
    recording.wait_for_tone(-20)
