"""Levelling through the PipeWire module, and the volumes that it must not level away."""

import numpy as np
import pytest

import material
from harness import UNSANITIZED, counting_allocations, wait_for
from loudness import RATE
from pipewire_rig import PipeWire, noise, tone_dbfs, undisturbed

# A stereo sine at 1 kHz reads the same in LUFS and dBFS. Speed 4 would undo a volume in seconds.
LEVELLER_ALONE = "preset = flat\n[leveller]\nenabled = on\nspeed = 4\n"


def first_seconds(recording, seconds):
    """The recording from its first sound on, once it is this long."""
    recording.wait_for_sound()
    start = np.flatnonzero(recording.audio().any(axis=1))[0]
    wait_for(lambda: recording.seconds() > start / RATE + seconds + 0.1, "the music")
    return recording.audio()[start:]


def settled(recording):
    """Wait until a steady sine has been brought to the target, and return its level."""
    wait_for(lambda: abs(tone_dbfs(recording.next(0.3))[0] + 18) < 1, "the target")
    return tone_dbfs(recording.next(0.3))[0]


def test_the_daemon_levels_music_and_moves_it_to_a_new_target(world):
    world.start_daemon()
    rig = PipeWire(world).start()
    recording = rig.record()
    rig.play(material.music(40, -32))
    assert material.loudness(first_seconds(recording, 10), 7, 10) == pytest.approx(-18, abs=1.5)
    [stream] = world.streams()
    expected = dict(app="player", backend="pipewire", device="speakers", steered_by="daemon")
    assert expected.items() <= stream.items()

    world.evenkeel("set", "leveller.target=-24")
    wait_for(lambda: rig.settings()["leveller.target"] == -24, "the property to follow")
    assert material.loudness(recording.next(6), 2) == pytest.approx(-24, abs=1.5)


def test_music_reaches_the_target_without_a_daemon(world):
    rig = PipeWire(world).start()
    recording = rig.record()
    rig.play(material.music(12, -32))
    assert material.loudness(first_seconds(recording, 10), 7, 10) == pytest.approx(-18, abs=1.5)


def test_a_new_target_volume_or_setting_does_not_click(world):
    world.start_daemon()
    rig = PipeWire(world).start()
    recording = rig.record()
    rig.play(material.sine(200, -20))
    recording.wait_for_sound()
    recording.next(1)

    def check(change, values):
        start = len(recording.audio())
        for value in values:
            change(value)
            recording.next(0.4)
        heard = recording.audio()[start:]
        assert np.ptp(material.gain_db(np.ones_like(heard), heard)) > 2
        assert material.click_db(heard) < -60

    for change, values in [
        (lambda lufs: world.evenkeel("set", f"leveller.target={lufs}"), (-24, -18)),
        (lambda gain: rig.set_props("evenkeel", f"channelVolumes = [ {gain} {gain} ]"), (0.2, 1.0)),
        (lambda db: rig.set_props("evenkeel", f"params = [ output.volume {db} ]"), (-12, 0)),
    ]:
        undisturbed(lambda: check(change, values))


@pytest.mark.parametrize(
    "node, props",
    [
        ("evenkeel", "channelVolumes = [ 0.1 0.1 ]"),
        ("evenkeel", "volume = 0.1"),
        ("player", "channelVolumes = [ 0.1 0.1 ]"),
    ],
)
def test_a_volume_lowered_by_20_db_stays_there(world, node, props):
    world.config.write_text(LEVELLER_ALONE)
    world.start_daemon()
    rig = PipeWire(world).start()
    recording = rig.record()
    rig.play(material.sine(60, -22))
    before = settled(recording)
    rig.set_props(node, props)
    assert tone_dbfs(recording.next(4)[-RATE:]) == pytest.approx([before - 20] * 2, abs=1)
    assert world.streams()[0]["input_lufs"] == pytest.approx(-22, abs=1)


