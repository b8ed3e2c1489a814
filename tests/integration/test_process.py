"""`evenkeel process`: files in, files out."""

import os
import pty
import resource
import signal
import subprocess

import numpy as np
import pytest
import soundfile

import material
from harness import CLI, UNSANITIZED, wait_for
from loudness import RATE
from material import read, sine, write


def noise(frames, channels=2):
    return np.random.default_rng(1).uniform(-0.9, 0.9, (frames, channels))


def leftovers(world):
    return sorted(path.name for path in world.folder.glob("*out*"))


@pytest.mark.parametrize(
    "ending, subtype, rate, channels, frames",
    [
        ("wav", "PCM_U8", 8000, 1, 9000),
        ("wav", "PCM_16", 44100, 2, 9000),
        ("wav", "PCM_24", 96000, 6, 9000),
        ("wav", "PCM_32", 48000, 2, 9000),
        ("wav", "FLOAT", 192000, 8, 9000),
        ("wav", "DOUBLE", 48000, 2, 9000),
        ("wav", "ULAW", 8000, 1, 9000),
        ("flac", "PCM_24", 48000, 2, 9000),
        ("aiff", "PCM_16", 22050, 2, 9000),
        ("wav", "PCM_16", 48000, 2, 1),
        ("wav", "PCM_16", 48000, 2, 0),
    ],
)
def test_flat_gives_the_same_file(world, ending, subtype, rate, channels, frames):
    source = write(world.folder / f"in.{ending}", noise(frames, channels), subtype, rate)
    result = world.folder / f"out.{ending}"
    world.evenkeel("process", source, result, "--preset", "flat")
    info = soundfile.info(result)
    assert (info.format, info.subtype, info.samplerate) == (ending.upper(), subtype, rate)
    assert np.array_equal(read(result, "float64"), read(source, "float64"))


def test_a_long_look_ahead_is_removed_too(world):
    source = write(world.folder / "in.wav", noise(20000), rate=192000)
    world.evenkeel("process", source, "out.wav", "--preset=flat", "--set=dynamics.lookahead=50")
    assert np.array_equal(read(world.folder / "out.wav"), read(source))


@pytest.mark.parametrize(
    "source, result, subtype",
    [
        ("ogg", "ogg", "VORBIS"),
        ("mp3", "wav", "FLOAT"),
        ("flac", "wav", "PCM_16"),
        ("ogg", "flac", "PCM_24"),
    ],
)
def test_quiet_music_is_levelled_from_any_kind_of_file(world, source, result, subtype):
    write(world.folder / "music.wav", material.music(12, -32), "PCM_16")
    world.run("ffmpeg", "-v", "error", "-i", "music.wav", f"in.{source}")
    world.evenkeel("process", f"in.{source}", f"out.{result}")
    out = read(world.folder / f"out.{result}")
    assert soundfile.info(world.folder / f"out.{result}").subtype == subtype
    assert len(out) == len(read(world.folder / f"in.{source}"))
    assert material.loudness(out, 7) == pytest.approx(-18, abs=1.5)


def test_surround_channels_keep_their_places_from_ogg_to_wav(world):
    levels = [-16, -22, -28, -10, -34, -40]
    write(world.folder / "in.wav", np.hstack([sine(1, dbfs, 80, channels=1) for dbfs in levels]))
    world.run("ffmpeg", "-v", "error", "-i", "in.wav", "-q:a", "8", "in.ogg")
    world.evenkeel("process", "in.ogg", "out.wav", "--preset", "flat")
    rms = read(world.folder / "out.wav").std(axis=0)
    assert 20 * np.log10(rms * np.sqrt(2)) == pytest.approx(levels, abs=2.9)  # lossy


def test_the_output_may_be_the_input_and_keeps_its_mode(world):
    path = write(world.folder / "both.wav", sine(1, -10))
    path.chmod(0o640)
    world.evenkeel("process", path, path, "--preset", "flat", "--set", "output.volume=-20")
    assert np.allclose(read(path), sine(1, -30), atol=1e-6)
    assert path.stat().st_mode & 0o777 == 0o640


