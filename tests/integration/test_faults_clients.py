"""A client that misbehaves harms only itself. An honest tone plays beside it in every test."""

import contextlib
import fcntl
import json
import math
import os
import select
import signal
import time

import numpy as np
import pytest

import material
from fault_rig import LONG, PLAIN, AlsaTone, PipeWireTone, steered_tone
from harness import UNSANITIZED, usage, wait_for
from service_rig import await_sleep, status_of
from wire import RINGS, SEALS, WORD, MockStream, hello, memfd, repeating, shared_size

RANDOM = np.random.default_rng(1)


@pytest.fixture(name="tone", params=[AlsaTone, PipeWireTone] if LONG else [AlsaTone])
def honest_tone(request, world):
    tone = steered_tone(request.param, world)
    before = usage(tone.daemon).descriptors
    yield tone
    tone.await_steering()
    wait_for(lambda: usage(tone.daemon).descriptors <= before + 1, "the daemon to let go")


def mocks(world):
    return [row for row in world.streams() if row["pid"] == os.getpid()]


def bad_greetings(world):
    size = shared_size()
    yield hello(), []
    yield hello(), [memfd(size, seals=0)]
    yield hello(), [memfd(size, seals=fcntl.F_SEAL_GROW)]
    yield hello(), [memfd(size, seals=SEALS | fcntl.F_SEAL_WRITE)]
    yield hello(), [memfd(size - 1)]
    yield hello(version=2), [memfd(RINGS + (size - RINGS) // 4 - 1)]
    yield hello(), [memfd(0)]
    yield hello(), [world.config.open("r+b")]
    yield hello(), [open(end) for end in os.pipe()]
    yield hello(rate=192000, channels=8), [memfd(size)]
    lies = [dict(rate=rate) for rate in (0, 7999, 192001, WORD - 1)]
    lies += [dict(channels=channels) for channels in (0, 9, WORD - 1)]
    lies += [dict(positions=[255] * 8), dict(version=0), dict(version=99)]
    messages = [hello(**lie) for lie in lies] + [hello(entries=b"x" * 20000), hello()[:-1]]
    messages += [b"\0", hello()[:8], RANDOM.bytes(500), RANDOM.bytes(100000)]
    for message in messages:
        yield message, [memfd(64 * size), memfd(size)]


def test_bad_greetings_are_refused(world, tone):
    def fault(tone):
        for message, files in bad_greetings(world):
            mock = MockStream(world)
            mock.send(message, *files)
            assert not mock.is_accepted(), message[:32]
            for file in files:
                file.close()

    tone.survives(fault)


def test_garbage_reaches_nobody_else(world, tone):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    def fault(tone):
        mix = "unknown"  # the tone's, but garbage is no sound to make room for
        for turn in range(300 if LONG else 4):
            mock = MockStream(world)
            names = {key: RANDOM.bytes(200) for key in ("app", "device", "role")}
            entries = b"6 0 output.volume -60\n2 0 bypass on\n99 x preset night\n"
            entries += RANDOM.bytes(9000).replace(b"\0", b" ")
            memory = RANDOM.choice([math.nan, math.inf, -1e30, 5], 3)
            lies = dict(backend=turn * 99, memory=memory, entries=entries, **names)
            assert mock.greet(mix=mix * (turn % 2), **lies)
            mock.block.write(0, RANDOM.bytes(RINGS if turn % 2 else shared_size()))
            mock.tick(3, RANDOM.choice([math.nan, -math.inf, 1e30], 6)) if turn % 2 == 0 else None
            mock.send(b"\0", tone.world.config.open())
            json.loads(world.evenkeel("status", "--json").stdout, parse_constant=refuse)

    tone.survives(fault)
    assert "-60" not in world.evenkeel("get", "output.volume").stdout


def test_a_client_that_turns_to_garbage_stops_ducking_the_rest(world, tone):
    world.evenkeel("set", "ducking.amount=9")
    mock = MockStream(world)
    assert mock.greet(role="announcement")
    mock.fill(-18)
    with repeating(lambda: [mock.tick(), time.sleep(0.02)]):
        tone.await_level(-18 - 9)
    mock.block.write(0, RANDOM.bytes(RINGS))
    with repeating(lambda: [mock.send(b"\0"), time.sleep(0.02)]):
        tone.await_level(-18)


def test_a_crowd_takes_one_share_and_locks_nobody_out(world):
    tone = steered_tone(AlsaTone, world)
    crowd = [MockStream(world) for _ in range(80)]
    crowd = [mock for mock in crowd if mock.greet(rate=8000, mix="unknown")]
    assert len(crowd) == 64 - 1
    for mock in crowd:
        mock.fill(-18)
    with repeating(lambda: [[mock.tick() for mock in crowd], time.sleep(0.2)]):
        tone.await_level(-18 - 3.01)
        wait_for(lambda: crowd[0].block.steering().share_db < -20.9, "a 126th of the power")
    tone.await_level(-18)

    def another_player_comes(tone):
        second = AlsaTone(world)
        second.rig = tone.rig
        second.play(-200, "second", speed=1)
        tone.await_steering(2)

    tone.survives(another_player_comes)
    assert len(mocks(world)) == 64 - 2


def test_silent_clients_lock_nobody_out(world):
    world.config.write_text(PLAIN)
    tone = AlsaTone(world)
    tone.start_daemon()
    silent = [MockStream(world) for _ in range(100)]
    tone.play().await_steering()
    assert MockStream(world).greet()
    assert sum(not mock.is_dropped() for mock in silent) < 64


@UNSANITIZED
def test_huge_formats_do_not_swell_the_daemon(world, tone):
    before = usage(tone.daemon).memory_kib
    crowd = [MockStream(world) for _ in range(30)]
    crowd = [mock for mock in crowd if mock.greet(rate=192000, channels=8)]
    assert len(crowd) == 30
    for mock in crowd:
        mock.tick()
        wait_for(mock.answer, "an answer")
    assert usage(tone.daemon).memory_kib - before < 30 * 1024


def floods(world):
    """Of the costliest ticks, of the costliest greetings, of nudges and of connections."""
    heavy = [MockStream(world) for _ in range(7)]
    for mock in heavy:
        assert mock.greet(rate=192000, channels=8)
    talkers = [MockStream(world) for _ in range(20)]
    for mock in talkers:
        assert mock.greet(rate=8000)
    for mock in heavy + talkers:
        mock.socket.setblocking(False)
    greeting = hello(entries=b"6 0 bypass off\n" * 1000)

    def flood():
        for mock in heavy + talkers:
            with contextlib.suppress(BlockingIOError):
                mock.tick(12) if mock in heavy else mock.send(greeting)
        with contextlib.suppress(BlockingIOError):
            MockStream(world).socket.close()
        time.sleep(0.02)

    return flood


def await_work(daemon, cpu_s):
    goal = usage(daemon).cpu_s + cpu_s
    wait_for(lambda: usage(daemon).cpu_s > goal, "the daemon to have had work")


def test_a_flood_does_not_keep_the_daemon_from_others(world, tone):
    def fault(tone):
        honest = MockStream(world)
        assert honest.greet(rate=8000, app="honest")
        with repeating(floods(world)):
            await_work(tone.daemon, 0.4)
            for _ in range(100 if LONG else 3):
                honest.tick()
                wait_for(honest.answer, "an answer")

    tone.survives(fault)


def test_flooders_are_served_after_one_who_came_later(world):
    """All say something that gets them dropped, and epoll keeps the order of the hang-ups."""
    daemon = world.start_daemon()
    *flooders, honest = everyone = [MockStream(world) for _ in range(4)]
    assert all(mock.greet(rate=192000, channels=8) for mock in everyone)

    def flood():
        for mock in flooders:
            mock.tick(12)
        wait_for(lambda: all(mock.answer() for mock in flooders), "answers", step_s=0.002)

    with repeating(flood):
        await_work(daemon, 1)  # for each, what it may use in a quarter of a minute
    await_sleep(daemon)
    daemon.send_signal(signal.SIGSTOP)
    wait_for(lambda: status_of(daemon, "State") == "T", "the daemon to stop")
    with select.epoll() as hang_ups:
        for mock in everyone:
            hang_ups.register(mock.socket, select.EPOLLRDHUP)
            mock.send(hello(version=0))
        daemon.send_signal(signal.SIGCONT)
        wait_for(lambda: all(mock.is_dropped() for mock in everyone), "the hang-ups")
        assert hang_ups.poll()[0][0] == honest.socket.fileno()


def test_a_client_of_many_names_does_not_push_out_remembered_gains(world, player):
    daemon = world.start_daemon()
    player.play(material.sine(3, -30), speed=50)
    wait_for(lambda: not world.streams(), "the player to go")
    mock = MockStream(world)
    assert mock.greet(rate=8000)
    mock.fill(-10)
    for name in range(300):
        mock.send(hello(app=f"name{name}", ticks=mock.ticks, serial=name + 2))
        while wait_for(mock.answer, "an answer", step_s=0.0005).hello_serial != name + 2:
            time.sleep(0.0005)
        mock.tick()
        wait_for(mock.answer, "an answer", step_s=0.0005)
    daemon.terminate()
    assert daemon.wait() == 0
    apps = [line.split("\t")[-1] for line in (world.folder / "state/gains.tsv").open()]
    assert "aplay\n" in apps and "name299\n" in apps


def test_a_stream_of_version_1_is_measured_in_its_long_rings(world):
    """Only the input's rings hold the tone, so a daemon that took them for shorter ones is off."""
    world.start_daemon()
    mock = MockStream(world)
    assert mock.greet(version=1)
    mock.fill(-30)
    rings = shared_size() - RINGS
    mock.block.write(RINGS + rings // 2, bytes(rings // 2))
    mock.tick(12)
    wait_for(mock.answer, "an answer")
    [row] = mocks(world)
    assert (row["input_lufs"], row["output_lufs"]) == pytest.approx((-30, -70), abs=0.2)


def test_the_daemon_follows_counters_through_their_wrap(world):
    world.start_daemon()
    mock = MockStream(world)
    mock.frames = WORD - 15 * 4800 - 7
    assert mock.greet(ticks=WORD - 25)
    mock.fill(-30)
    for _ in range(50):
        mock.tick(numbers=(0, 0, 0, -99, 0, 99))  # a daemon that lost count would take this over
        answer = wait_for(mock.answer, "an answer")
    assert answer.ticks == 25
    assert answer.gain_db == pytest.approx(12, abs=0.1)
    assert mocks(world)[0]["input_lufs"] == pytest.approx(-30, abs=0.1)