def test_balance_and_mute_act_after_levelling_and_mixers_show_them(world):
    world.start_daemon()
    world.evenkeel("preset", "flat")
    rig = PipeWire(world).start()
    recording = rig.record()
    rig.play(material.sine(60, -20))
    rig.set_props("evenkeel", "channelVolumes = [ 0.5 0.1 ]")
    recording.wait_for_tone([-26.02, -40])

    sink = rig.node("evenkeel")["id"]
    world.run("wpctl", "set-mute", sink, 1)
    wait_for(lambda: not recording.next(0.2).any(), "silence")
    assert "MUTED" in world.run("wpctl", "get-volume", sink).stdout
    recording.next(1)
    assert world.streams()[0]["input_lufs"] == pytest.approx(-20, abs=1)
    world.run("wpctl", "set-mute", sink, 0)
    recording.wait_for_tone([-26.02, -40])

    world.run("wpctl", "set-volume", sink, 0.5)  # cubic
    recording.wait_for_tone(-20 + 60 * np.log10(0.5))
    assert "0.50" in world.run("wpctl", "get-volume", sink).stdout


def test_after_a_restart_the_very_first_block_obeys_the_volume(world):
    world.config.write_text("preset = flat\n[output]\nvolume = -6\n")
    rig = PipeWire(world).start()
    rig.set_props("evenkeel", "channelVolumes = [ 0.125 0.125 ] volume = 0.5")
    state = world.folder / "home" / ".local" / "state" / "wireplumber"
    saved = [state / "restore-stream", state / "stream-properties"]  # WirePlumber 0.4 and 0.5
    wait_for(lambda: any(f.exists() and "0.125" in f.read_text() for f in saved), "saving")
    rig.stop()
    assert rig.server.returncode == 0

    rig.start()
    recording = rig.record()
    rig.play(np.full((RATE // 4, 2), 0.5, "f4")).wait()
    heard = recording.sound()
    assert heard[0] == pytest.approx(0.5 * 0.5 * 0.125 * 10 ** (-6 / 20), rel=0.001)
    assert heard.max() == heard[0, 0]


def test_the_next_track_starts_at_the_gain_of_the_last_even_at_another_rate(world):
    world.config.write_text(LEVELLER_ALONE)
    rig = PipeWire(world).start()
    recording = rig.record()
    player = rig.play(material.sine(60, -32))
    before = settled(recording)
    player.kill()
    recording.stop()
    rig.set_clock("rate", 44100)
    recording = rig.record()
    rig.play(material.sine(0.2, -32)).wait()
    assert tone_dbfs(recording.sound())[0] == pytest.approx(before, abs=1)


def test_a_second_application_does_not_disturb_the_gain(world):
    world.config.write_text(LEVELLER_ALONE)
    world.start_daemon()
    rig = PipeWire(world).start()
    recording = rig.record()

    def wait_for_app(app):
        wait_for(lambda: [stream["app"] for stream in world.streams()] == [app], app)

    # The daemon first comes to know the second one as loud.
    chat = rig.play(material.sine(60, -8), name="chat")
    recording.wait_for_sound()
    recording.next(1.5)
    chat.kill()
    wait_for(lambda: not world.streams(), "the stream to go")

    player = rig.play(material.sine(60, -30))
    before = settled(recording)
    rig.play(np.zeros((60 * RATE, 2), "f4"), name="chat")
    wait_for(lambda: rig.targets("chat"), "the second application")
    assert tone_dbfs(recording.next(0.7))[0] == pytest.approx(before, abs=1)
    wait_for_app("player")
    player.kill()
    wait_for_app("chat")


@UNSANITIZED
def test_the_audio_thread_never_allocates(world):
    counts, env = counting_allocations(world)
    rig = PipeWire(world).start(env=env)
    recording = rig.record()
    main_thread, audio_thread = int(counts["main_thread"]), int(counts["other_threads"])

    rig.play(material.music(30, -30))
    recording.wait_for_sound()
    daemon = world.start_daemon()
    wait_for(world.streams, "the stream to find the daemon")
    world.evenkeel("preset", "speech")
    wait_for(lambda: rig.settings()["preset"] == "speech", "the daemon's change")
    rig.set_props("evenkeel", "channelVolumes = [ 0.5 0.5 ] params = [ reverb.enabled true ]")
    rig.set_props("player", "channelVolumes = [ 0.5 0.5 ]")
    rig.play(noise(0.3), name="other").wait()
    rig.play(noise(0.3), name="voice", role="Navigation").wait()
    daemon.kill()
    assert recording.next(0.5).any()

    assert counts["main_thread"] > main_thread
    assert counts["other_threads"] == audio_thread
