"""The module as a part of PipeWire's graph: formats, latency, devices and idleness."""

import signal

import numpy as np
import pytest

import material
from harness import wait_for
from pipewire_rig import PipeWire, module, noise, undisturbed, wait_for_sleep

SURROUND_51 = "FL,FR,FC,LFE,RL,RR"
SURROUND_71 = "FL,FR,FC,LFE,RL,RR,SL,SR"


@pytest.fixture
def rig(world):
    world.config.write_text("preset = flat\n")
    return PipeWire(world)


def wait_for_format(rig, rate, channels=2):
    def listed():
        return [(stream["rate"], stream["channels"]) for stream in rig.world.streams()]

    wait_for(lambda: listed() == [(rate, channels)], f"a stream at {rate} Hz", timeout=20)


def wait_for_positions(rig, positions):
    def shown():
        sink = rig.node("evenkeel")
        return sink and sink["info"]["props"]["audio.position"] == positions

    wait_for(shown, positions)
    last = positions.split(",")[-1]
    wait_for(lambda: f"evenkeel:playback_{last}" in rig.world.run("pw-link", "-i").stdout, "ports")


def test_flat_is_bit_exact_with_no_arguments_at_all(world):
    world.config.write_text("preset = flat\n")
    rig = PipeWire(world, module()).start()
    assert rig.targets("evenkeel.output") == {"speakers"}
    rig.check_bit_exact(noise(0.5))


def test_follows_the_graphs_rate_and_quantum(rig):
    rig.configure(
        "pipewire/pipewire.conf.d/quantum.conf",
        "context.properties = { clock.power-of-two-quantum = false }",
    )
    rig.start()
    for rate, quantum in (44100, 1777), (96000, 8192), (8000, 255):
        rig.set_clock("rate", rate)
        rig.set_clock("quantum", quantum)
        rig.check_bit_exact(noise(0.3, rate=rate), rate=rate)


def test_follows_rate_and_quantum_in_mid_play(rig):
    rig.world.start_daemon()
    rig.start()
    recording = rig.record()

    # On a busy machine these changes now and then crash the pw-play of 0.3.65, module or not.
    def check_changes():
        rig.set_clock("rate", 48000)
        player = rig.play(material.sine(60, -20))
        try:
            wait_for_format(rig, 48000)
            rig.set_clock("rate", 96000)
            wait_for_format(rig, 96000)
            for quantum in 128, 4096:
                rig.set_clock("quantum", quantum)
                recording.wait_for_tone(-20)
            assert material.click_db(recording.next(0.3)) < -60
        finally:
            player.kill()

    undisturbed(check_changes)


def test_moves_to_a_device_with_another_rate(rig):
    rig.world.start_daemon()
    rig.start()
    rig.plug("dac", priority=1, properties="node.force-rate = 44100")
    rig.check_bit_exact(noise(0.2))
    rig.unplug("speakers")
    wait_for(lambda: rig.targets("evenkeel.output") == {"dac"}, "the move")
    rig.check_bit_exact(noise(0.3, rate=44100), device="dac", rate=44100)
    rig.play(noise(30))
    wait_for_format(rig, 44100)


def test_a_rate_past_the_limit_plays_unprocessed_at_the_sinks_volume(rig):
    rig.start()
    rig.set_clock("rate", 384000)
    rig.set_clock("quantum", 8192)
    rig.set_props("evenkeel", "channelVolumes = [ 0.1 0.1 ]")
    recording = rig.record()
    rig.play(material.sine(30, -10))
    recording.wait_for_tone(-30)
    assert "384000 Hz is outside 8000 to 192000 Hz" in rig.log.read_text()


@pytest.mark.parametrize("positions", [SURROUND_51, SURROUND_71])
def test_takes_a_surround_devices_layout(rig, positions):
    rig.start(positions=positions)
    wait_for_positions(rig, positions)
    rig.check_bit_exact(noise(0.3, positions.count(",") + 1), positions=positions)
    assert rig.settings()["preset"] == "flat"


