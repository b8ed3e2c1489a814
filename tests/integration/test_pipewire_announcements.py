"""Streams whose media.role makes them announcements: parted from the mix, and ducking the rest."""

import numpy as np
import pytest

import material
from harness import wait_for
from pipewire_rig import PipeWire, module, noise, partial_dbfs, undisturbed, wait_for_sleep

MUSIC_HZ, VOICE_HZ = 1000, 700
MUSIC = material.sine(60, -20, MUSIC_HZ)
VOICE = material.sine(60, -20, VOICE_HZ)
SILENT = -100
FLAT = "preset = flat\n[ducking]\namount = 9\nrelease = 100\n"
MARKED = FLAT + "[role:announcement]\noutput.volume = -6\n"


def levels(audio):
    return [max(np.median(partial_dbfs(audio, hz)), SILENT) for hz in (MUSIC_HZ, VOICE_HZ)]


def hear(recording, music, voice, tolerance_db=0.1):
    recording.wait_for_levels(levels, [music, voice], tolerance_db)


def roles(world):
    return {row["app"]: row["role"] for row in world.streams()}


def playing_music(world, settings, drop_in=None, music=MUSIC, daemon=False):
    world.config.write_text(settings)
    if daemon:
        world.start_daemon()
    rig = PipeWire(world, drop_in).start()
    world.run("wpctl", "set-default", rig.node("evenkeel")["id"])
    wait_for(lambda: rig.default_sink() == "evenkeel", "the default sink")
    recording = rig.record()
    rig.play(music)
    recording.wait_for_sound()
    return rig, recording


@pytest.mark.parametrize("drop_in", [None, module()], ids=["drop-in", "no arguments"])
def test_an_announcement_is_levelled_apart_and_ducks_the_music(world, drop_in):
    settings = FLAT + "[leveller]\nenabled = on\nspeed = 4\n"
    quiet_music = material.sine(60, -30, MUSIC_HZ)
    rig, recording = playing_music(world, settings, drop_in, quiet_music, daemon=True)
    hear(recording, -18, SILENT, 0.5)
    before = levels(recording.next(1))[0]

    path = material.write(world.folder / "voice.wav", material.sine(60, -10, VOICE_HZ))
    voice = world.start("pw-play", "--media-role", "announcement", path)
    hear(recording, before - 9, -18, 1)
    assert roles(world) == {"player": "", "pw-play": "announcement"}
    assert levels(recording.next(2)[-9600:])[0] == pytest.approx(before - 9, abs=0.5)

    voice.terminate()
    wait_for(lambda: len(world.streams()) == 1, "the announcement to go")
    assert levels(recording.next(0.6)[-9600:]) == pytest.approx([before, SILENT], abs=0.5)


def test_which_roles_count_and_without_a_daemon(world):
    rig, recording = playing_music(world, MARKED)
    for role in "ANNOUNCEMENT", "Navigation", "notification", "Alert", "event", "Navi", "Movie":
        voice = rig.play(VOICE, name="voice", role=role)
        hear(recording, -20, -20 if role in ("event", "Navi", "Movie") else -26)
        voice.terminate()
        hear(recording, -20, SILENT)


@pytest.mark.parametrize("listed, doorbell", [("[ Chime, doorbell ]", -26), ('""', -20)])
def test_the_roles_are_an_argument(world, listed, doorbell):
    rig, recording = playing_music(world, MARKED, module(f"announcement.roles = {listed}"))
    for role, level in ("Doorbell", doorbell), ("Navigation", -20):
        voice = rig.play(VOICE, name="voice", role=role)
        hear(recording, -20, level)
        voice.terminate()
        hear(recording, -20, SILENT)
    assert "evenkeel:" not in rig.log.read_text()


