"""Opening the PCM: keys, errors, the drop-in, the recipes, and its manners as a guest."""

import locale
import re
from pathlib import Path

import numpy as np
import pytest

import material
from alsa_client import local_rig  # noqa: F401
from alsa_rig import LIKE_DMIX, PLUGIN, recipes
from harness import BUILD, UNSANITIZED


@pytest.fixture
def tone(world):
    return material.write(world.folder / "tone.wav", material.sine(0.5, -20))


def gain_db(sink):
    """Of the tone, which peaks at -20 dBFS."""
    return 20 * np.log10(np.abs(sink.audio()).max()) + 20


@pytest.mark.parametrize(
    "definition, message",
    [
        ("type evenkeel", "no slave"),
        ("type evenkeel slave {}", "no slave"),
        ("type evenkeel slave.pcm nowhere", "cannot open the slave 'nowhere'"),
        ("type evenkeel slave card", 'write: slave.pcm "card"'),
        ("type evenkeel slave.pcm card prest night", "unknown key 'prest'"),
        ("type evenkeel slave { pcm card rate 48000 }", "unknown key 'slave.rate'"),
        ("type evenkeel slave.pcm card preset 3", "'preset' takes a string"),
        ("type evenkeel slave.pcm bad", "leads back"),
        ("type evenkeel slave.pcm { type plug slave.pcm bad }", "leads back"),
        ("type evenkeel slave.pcm { type clocked formats [ U8 ] }", "none of the formats"),
        ("type evenkeel slave.pcm { type clocked rates [ 384000 ] }", "8 to 192 kHz"),
        ("type evenkeel slave.pcm { type clocked channels [ 10 ] }", "the limit is 8"),
    ],
)
def test_a_bad_definition_gives_one_clear_error(rig, tone, definition, message):
    rig.sink("card")
    rig.append(f"pcm.bad {{ {definition} }}")
    errors = rig.aplay("bad", tone, status=1).stderr
    assert message in errors and errors.count("evenkeel: ") == 1


def test_the_default_may_not_lead_back_through_the_drop_in(rig, tone):
    rig.append('pcm.!default "evenkeel"')
    assert "leads back" in rig.aplay("default", tone, status=1).stderr


def test_capture_is_refused(rig, world):
    rig.add("out")
    assert "not capture" in world.run("arecord", "-D", "out", "-d1", "x.wav", status=1).stderr


@pytest.mark.parametrize(
    "slave",
    ["slave.pcm card", "slave named", "slave.pcm { type plug slave.pcm card } comment x hint {}"],
)
def test_every_way_to_name_the_slave(rig, tone, slave):
    sink = rig.sink("card", speed=50)
    rig.append(f"pcm_slave.named.pcm card pcm.out {{ type evenkeel preset flat {slave} }}")
    rig.aplay("out", tone)
    assert gain_db(sink) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    "settings, keys",
    [
        ("[app:aplay]\noutput.volume = -6\n[app:mpd]\noutput.volume = -9", {}),
        ("[device:card]\noutput.volume = -6\n[device:other]\noutput.volume = -9", {}),
        ("[role:chime]\noutput.volume = -6\n[role:other]\noutput.volume = -9", {"role": "chime"}),
        ("[output]\nvolume = -9", {"config": "own.conf"}),
    ],
)
def test_settings_follow_the_app_the_device_and_the_keys(rig, world, tone, settings, keys):
    world.config.write_text(f"preset = flat\n{settings}\n")
    (world.folder / "own.conf").write_text("[output]\nvolume = -6\n")
    sink = rig.sink("card", speed=50)
    rig.define("out", type="evenkeel", slave={"pcm": "card"}, **keys)
    rig.aplay("out", tone)
    assert gain_db(sink) == pytest.approx(-6, abs=0.01)


def test_the_drop_in_passes_on_its_arguments_and_converts(rig, world):
    world.config.write_text("[role:chime]\noutput.volume = -6\n")
    sink = rig.sink("card", speed=50, **LIKE_DMIX)
    wav = material.write(world.folder / "u8.wav", material.sine(1, -20, channels=1), "PCM_U8")
    rig.aplay("evenkeel:SLAVE=card,PRESET=flat,ROLE=chime", wav)
    assert gain_db(sink) == pytest.approx(-6, abs=0.5)


def test_the_drop_in_is_listed_and_leaves_default_alone(rig, world, tone):
    assert re.search(r"^evenkeel\n +Evenkeel", world.run("aplay", "-L").stdout, re.M)
    assert "Unknown PCM default" in rig.aplay("default", tone, status=1).stderr


def test_evenkeel_over_evenkeel_processes_once(rig, world, tone):
    world.config.write_text("preset = flat\n[output]\nvolume = -6\n")
    sink = rig.sink("card", speed=50)
    rig.append('pcm.!default "evenkeel:SLAVE=card"')
    rig.aplay("evenkeel", tone)
    assert gain_db(sink) == pytest.approx(-6, abs=0.01)