def test_a_new_layout_waits_for_the_player_and_keeps_the_volume(rig):
    rig.start()
    rig.set_props("evenkeel", "channelVolumes = [ 0.1 0.1 ]")
    sink = rig.node("evenkeel")["info"]["props"]["object.serial"]
    player = rig.play(material.sine(60, -10))
    wait_for(lambda: rig.targets("player"), "the player")
    rig.plug("receiver", SURROUND_51, priority=2000)
    recording = rig.record("receiver", SURROUND_51)
    wait_for(lambda: recording.next(0.1)[:, 0].any(), "sound")
    assert rig.node("evenkeel")["info"]["props"]["object.serial"] == sink
    player.terminate()
    wait_for_positions(rig, SURROUND_51)
    rig.play(material.sine(20, -10, channels=6), f"--channel-map={SURROUND_51}", name="film")
    recording.wait_for_tone(-30)


def player_latency(rig):
    """What the player's port is told of the way to the loudspeaker: quanta, frames and ns."""
    player = rig.node("player")["id"]
    for port in rig.dump("Port"):
        if port["info"]["props"]["node.id"] == player:
            for latency in port["info"]["params"].get("Latency", []):
                if latency["direction"] == "Input":
                    return latency["maxQuantum"], latency["maxRate"], latency["maxNs"]


def measured_delay(rig):
    """Record the sink's input on the left and its output on the right, and compare."""
    rig.plug("probe", priority=0)
    rig.world.run("pw-link", "evenkeel:monitor_FL", "probe:playback_FL")
    rig.world.run("pw-link", "evenkeel.output:output_FL", "probe:playback_FR")
    recording = rig.record("probe")
    wait_for(lambda: recording.next(0.1).all(axis=0).all(), "sound on both")
    before, after = recording.next(0.1).T
    return int(np.argmax(np.correlate(after, before, "full"))) - (len(before) - 1)


def test_players_see_the_true_delay_plus_the_devices(rig):
    rig.start()
    rig.play(noise(30))
    delay = measured_delay(rig)
    assert 0 < delay <= 240
    wait_for(lambda: player_latency(rig) == (0, delay, 0), "our latency")
    rig.unplug("probe")

    rig.plug_slow("television", frames=4800)
    wait_for(lambda: rig.targets("evenkeel.output") == {"television"}, "the move")
    wait_for(lambda: player_latency(rig)[1] == delay + 4800, "the sum")

    rig.unplug("television")
    wait_for(lambda: player_latency(rig) == (0, delay, 0), "our latency alone")
    rig.set_clock("rate", 96000)
    wait_for(lambda: 1.5 * delay < player_latency(rig)[1] <= 480, "the latency at 96 kHz")


def test_follows_hot_plug_with_each_devices_settings(rig):
    rig.world.config.write_text(
        "preset = flat\n[device:speakers]\noutput.volume = -3\n"
        "[device:headphones]\noutput.volume = -12\n"
    )
    rig.start()
    speakers = rig.record()
    player = rig.play(material.sine(120, -20))
    speakers.wait_for_tone(-23)

    rig.plug("headphones", priority=2000)
    rig.record("headphones").wait_for_tone(-32)
    rig.unplug("headphones")
    speakers.wait_for_tone(-23)

    # With no device left, our own sink is the only one that the output could be linked to.
    rig.unplug("speakers")
    wait_for(lambda: not rig.targets("evenkeel.output"), "the link to go")
    rig.plug("headphones")
    rig.record("headphones").wait_for_tone(-32)
    assert rig.targets("evenkeel.output") == {"headphones"}
    assert player.poll() is None