@UNSANITIZED
def test_memory_does_not_grow_with_the_file(world):
    """20 minutes are 460 MB as floats; it gets 32 MB."""

    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (32 << 20, 32 << 20))

    tone = "sine=1000:r=48000:d=1200"
    command = ["ffmpeg", "-v", "error", "-f", "lavfi", "-i", tone, "-ac", "2", "-f", "au", "-"]
    source = world.start(*command, stdout=subprocess.PIPE)
    world.evenkeel("process", "-", "out.flac", stdin=source.stdout, preexec_fn=limit)
    assert soundfile.info(world.folder / "out.flac").frames == 1200 * RATE


def test_an_interrupted_run_leaves_the_old_output(world):
    result = world.folder / "out.wav"
    result.write_text("precious")
    process = world.start(CLI, "process", "-", result, stdin=subprocess.PIPE)
    process.stdin.write(write(world.folder / "in.wav", sine(2, -20)).read_bytes()[:500_000])
    process.stdin.flush()
    wait_for(lambda: len(leftovers(world)) == 2, "the draft")
    assert result.read_text() == "precious"
    process.terminate()
    assert process.wait() == -signal.SIGTERM
    assert leftovers(world) == ["out.wav"] and result.read_text() == "precious"


def test_a_full_disk_leaves_no_output(world):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    write(world.folder / "in.wav", sine(2, -20))
    result = world.evenkeel("process", "in.wav", "out.wav", status=1, preexec_fn=limit)
    assert "out.wav" in result.stderr and "File too large" in result.stderr
    assert leftovers(world) == []


def test_a_device_is_written_to_not_replaced(world):
    (world.folder / "out.wav").symlink_to("/dev/null")
    world.evenkeel("process", write(world.folder / "in.wav", sine(1, -20)), "out.wav")
    assert (world.folder / "out.wav").is_char_device()


def test_progress_shows_on_a_terminal_only(world):
    source = write(world.folder / "in.wav", sine(1, -20))
    assert world.evenkeel("process", source, "out.wav").stderr == ""
    screen, terminal = pty.openpty()
    world.evenkeel("process", source, "out.wav", stderr=terminal)
    shown = b""
    while b"100%" not in shown:
        shown += os.read(screen, 4096)
    assert b"[####" in shown and b"....]" in shown
    os.close(screen)
    os.close(terminal)


@pytest.mark.parametrize(
    "arguments, status, words",
    [
        ("missing.wav out.wav", 1, "missing.wav: No such file"),
        ("empty.wav out.wav", 1, "empty.wav: the file is empty"),
        ("text.wav out.wav", 1, "text.wav: cannot read audio"),
        ("short.flac out.wav", 1, "short.flac: damaged or cut short"),
        ("nine.wav out.wav", 1, "9 channels; the limit is 8"),
        ("fast.wav out.wav", 1, "192 kHz"),
        ("in.wav nowhere/out.wav", 1, "nowhere/out.wav: No such file"),
        ("in.wav", 2, "too few arguments"),
        ("in.wav out.wav --loud", 2, "unknown option '--loud'"),
        ("in.wav out.wav --preset", 2, "--preset needs a value"),
        ("in.wav out.wav --preset loud", 2, "allowed: default"),
        ("in.wav out.wav --set limiter.celing=-2", 2, "the nearest is limiter.ceiling"),
        ("in.wav out.wav --set limiter.ceiling", 2, "expected KEY=VALUE"),
        ("in.wav out.wav --config missing.conf", 2, "missing.conf: No such file"),
        ("in.wav out.wav --config in.wav", 2, "in.wav: this is not a text file"),
        ("in.wav out.wav --config /dev/zero", 2, "limit of 1 MiB"),
        ("in.wav out.wav --config bad.conf", 2, "bad.conf:2: reverb.decay: '99' is out of range"),
    ],
)
def test_bad_input_is_named(world, arguments, status, words):
    write(world.folder / "in.wav", sine(0.1, -20))
    write(world.folder / "nine.wav", noise(10, 9))
    write(world.folder / "fast.wav", noise(10), rate=384000)
    flac = write(world.folder / "short.flac", noise(20000), "PCM_16")
    flac.write_bytes(flac.read_bytes()[:40000])
    (world.folder / "empty.wav").touch()
    (world.folder / "text.wav").write_text("no audio here\n" * 9)
    (world.folder / "bad.conf").write_text("[reverb]\ndecay = 99\n")
    result = world.evenkeel("process", *arguments.split(), status=status)
    assert words in result.stderr
    assert result.stdout == "" and leftovers(world) == []