@pytest.mark.parametrize("arguments, event", [("", -20), ("announcement.roles = [ event ]", -26)])
def test_a_pulse_event_counts_only_if_asked_for(world, arguments, event):
    rig, recording = playing_music(world, MARKED, module(arguments))
    rig.start_pulse()
    path = material.write(world.folder / "voice.wav", VOICE)
    for role, level in ("event", event), ("navigation", -46 - event):
        voice = world.start("paplay", f"--property=media.role={role}", path)
        hear(recording, -20, level)
        voice.terminate()
        hear(recording, -20, SILENT)


def test_it_follows_the_sinks_volume_mute_and_device(world):
    rig, recording = playing_music(world, MARKED)
    rig.play(VOICE, name="voice", role="Navigation")
    for props, change in ("channelVolumes = [ 0.1 0.1 ]", -20), ("volume = 0.1", -40):
        rig.set_props("evenkeel", props)
        hear(recording, -20 + change, -26 + change)
    rig.set_props("evenkeel", "mute = true")
    hear(recording, SILENT, SILENT)
    rig.set_props("evenkeel", "mute = false  volume = 1.0")
    rig.plug("headphones", priority=2000)
    hear(rig.record("headphones"), -40, -46)
    hear(recording, SILENT, SILENT)


def test_one_sent_to_another_device_stays_there(world):
    rig, speakers = playing_music(world, MARKED, daemon=True)
    rig.plug("headphones", priority=1)
    headphones = rig.record("headphones")
    voice = rig.play(VOICE, "--target=headphones", name="voice", role="Alert")
    hear(headphones, SILENT, -20)
    hear(speakers, -20, SILENT)
    voice.terminate()

    rig.play(VOICE, name="moved", role="Navigation")
    hear(speakers, -29, -26)
    device = rig.node("headphones")["info"]["props"]["object.serial"]
    world.run("pw-metadata", rig.node("moved")["id"], "target.object", device)
    hear(headphones, SILENT, -20)
    hear(speakers, -20, SILENT)
    assert rig.targets("moved") == {"headphones"}


@pytest.mark.parametrize("positions", ["FL,FR", "FL,FR,FC,LFE,RL,RR"])
def test_a_short_one_is_whole_from_its_first_sample(world, positions):
    """The recorder is passive, so the graph starts with the announcement, as on a desktop."""
    world.config.write_text(MARKED)
    rig = PipeWire(world, module(f"audio.position = [ {positions} ]")).start(positions=positions)
    chime = noise(1, positions.count(",") + 1)[: 3 * rig.quantum]

    def check_chime():
        recording = rig.record(positions=positions, passive=True)
        rig.play(chime, "--target=evenkeel", f"--channel-map={positions}", role="Alert").wait()
        rig.wait_for_idle()
        np.testing.assert_allclose(recording.stop(), chime * 10 ** (-6 / 20), atol=1e-6)

    undisturbed(check_chime)


def test_the_sum_stays_under_the_ceiling(world):
    settings = "preset = flat\n[limiter]\nenabled = on\nceiling = -1\n[ducking]\namount = 0\n"
    loud_music = material.sine(60, -2, MUSIC_HZ)
    rig, recording = playing_music(world, settings, music=loud_music, daemon=True)
    rig.play(material.sine(60, -2, VOICE_HZ), name="voice", role="Alert")
    hear(recording, -7, -7, 0.5)
    assert np.abs(recording.next(0.5)).max() <= 10 ** (-0.95 / 20)


def test_it_leaves_nothing_behind(world):
    daemon = world.start_daemon()
    rig = PipeWire(world).start()
    voice = rig.play(VOICE, name="voice", role="Navigation")
    wait_for(lambda: roles(world) == {"voice": "announcement"}, "the announcement alone")
    sinks = [node["info"]["props"] for node in rig.dump("Node")]
    sinks = {props["node.name"] for props in sinks if "Sink" in props.get("media.class", "")}
    assert sinks == {"evenkeel", "speakers"}
    assert "target" not in world.run("pw-metadata").stdout
    voice.terminate()
    wait_for(lambda: not world.streams(), "the stream to go")
    assert not rig.targets("evenkeel.announcements")
    wait_for_sleep(rig.server, daemon)
    assert "evenkeel" not in rig.log.read_text()