def test_starts_before_any_device_and_never_links_to_itself(rig):
    rig.start(device=None)
    wait_for(lambda: rig.default_sink() == "evenkeel", "the default sink")
    rig.play(material.sine(60, -20))
    wait_for(lambda: rig.targets("player") == {"evenkeel"}, "the player")
    assert rig.targets("evenkeel.output") == set()
    rig.plug("speakers")
    rig.record().wait_for_tone(-20)


def test_sound_returns_after_wireplumber_restarts_in_mid_play(rig):
    rig.world.config.write_text("preset = flat\n[reverb]\nenabled = on\ndecay = 3\n")
    rig.start()
    player = rig.play(noise(30))
    wait_for(lambda: rig.node("evenkeel")["info"]["state"] == "running", "the player")
    rig.session.terminate()
    rig.session.wait()
    player.kill()
    rig.unplug("speakers")  # real devices come and go with the session manager
    rig.start_session()
    rig.plug("speakers")
    wait_for(lambda: rig.targets("evenkeel.output"), "the link to return")
    rig.set_props("evenkeel", "params = [ reverb.enabled false  output.volume -6 ]")
    rig.play(material.sine(30, -20))
    rig.record().wait_for_tone(-26)
    assert "error" not in rig.log.read_text()


@pytest.mark.parametrize("stalled_daemon", [False, True])
def test_a_short_beep_is_whole(rig, stalled_daemon):
    """The recorder is passive, so the graph stops after each sound, as on a desktop."""
    if stalled_daemon:
        rig.world.start_daemon().send_signal(signal.SIGSTOP)
    rig.start()
    beep = noise(1)[: 2 * rig.quantum]

    def check_beep():
        recording = rig.record(passive=True)
        rig.play(beep).wait()
        rig.wait_for_idle()
        np.testing.assert_array_equal(recording.stop(), beep)

    undisturbed(check_beep)


def test_the_reverb_rings_on_after_the_last_player(rig):
    version = rig.world.run("pipewire", "--version").stdout.split()[-1]
    if tuple(map(int, version.split("."))) < (0, 3, 67):
        pytest.skip("this PipeWire cannot be kept running without a player")
    rig.world.config.write_text("preset = flat\n[reverb]\nenabled = on\ndecay = 1\n")
    rig.start()

    def check_tail():
        recording = rig.record(passive=True)
        rig.play(noise(0.1)).wait()
        rig.wait_for_idle()
        assert len(recording.stop()) > 0.6 * 48000

    undisturbed(check_tail)


@pytest.mark.parametrize("bypass", ["off", "on"])
def test_resuming_plays_nothing_stale(rig, bypass):
    rig.world.config.write_text("[reverb]\nenabled = on\ndecay = 3\nlevel = -6\n")
    rig.start()
    recording = rig.record(passive=True)
    player = rig.play(noise(30))
    recording.wait_for_sound()
    player.kill()
    rig.wait_for_idle()
    recording.stop()
    rig.set_props("evenkeel", f"params = [ bypass {bypass} ]")
    recording = rig.record(passive=True)
    rig.play(np.zeros((48000 * 30, 2), "f4"))
    recording.next(0.3)
    assert not recording.audio().any()


def test_nothing_wakes_up_or_is_listed_while_nothing_plays(rig):
    rig.world.config.write_text("")
    # Waiting for the rig's absent bus, it would hear of every file that other tests make in /tmp.
    busless = {key: value for key, value in rig.world.env.items() if not key.startswith("DBUS_")}
    daemon = rig.world.start_daemon(env=busless)
    rig.start(device=None)
    rig.plug("speakers", properties="session.suspend-timeout-seconds = 1")
    wait_for(lambda: rig.targets("evenkeel.output"), "the module's link")
    assert rig.world.streams() == []
    player = rig.play(noise(30))
    wait_for(rig.world.streams, "the stream")
    player.terminate()
    wait_for(lambda: not rig.world.streams(), "the stream to go")
    wait_for(lambda: rig.node("speakers")["info"]["state"] == "suspended", "the device to sleep")
    wait_for_sleep(rig.server, daemon)