@pytest.mark.parametrize("recipe", recipes("# ~/.asoundrc"), ids=["default", "own"])
def test_the_manuals_asoundrc_recipes(rig, world, recipe):
    sink = rig.sink("dmix", speed=100, **LIKE_DMIX)
    rig.append("pcm.hw { @args [ CARD ] @args.CARD.type string type empty slave.pcm dmix }")
    rig.append(recipe)
    wav = material.write(world.folder / "quiet.wav", material.music(14, -30), "PCM_16")
    rig.aplay(re.search(r"pcm\.!?(\w+)", recipe)[1], wav)
    assert material.loudness(sink.audio(), 7, 14) == pytest.approx(-18, abs=1.5)


@pytest.mark.parametrize(
    "settings, keys, words",
    [
        ("[limiter]\nceilng = -3", {}, ["evenkeel.conf:5", "ceilng"]),
        ("[leveller]\ntarget = 99", {}, ["evenkeel.conf:5", "99"]),
        ("\x01[[[ not a setting", {}, ["evenkeel.conf:4"]),
        ("", {"config": "missing.conf"}, ["missing.conf", "No such file"]),
        ("", {"preset": "nonesuch"}, ["nonesuch"]),
    ],
)
def test_broken_settings_are_logged_and_sound_goes_on(rig, world, tone, settings, keys, words):
    world.config.write_text(f"preset = flat\n[output]\nvolume = -6\n{settings}\n")
    sink = rig.sink("card", speed=50)
    rig.define("out", type="evenkeel", slave={"pcm": "card"}, **keys)
    errors = rig.aplay("out", tone).stderr
    assert all(word in errors for word in words), errors
    assert gain_db(sink) == pytest.approx(-6, abs=0.01)


def test_a_decimal_comma_changes_no_setting_and_stays(rig, world, monkeypatch):
    world.run("localedef", "-i", "de_DE", "-f", "ISO-8859-1", world.folder / "de_DE")
    monkeypatch.setenv("LOCPATH", str(world.folder))
    world.config.write_text("[output]\nvolume = -6.5\n")
    sink = rig.add("out", "flat", speed=50)
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "de_DE")
        pcm = rig.open("out").configure(fmt="FLOAT_LE")
        pcm.play(material.sine(0.5, -20))
        pcm.drain()
        assert locale.localeconv()["decimal_point"] == ","
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)
    assert gain_db(sink) == pytest.approx(-6.5, abs=0.01)


def test_the_plugin_starts_no_thread_and_leaves_no_descriptor(rig, world):
    def count(what):
        return len(list(Path("/proc/self", what).iterdir()))

    world.start_daemon()
    rig.add("out", speed=50)
    rig.append("pcm.bad { type evenkeel slave.pcm { type clocked formats [ U8 ] } }")
    tone = material.sine(0.5, -20)
    threads, descriptors = count("task"), count("fd")
    pcm = rig.open("out")
    for rate in [44100, 48000]:
        pcm.configure(rate=rate, fmt="FLOAT_LE").play(tone)
    assert count("task") == threads
    pcm.close()
    with pytest.raises(OSError):
        rig.open("bad")
    assert count("fd") == descriptors


@UNSANITIZED
def test_the_library_exports_only_its_entry_point_and_needs_no_systemd(world):
    symbols = world.run("nm", "-D", "--defined-only", "--format=just-symbols", PLUGIN).stdout
    entry = "_snd_pcm_evenkeel_open"
    assert set(symbols.split()) == {entry, f"_{entry}_dlsym_pcm_001"}
    assert "systemd" not in world.run("ldd", PLUGIN).stdout


def test_installing_puts_the_drop_in_where_alsa_lib_loads_it(world, tone):
    stage = world.folder / "stage"
    world.run("meson", "install", "--no-rebuild", "-C", BUILD, "--destdir", stage)
    links = sorted(stage.glob("**/etc/alsa/conf.d/*.conf"))
    config = "".join(Path(f"{stage}{link.readlink()}").read_text() for link in links)
    (plugin,) = stage.glob(f"**/alsa-lib/{PLUGIN.name}")
    alsa_libdir = world.run("pkg-config", "--variable=libdir", "alsa").stdout.strip()
    named = re.search(r'pcm_type.evenkeel.lib "(.*)"', config)
    assert f"{stage}{named[1] if named else f'{alsa_libdir}/alsa-lib/{PLUGIN.name}'}" == str(plugin)

    path = world.folder / "installed.conf"
    path.write_text(f'{config}\npcm_type.evenkeel.!lib "{plugin}"\npcm.default.type null\n')
    world.run("aplay", "-D", "evenkeel", tone, env=world.env | {"ALSA_CONFIG_PATH": str(path)})
