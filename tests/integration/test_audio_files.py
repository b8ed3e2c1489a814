"""Audio files and pipes as other programs write and read them. ffmpeg is the reference."""

import io
import json
import os
import resource
import struct
import subprocess

import numpy as np
import pytest
import soundfile

from harness import CLI
from loudness import RATE
from material import read, sine, write

NOISE = np.random.default_rng(1).integers(-9000, 9000, (RATE // 2, 2), dtype=np.int16)


def ffmpeg(world, *arguments):
    return world.run("ffmpeg", "-v", "error", "-y", *arguments, text=False).stdout


def encoded(audio=NOISE, kind="WAV", subtype=None):
    file = io.BytesIO()
    soundfile.write(file, audio, RATE, subtype, format=kind)
    return file.getvalue()


def piped(world, content, *arguments):
    """Standard output and the messages of a run that gets `content` through a pipe."""
    pipe = subprocess.PIPE
    process = world.start(CLI, *arguments, stdin=pipe, stdout=pipe, stderr=pipe)
    out, said = process.communicate(content)
    assert process.returncode == 0, said
    return out, said.decode()


def both_ways(world, content, dtype="int16"):
    """The samples and messages that `flat` gives, which must be the same from a file and a pipe."""
    (world.folder / "in").write_bytes(content)
    said = world.evenkeel("process", "in", "file.wav", "--preset=flat").stderr
    _, said_of_pipe = piped(world, content, "process", "-", "pipe.wav", "--preset=flat")
    samples = read(world.folder / "file.wav", dtype)
    assert np.array_equal(samples, read(world.folder / "pipe.wav", dtype))
    return samples, said, said_of_pipe


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64", "W64", "FLAC", "AIFF", "CAF", "AU"])
def test_lossless_kinds_from_a_file_and_from_a_pipe(world, kind):
    samples, *said = both_ways(world, encoded(kind=kind))
    assert np.array_equal(samples, NOISE) and said == ["", ""]
    from_pipe, _ = piped(world, encoded(kind=kind), "measure", "-")
    assert from_pipe.decode() == world.evenkeel("measure", "in").stdout


def with_sizes(wav, riff_bytes, data_bytes):
    changed = bytearray(wav)
    struct.pack_into("<I", changed, 4, riff_bytes)
    struct.pack_into("<I", changed, wav.index(b"data") + 4, data_bytes)
    return bytes(changed)


STREAMED = {
    "ffmpeg": with_sizes(encoded(), 2**32 - 1, 2**32 - 1),
    "sox": with_sizes(encoded(), 0x7FFFF024, 0x7FFFF000),
    "arecord": with_sizes(encoded(), 0x80000024, 0x80000000),
    "zeros": with_sizes(encoded(), 0, 0),
    "never updated": with_sizes(encoded(), 36, 0),
    "RF64": encoded(kind="RF64")[:20] + bytes(24) + encoded(kind="RF64")[44:],
}


@pytest.mark.parametrize("writer", STREAMED)
def test_a_header_of_unknown_length(world, writer):
    samples, *said = both_ways(world, STREAMED[writer])
    assert np.array_equal(samples, NOISE) and said == ["", ""]


def test_an_mp3_file_that_does_not_state_its_length_is_read_to_its_end(world):
    """The first frames are the largest, so a guess from them falls far short."""
    (world.folder / "in.wav").write_bytes(encoded(np.pad(NOISE, ((0, 2 * RATE), (0, 0)))))
    large_tag = "-metadata", "title=" + "x" * 99999
    ffmpeg(world, "-i", "in.wav", "-q:a", 2, "-write_xing", 0, *large_tag, "in.mp3")
    wanted = np.frombuffer(ffmpeg(world, "-i", "in.mp3", "-f", "f32le", "-"), "<f4").reshape(-1, 2)
    samples, *said = both_ways(world, (world.folder / "in.mp3").read_bytes(), "float32")
    np.testing.assert_allclose(samples, wanted, atol=1e-5)
    assert said == ["", ""]


def test_a_tag_after_the_last_flac_frame_is_no_damage(world):
    samples, *said = both_ways(world, encoded(kind="FLAC") + b"TAG" + b"a title".ljust(125, b"\0"))
    assert np.array_equal(samples, NOISE) and said == ["", ""]


@pytest.mark.parametrize("kind", ["WAV", "RF64", "MP3", "OGG"])
def test_what_is_left_of_a_file_cut_short_comes_with_a_warning(world, kind):
    content = encoded(np.tile(NOISE, (4, 1)), kind)
    samples, said, said_of_pipe = both_ways(world, content[: len(content) * 3 // 4 + 1], "float32")
    assert RATE <= len(samples) < 1.6 * RATE
    whole = soundfile.read(io.BytesIO(content), dtype="float32")[0]
    np.testing.assert_allclose(samples, whole[: len(samples)], atol=1e-6)
    assert "in is cut short" in said and (kind == "OGG" or "cut short" in said_of_pipe)


@pytest.mark.parametrize("kind", ["MP3", "OGG"])
def test_joined_files_do_not_lose_their_end_in_silence(world, kind):
    (world.folder / "in").write_bytes(encoded(kind=kind) + encoded(np.tile(NOISE, (6, 1)), kind))
    assert "several files joined" in world.evenkeel("measure", "in").stderr
    assert "left as it is" in world.evenkeel("process", "in", "in", status=1).stderr


@pytest.mark.parametrize("ending", ["wav", "flac", "ogg", "aiff"])
def test_zero_frames_give_a_file_that_can_be_read(world, ending):
    """What follows the empty samples is a tag, and no sound."""
    tag = b"LIST\x10\0\0\0INFOINAM\4\0\0\0abc\0"
    (world.folder / "in.wav").write_bytes(with_sizes(encoded(NOISE[:0]) + tag, 36 + len(tag), 0))
    world.evenkeel("process", "in.wav", f"out.{ending}")
    assert world.evenkeel("process", f"out.{ending}", "back.wav").stderr == ""
    with soundfile.SoundFile(world.folder / "back.wav") as back:
        assert (back.frames, back.title) == (0, "abc")


def test_8_bits_stay_8_bits_where_their_sign_differs(world):
    (world.folder / "in.wav").write_bytes(encoded(subtype="PCM_U8"))
    world.evenkeel("process", "in.wav", "out.flac", "--preset=flat")
    world.evenkeel("process", "out.flac", "back.wav", "--preset=flat")
    assert (world.folder / "back.wav").read_bytes() == encoded(subtype="PCM_U8")


@pytest.mark.parametrize("kind", ["WAV", "AIFF", "FLAC"])
def test_to_a_pipe(world, kind):
    out, said = piped(world, encoded(kind=kind), "process", "-", "-", "--preset=flat")
    (world.folder / "out").write_bytes(out)
    assert ffmpeg(world, "-i", "out", "-f", "s16le", "-") == NOISE.tobytes() and said == ""


HZ = {"FL": 200, "FR": 300, "FC": 400, "LFE": 100, "BL": 500, "BR": 600, "SL": 700, "SR": 800}
HZ |= {"BC": 900}
LAYOUTS = {
    "2.1": "FL FR LFE",
    "3.0": "FL FR FC",
    "4.0": "FL FR FC BC",
    "5.0": "FL FR FC BL BR",
    "5.1(side)": "FL FR FC LFE SL SR",
    "6.1": "FL FR FC LFE BC SL SR",
    "7.1": "FL FR FC LFE BL BR SL SR",
}


@pytest.mark.parametrize(
    "layout, sources, results",
    [
        ("2.1", "flac", "wav"),
        ("3.0", "ogg", "wav opus"),
        ("4.0", "flac", "wav"),
        ("5.0", "ogg", "wav caf"),
        ("5.1(side)", "wav flac ogg aiff", "ogg"),
        ("6.1", "ogg", "wav flac"),
        ("7.1", "wav opus", "wav opus"),
    ],
)
def test_every_speaker_keeps_its_sound(world, layout, sources, results):
    """Each has a tone of its own. ffmpeg writes the files, and decodes to the order of LAYOUTS."""
    names = LAYOUTS[layout].split()
    write(world.folder / "tones.wav", np.hstack([sine(0.2, -12, HZ[n], 1) for n in names]))
    sources = [f"in.{ending}" for ending in sources.split()]
    ffmpeg(world, "-channel_layout", layout, "-i", "tones.wav", *sources)

    # Filters find the LFE by its name: were it misread, another tone would be turned down.
    (world.folder / "eq.txt").write_text("Channel: LFE\nPreamp: -20 dB\n")
    options = "--preset=flat", "--set=equalizer.enabled=on", "--set=equalizer.file=eq.txt"
    outs = [f"{source}.{ending}" for source in sources for ending in results.split()]
    reading, writing = [], []
    for index, out in enumerate(outs):
        assert world.evenkeel("process", out.rpartition(".")[0], out, *options).stderr == ""
        reading += ["-i", out]
        writing += ["-map", index, "-f", "f32le", f"{out}.raw"]
    ffmpeg(world, *reading, *writing)
    for out in outs:
        audio = np.fromfile(world.folder / f"{out}.raw", "<f4").reshape(-1, len(names))
        spectrum = np.abs(np.fft.rfft(audio[RATE // 20 :][: RATE // 10], axis=0)) * 20 / RATE
        assert list(spectrum.argmax(axis=0) * 10) == [HZ[name] for name in names], out
        levels = [-32 if name == "LFE" else -12 for name in names]
        assert 20 * np.log10(spectrum.max(axis=0)) == pytest.approx(levels, abs=5), out  # lossy
        if out.endswith(".wav"):
            bits = "FL FR FC LFE BL BR FLC FRC BC SL SR".split()
            mask = struct.unpack_from("<I", (world.folder / out).read_bytes(), 40)[0]
            assert mask == sum(1 << bits.index(name) for name in names), out


def test_a_layout_that_the_output_cannot_hold_is_mentioned(world):
    write(world.folder / "tones.wav", sine(0.1, -12, channels=3))
    ffmpeg(world, "-channel_layout", "2.1", "-i", "tones.wav", "in.wav")
    assert "which speakers" in world.evenkeel("process", "in.wav", "out.ogg").stderr
    assert "2 channels at most" in world.evenkeel("process", "in.wav", "out.mp3", status=1).stderr


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_the_output_may_be_a_link_to_the_input(world, link):
    source = write(world.folder / "in.wav", sine(1, -10))
    link(source, world.folder / "out.wav")
    world.evenkeel("process", source, "out.wav", "--preset=flat", "--set=output.volume=-20")
    assert np.allclose(read(world.folder / "out.wav"), sine(1, -30), atol=1e-6)
    assert np.allclose(read(source), sine(1, -30 if link is os.symlink else -10), atol=1e-6)


@pytest.mark.parametrize("kind", ["FLAC", "OGG", "MP3"])
def test_a_disk_that_fills_up_with_the_last_bytes_does_not_cost_the_original(world, kind):
    """Encoders write those as the file is closed."""
    path = world.folder / f"both.{kind}"
    path.write_bytes(original := encoded(kind=kind))
    world.evenkeel("process", path, f"trial.{kind}")
    room = (world.folder / f"trial.{kind}").stat().st_size - 10

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    said = world.evenkeel("process", path, path, status=1, preexec_fn=limit).stderr
    assert said == f"evenkeel: {path}: File too large\n" and path.read_bytes() == original
    assert not list(world.folder.glob("*.part"))


def test_absurd_samples_are_measured_and_encoded(world):
    audio = sine(1, -23).astype(float)
    audio[[1000, 2000, 3000], 0] = np.nan, -np.inf, 1e300
    done = world.evenkeel("measure", write(world.folder / "in.wav", audio, "DOUBLE"), "--json")
    assert json.loads(done.stdout)["integrated"] == pytest.approx(-23, abs=0.1)
    assert "3 samples" in done.stderr

    audio[4000:4100] = 3e38
    write(world.folder / "in.wav", audio, "DOUBLE")
    world.evenkeel("process", "in.wav", "out.mp3", "--preset=flat")
    assert np.allclose(read(world.folder / "out.mp3")[20000:40000], audio[20000:40000], atol=0.01)
