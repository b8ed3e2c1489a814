"""At a limit a file is taken. Past it the refusal is quick and names it, with little memory."""

import os
import pty
import resource
import struct
import subprocess

import numpy as np
import pytest

from harness import UNSANITIZED
from material import write

pytestmark = UNSANITIZED

MIB = 2**20
PEAK = "Filter: ON PK Fc 100 Hz Gain 1 dB Q 1\n"
READERS = {
    "input": "process {} out.wav",
    "measure": "measure {}",
    "config": "process in.wav out.wav --config {}",
    "preset": "process in.wav out.wav --preset mine",
    "filters": "process in.wav out.wav --set equalizer.enabled=on --set equalizer.file={}",
    "response": "process in.wav out.wav --set convolver.enabled=on --set convolver.file={}",
    "room": "room analyze {}",
}
TEXT = "config", "preset", "filters"
RESPONSE = "response", "room"
AUDIO = "input", "measure", *RESPONSE


def cap():
    """Of CPU time, so that a busy machine makes no difference."""
    resource.setrlimit(resource.RLIMIT_CPU, (3, 3))
    resource.setrlimit(resource.RLIMIT_DATA, (48 * MIB, 48 * MIB))


@pytest.fixture
def path(world):
    write(world.folder / "in.wav", np.zeros((100, 2)), rate=8000)
    folder = world.folder / "home/.config/evenkeel/presets"
    folder.mkdir(parents=True)
    return folder / "mine.conf"


def run(world, reader, path, **options):
    return world.evenkeel(*READERS[reader].format(path).split(), preexec_fn=cap, **options)


def assert_refused(world, readers, path, words):
    for reader in readers:
        done = run(world, reader, path, status=None)
        assert done.returncode in (1, 2) and path.name in done.stderr, (reader, done.stderr)
        assert words in done.stderr and len(done.stderr.splitlines()) < 25, (reader, done.stderr)


def wav(path, channels=1, rate=8000, frames=100, stated_frames=None):
    """With a click, and then silence that takes no room on the disk."""
    size = 2 * channels * (stated_frames or frames)
    shape = struct.pack("<HHIIHH", 1, channels, rate, 2 * channels * rate % 2**32, 2 * channels, 16)
    parts = b"RIFF", 36 + size, b"WAVEfmt ", len(shape), shape, b"data", size, 16384
    path.write_bytes(struct.pack("<4sI8sI16s4sIh", *parts))
    os.truncate(path, 44 + 2 * channels * frames)


def test_channels_and_rate(world, path):
    wav(path, channels=8, rate=192000)
    for reader in "input", "measure", "response":
        run(world, reader, path)
    for shape, words in [
        ({"channels": 9}, "limit"),
        ({"channels": 1000, "frames": 10**6}, " 8"),
        ({"rate": 192001}, "192 kHz"),
        ({"rate": 2**31 - 1}, "192 kHz"),
        ({"rate": 7999}, "limits"),
    ]:
        wav(path, **shape)
        assert_refused(world, AUDIO, path, words)


def test_the_length_of_a_response(world, path):
    wav(path, frames=80000)
    run(world, "response", path)
    for frames in 80001, 10**9:
        wav(path, frames=frames)
        assert_refused(world, RESPONSE, path, "the limit is 10 s")


def test_a_header_that_promises_hours_costs_nothing(world, path):
    wav(path, stated_frames=10**8)
    for reader in AUDIO:
        assert "mine.conf is cut short" in run(world, reader, path).stderr


@pytest.mark.parametrize("reader", TEXT)
def test_the_size_of_a_text_file(world, path, reader):
    line = "Preamp: 0 dB\n" if reader == "filters" else "output.volume = -1\n"
    path.write_text((line * (MIB // len(line))).ljust(MIB))
    run(world, reader, path)
    for size in MIB + 1, 2**36:
        os.truncate(path, size)
        assert_refused(world, [reader], path, "limit of 1 MiB")


def test_a_megabyte_of_mistakes_gets_a_screenful_of_messages(world, path):
    path.write_text("Filtr = 1\n" * (MIB // 10))
    assert_refused(world, TEXT, path, ":1: ")


def test_a_preset_that_many_sections_name_is_read_once(world, path):
    path.write_text("output.volume = -1\n" * 2000)
    world.config.write_text("".join(f"[app:{n}]\npreset = mine\n" for n in range(5000)))
    run(world, "config", world.config)


def test_bands_and_includes(world, path):
    path.write_text(f"Channel: L\n{PEAK * 64}Channel: R\n{PEAK * 64}")
    run(world, "filters", path)
    for text, words in [
        (PEAK * 20000, "limit of 64 bands"),
        ("GraphicEQ: 20 1; 99 2\n" * 20000, "limit of 64 bands"),
        ("Include: mine.conf\n" * 9 + "Preamp: 0 dB\n" * 80000, "include itself"),
    ]:
        path.write_text(text)
        assert_refused(world, ["filters"], path, words)


def test_a_device_or_a_folder_where_a_file_is_expected(world, path):
    path.symlink_to("/dev/zero")
    assert_refused(world, TEXT, path, "limit of 1 MiB")
    assert_refused(world, RESPONSE, path, "not a regular file")
    assert_refused(world, ["input", "measure"], path, "cannot read audio")
    path.unlink()
    path.mkdir()
    assert_refused(world, READERS, path, "Is a directory")


def test_a_pipe_that_never_ends_hangs_nothing(world, path):
    os.mkfifo(path)
    assert_refused(world, RESPONSE, path, "not a regular file")
    assert_refused(world, ["config"], path, "within 2 s")
    with open(path, "r+b", buffering=0) as writer:
        writer.write(PEAK.encode())
        assert_refused(world, ["filters"], path, "within 2 s")


def test_settings_may_come_through_a_pipe(world, path):
    writer = world.start("echo", "output.volume = 99", stdout=subprocess.PIPE)
    writer.wait()
    said = run(world, "config", "/dev/stdin", stdin=writer.stdout, status=2).stderr
    assert "stdin:1: output.volume" in said


def test_a_terminal_is_no_audio_file(world, path):
    screen, terminal = pty.openpty()
    assert "terminal" in world.evenkeel("measure", "-", stdin=terminal, status=1).stderr
    assert "terminal" in world.evenkeel("process", "in.wav", "-", stdout=terminal, status=1).stderr
    os.close(screen)
    os.close(terminal)
