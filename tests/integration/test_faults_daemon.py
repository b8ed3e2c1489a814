"""Whatever becomes of the daemon or of the memory that it shares, a stream plays on."""

import os
import resource
import signal
import struct
import time

import numpy as np
import pytest

import material
import wire
from alsa_rig import Rig
from fault_rig import LONG, PLAIN, TONE_HZ, AlsaTone, PipeWireTone, level_dbfs
from fault_rig import steered_tone, tone_on_each_adapter  # noqa: F401
from harness import wait_for
from loudness import RATE, true_peak

RANDOM = np.random.default_rng(1)


def comes_back(tone):
    tone.start_daemon()
    tone.await_steering()


def stopped(tone):
    tone.daemon.send_signal(signal.SIGSTOP)
    tone.play_on(40 if LONG else 2)  # the long one fills the socket
    tone.daemon.send_signal(signal.SIGCONT)
    tone.await_steering()


def restarted_after(signal_number):
    def fault(tone):
        tone.daemon.send_signal(signal_number)
        tone.daemon.wait()
        comes_back(tone)

    return fault


def restarted_while_the_host_has_no_descriptors(tone):
    limits = resource.prlimit(tone.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(tone.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    tone.kill_daemon()
    tone.start_daemon()
    tone.play_on(1.1)
    resource.prlimit(tone.process.pid, resource.RLIMIT_NOFILE, limits)
    tone.await_steering()


def replaced_by_bad_sockets(tone):
    """A stale one, none, and one that never accepts. A stream tries each within a second."""
    tone.kill_daemon()
    tone.play_on(1.1)
    wire.socket_path(tone.world).unlink()
    tone.play_on(1.1)
    with wire.listen(tone.world, backlog=0):
        tone.play_on(1.1)
    comes_back(tone)


def replaced_by(answer, messages):
    def fault(tone):
        tone.kill_daemon()
        with wire.MockDaemon(tone.world, answer).serving() as mock:
            wait_for(lambda: mock.messages >= messages, "the mock daemon to be heard")
        comes_back(tone)

    return fault


def another_version(block, hello_serial):
    """Writes in a layout of its own before it sees that it has to hang up."""
    block.write(0, RANDOM.bytes(4096))
    return False


def test_a_daemon_that_stops_dies_or_cannot_be_reached(tone):
    tone.survives(stopped)
    for signal_number in [signal.SIGKILL, signal.SIGTERM] * (50 if LONG else 1):
        tone.survives(restarted_after(signal_number))
    tone.survives(restarted_while_the_host_has_no_descriptors)
    tone.survives(replaced_by_bad_sockets)
    tone.survives(replaced_by(another_version, 1))


def scribbled(tone):
    block = wire.Block.of(tone.process)
    size = len(block.memory)
    for filling in RANDOM.bytes(size), b"\xff" * size, bytes(size):
        for _ in range(3):
            block.write(0, filling)
            tone.play_on(0.1)
    tone.await_steering()


def left_half_written(tone):
    block = wire.Block.of(tone.process)
    tone.kill_daemon()
    for offset, size in wire.MAILBOXES.values():
        block.write(offset, struct.pack("I", block.word(offset) + 1))
        block.write(offset + 8, RANDOM.bytes(size // 2))
    comes_back(tone)


def garbage_with_checksums(block, hello_serial):
    """All of it answers the right hello and the latest tick, so only its values give it away."""
    nonsense = b"output.volume 1e30\nlimiter.ceiling nan\nleveller.target 9\npreset ../x\nbypass\n"
    serial = block.post("settings", struct.pack("I", hello_serial) + nonsense + RANDOM.bytes(9000))
    block.post("design", RANDOM.bytes(wire.MAILBOXES["design"][1]))
    head = struct.pack("3I", hello_serial, serial, block.word(0))
    block.post("steering", head + RANDOM.bytes(40))


def wild_gain_and_recall(block, hello_serial):
    """Each value could be true, but not of a stream that has heard what this one has."""
    lufs = RANDOM.choice([-55, -5])
    steering = wire.Steering(hello_serial, block.word(wire.MAILBOXES["settings"][0]), block.word(0))
    steering = steering._replace(gain_db=-15, recall_serial=block.word(0), recall_lufs=lufs)
    block.post("steering", wire.STEERING.pack(*steering._replace(recall_heard_s=60)))


def worst_that_is_allowed(block, hello_serial):
    """Filters of any numbers at all, and every offset at either end of its range."""
    design = RANDOM.choice([0, 1, -1, 0.7, 100, 1e4, 1e30, np.nan], 11460).astype("f4")
    words = design.view("u4")
    words[2:4] = 2, 0
    for group in 4, 329:
        words[group], words[group + 4] = 0xFF, 64
        design[group + 1 : group + 4] = 1000, 0, 0
        words[group + 5 : group + 325 : 5] = RANDOM.integers(0, 3, 64)
    block.post("design", design.tobytes())
    serial = block.post("settings", struct.pack("I", hello_serial) + b"equalizer.enabled on\n")
    gain_db, share_db, ambient_db = RANDOM.choice([0, 1], 3) * [17, -48, 24]
    steering = wire.Steering(hello_serial, serial, block.word(0), gain_db, share_db, 0, ambient_db)
    block.post("steering", wire.STEERING.pack(*steering))


def test_garbage_in_the_shared_block(tone):
    lies = (replaced_by(lie, 10) for lie in (garbage_with_checksums, wild_gain_and_recall))
    for fault in [scribbled, left_half_written, *lies] * (10 if LONG else 1):
        tone.survives(fault)

    heard = tone.during(replaced_by(worst_that_is_allowed, 300 if LONG else 15))
    assert np.isfinite(heard).all()
    assert -3 < true_peak(heard) < -1 + 0.1
    tone.world.evenkeel("set", "leveller.target=-21")
    tone.await_level(-21)


def test_settings_that_were_overwritten_unread_come_again(world):
    tone = steered_tone(AlsaTone, world)
    block = wire.Block.of(tone.process)
    tone.process.send_signal(signal.SIGSTOP)
    os.waitpid(tone.process.pid, os.WUNTRACED)
    (world.folder / "eq.txt").write_text("Preamp: -2 dB\n")
    world.evenkeel("set", "output.volume=-6", "equalizer.enabled=on", "equalizer.file=eq.txt")
    block.write(0, RANDOM.bytes(wire.RINGS))
    tone.process.send_signal(signal.SIGCONT)
    tone.await_level(-18 - 6 - 2)


def test_a_late_first_answer_does_not_bring_back_an_old_gain(world, player):
    world.config.write_text(PLAIN)
    tone = AlsaTone(world)
    tone.start_daemon()
    player.play(material.sine(5, -10), speed=50)
    wait_for(lambda: not world.streams(), "the first stream to go")
    tone.daemon.send_signal(signal.SIGSTOP)
    tone.play().await_level()
    tone.survives(stopped)


def crash_and_stay_away(tone, streams):
    tone.kill_daemon()
    tone.play_on(2)
    tone.start_daemon()
    tone.await_steering(streams)
    tone.play_on(1)


def test_alsa_streams_keep_their_shares_through_a_crash(world):
    """At this target each would clip the sum, if it forgot the other."""
    first = steered_tone(AlsaTone, world)
    second = AlsaTone(world)
    second.rig = first.rig
    second.play(-20, "second")
    first.await_level(-18 - 3.01)
    for _ in range(20 if LONG else 2):
        first.survives(lambda tone: crash_and_stay_away(tone, 2), dbfs=-21.01)

    world.evenkeel("set", "leveller.target=-10", "output.volume=9")
    for tone in first, second:
        tone.await_level(-1 - 6.02)
    first.survives(lambda tone: crash_and_stay_away(tone, 2), dbfs=-7.02)


def test_a_share_does_not_outlive_the_daemon_for_ever(world):
    world.config.write_text(PLAIN)
    tone = AlsaTone(world)
    tone.start_daemon()
    other = wire.MockStream(world)
    assert other.greet(mix="unknown")
    other.fill(-18)
    with wire.repeating(lambda: [other.tick(), time.sleep(0.05)]):
        tone.play(speed=40).await_level(-21.01)
        start = tone.recording.seconds()
        tone.kill_daemon()
    tone.await_level(-18)
    level = level_dbfs(tone.since(start))
    assert level[: 50 * 100] == pytest.approx(-21.01, abs=0.15)
    assert np.abs(np.diff(level)).max() < 0.02


def test_pipewire_lanes_keep_their_headroom_through_a_crash(world):
    tone = steered_tone(PipeWireTone, world, PLAIN + "ducking.amount = 0\n")
    tone.rig.play(material.sine(100, -20, 3000), name="voice", role="Alert")
    world.evenkeel("set", "leveller.target=-10", "output.volume=9")
    tone.await_level(-1 - 6.02)

    def attempt():
        heard = tone.during(lambda tone: crash_and_stay_away(tone, 2))
        assert np.abs(heard).max() < 10 ** (-0.9 / 20)
        assert level_dbfs(heard) == pytest.approx(-7.02, abs=0.2)

    tone.check(attempt)


def test_a_daemon_that_never_accepts_is_waited_for_once(world):
    """mpg123 sets its device up several times before it plays."""
    world.config.write_text(PLAIN)
    sink = Rig(world).add("out", speed=50)
    wav = material.write(world.folder / "tone.wav", material.sine(6, -30, TONE_HZ))
    world.run("ffmpeg", "-i", wav, "tone.mp3")
    with wire.listen(world) as listener:
        trace = "strace", "-o", "calls", "-e", "trace=/poll"
        world.run(*trace, "mpg123", "-q", "-o", "alsa", "-a", "out", "tone.mp3", "tone.mp3")
        calls = (world.folder / "calls").read_text().splitlines()
        waits = [call for call in calls if "events=POLLIN}], 1, " in call and "Timeout" in call]
        assert len(waits) > 1
        assert len([call for call in waits if ", 100)" in call or "=100000000}" in call]) == 1

        # What waits in the daemon's queue holds on to no audio.
        with listener.accept()[0] as peer:
            _, [descriptor], *_ = wire.socket.recv_fds(peer, 32768, 1)
            with open(descriptor) as file:
                assert os.fstat(file.fileno()).st_blocks * 512 <= wire.RINGS
    assert level_dbfs(sink.audio()[-2 * RATE : -RATE]) == pytest.approx(-18, abs=1)
