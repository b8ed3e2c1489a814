"""The plugin and the module in hosts that fork, unload, crowd and starve them. See tests/hosts/."""

import errno
import subprocess
from pathlib import Path

import numpy as np
import pytest

import material
from alsa_rig import Rig
from fault_rig import LONG, PLAIN, TONE_HZ, PipeWireTone, Tone, check_unbroken
from fault_rig import steered_tone
from harness import BUILD, UNSANITIZED, counting_allocations, open_files, wait_for
from pipewire_rig import PipeWire, tone_dbfs

HOST = BUILD / "tests" / "hosts" / "unruly-host"
RATE = 16000
SETTLED_S = 6

# A player's client, node, two ports and two links: the first things that the module allocates for.
GRAPH_OBJECTS = 6


class Host(Tone):
    rate = RATE

    def __init__(self, world, habit, settings=PLAIN, speed=10, pcms=("out",), env=None):
        super().__init__(world)
        world.config.write_text(settings)
        self.start_daemon()
        rig = Rig(world)
        self.sinks = [rig.add(name, speed=speed) for name in pcms]
        self.recording = self.sinks[0]
        pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.process = world.start(HOST, habit, **pipes, env=world.env | (env or {}))

    def settle(self):
        self.await_level()
        self.play_on(2)
        self.settled_s = self.recording.seconds()
        return self

    def sockets(self):
        return {name for name in open_files(self.process).values() if name.startswith("socket:")}

    def go_on(self):
        print(end="y", file=self.process.stdin, flush=True)

    def finish(self):
        out = self.process.communicate()[0]
        assert self.process.returncode == 0
        return out

    def check_all(self, **limits):
        """From when it had settled to just before its end."""
        check_unbroken(self.since(self.settled_s)[: -RATE // 10], rate=RATE, **limits)


def test_after_a_fork_both_sides_play_and_each_is_steered(world):
    host = Host(world, "fork-and-both-play").settle()
    host.go_on()

    def heard():
        rows = [row for row in world.streams() if row["steered_by"] == "daemon"]
        return {row["pid"] == host.process.pid: round(row["input_lufs"]) for row in rows}

    wait_for(lambda: heard() == {True: -30, False: -12}, "both to be measured apart")
    host.await_level(-18 - 3.01)
    host.play_on(5)
    host.finish()
    host.check_all(dbfs=-19.5, within_db=1.8, step_db=1.1)  # the child takes its share
    child = np.fromfile(world.folder / "child.raw", "f4").reshape(-1, 2)
    check_unbroken(child[-RATE : -RATE // 10], -21.01, within_db=1, rate=RATE)


def test_children_that_exec_close_exit_or_linger_leave_the_parent_alone(world):
    host = Host(world, "fork-helpers").settle()
    before = host.sockets()
    host.go_on()
    host.play_on(5)
    host.await_steering()
    assert host.sockets() == before
    host.go_on()
    wait_for(lambda: not world.streams(), "the stream to end with its PCM")
    inherited = host.finish()
    assert "pipe:" in inherited
    assert not any(kind in inherited for kind in ("memfd", "socket", "eventfd"))
    host.check_all()


def test_the_library_can_be_unloaded_and_loaded_again(world):
    host = Host(world, "unload", speed=50)
    host.finish()
    assert 10 < host.recording.seconds() < 10.1
    check_unbroken(host.since(9.3)[: RATE // 2], within_db=1, rate=RATE)


def test_32_pcms_on_four_threads(world):
    host = Host(world, "use-threads", speed=2, pcms=[f"out{n}" for n in range(32)])
    steered = set()

    def all_were_steered():
        steered.update(row["device"] for row in world.streams() if row["steered_by"] == "daemon")
        return len(steered) == 32

    wait_for(all_were_steered, "steering", step_s=0.2)
    goal = max(sink.seconds() for sink in host.sinks) + SETTLED_S
    wait_for(lambda: min(sink.seconds() for sink in host.sinks) > goal, "all to settle")
    host.finish()
    for sink in host.sinks:
        heard = sink.audio(int((goal - 2) * RATE))[: RATE * 3 // 2]
        check_unbroken(heard, -18 - 10 * np.log10(32), within_db=1, rate=RATE)


def test_descriptors_that_the_host_closed_and_reused_are_left_alone(world):
    host = Host(world, "reuse-descriptors").settle()
    before = host.sockets()
    host.go_on()
    wait_for(lambda: len(host.sockets() - before) == 3, "the host's pair and a new link")
    host.await_steering()
    host.finish()
    host.check_all()


def test_a_host_without_standard_output_cannot_print_into_the_link(world):
    host = Host(world, "close-standard-output").settle()
    host.await_steering()
    host.finish()


def test_pipewire_plays_on_when_the_module_is_unloaded(world):
    tone = steered_tone(PipeWireTone, world)
    [module] = [item for item in tone.rig.dump("Module") if "evenkeel" in item["info"]["name"]]
    tone.rig.cli("destroy", module["id"])
    tone.await_level(-30)
    wait_for(lambda: not world.streams(), "the stream to go")
    assert "evenkeel" not in Path(f"/proc/{tone.process.pid}/maps").read_text()
    assert not any("evenkeel" in name for name in open_files(tone.process).values())


def quiet_settings(world):
    """Every kind of file. Were the volume lost, the tone would be 20 dB louder than -53 dBFS."""
    (world.folder / "eq.txt").write_text("Preamp: -3 dB\n")
    material.write(world.folder / "room.wav", np.eye(400, 1), rate=RATE)
    (world.folder / "state/live-changes.conf").write_text(
        "# evenkeel live-changes.conf, format 1\noutput.volume = -20\n"
    )
    stages = "equalizer.enabled = on\nconvolver.enabled = on\nconvolver.file = room.wav\n"
    return f"preset = flat\n{stages}equalizer.file = eq.txt\n"


def peak_dbfs(audio):
    return 20 * np.log10(np.abs(audio).max())


def test_short_of_descriptors_an_open_fails_cleanly_or_plays_as_set(world):
    host = Host(world, "run-short-of-descriptors", quiet_settings(world), speed=50)
    results = list(map(int, host.finish().split()))
    assert max(results[:4]) < 0 and results[3] == -errno.EMFILE
    assert results[5:] == [0] * 5  # the sink's three, our one, and one to read files with
    assert peak_dbfs(host.recording.audio()[-RATE:]) == pytest.approx(-53, abs=0.1)
    assert peak_dbfs(host.recording.audio()) < -49.9


def test_a_host_that_had_no_descriptors_is_steered_once_it_has(world):
    host = Host(world, "free-descriptors-late").settle()
    assert not world.streams()
    host.go_on()
    host.await_steering()
    host.finish()
    host.check_all()


@UNSANITIZED
@pytest.mark.parametrize("for_good", ["n", "y"], ids=["once", "for good"])
def test_any_allocation_may_fail_during_open(world, for_good):
    counts, env = counting_allocations(world)
    counts["only_ours"] = not LONG
    env["EVENKEEL_RUNTIME_DIR"] = str(world.folder / "absent")  # a daemon would mend the settings
    host = Host(world, "run-short-of-memory", quiet_settings(world), speed=1000, env=env)
    host.process.stdin.write(for_good)
    lines = host.finish().splitlines()
    crashes = [line for line in lines if line.startswith("signal")]
    errors, leaks = np.loadtxt([line for line in lines if line not in crashes], int).T
    assert not [crash for crash in crashes if not LONG or "evenkeel.so" in crash]
    assert np.count_nonzero(errors == -errno.ENOMEM) > 25
    assert LONG or not leaks.any()  # other libraries do leak as they fail
    assert -53.1 < peak_dbfs(host.recording.audio()) < -49.9


@UNSANITIZED
def test_any_allocation_may_fail_as_a_pipewire_stream_starts(world):
    """The sound then passes unprocessed: for a second, or to its end if the player is unknown."""
    counts, env = counting_allocations(world)
    counts["only_ours"] = True
    world.config.write_text(quiet_settings(world))
    rig = PipeWire(world).start(env=env)
    recording = rig.record()

    def play_with_failure(nth):
        counts["countdown"] = nth
        player = rig.play(material.sine(30, -30, TONE_HZ))
        if nth <= GRAPH_OBJECTS:
            recording.wait_for_levels(tone_dbfs, -41.5, 11.6)
        else:
            recording.wait_for_levels(tone_dbfs, -51.5, 1.6)  # a filter file may be left out
        left = int(counts["countdown"])
        counts["countdown"] = 0
        player.terminate()
        wait_for(lambda: not recording.next(0.1).any(), "silence")
        return nth - left

    allocations = play_with_failure(10**6)
    assert allocations > 25
    for nth in range(1, allocations) if LONG else [2, allocations - 10]:
        play_with_failure(nth)
