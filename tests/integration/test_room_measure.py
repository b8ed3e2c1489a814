"""`evenkeel room measure`: from recordings, and live in a simulated room behind private PCMs."""

import os
import subprocess

import numpy as np
import pytest
import soundfile
from scipy import signal

import material
from alsa_rig import Rig, encode
from harness import CLI, wait_for
from pipewire_rig import PipeWire
from room_simulation import decaying_noise, spectrum_db, with_direct_sound

RATE = 16000
SHORT = ("--duration", 2, "--length", 0.6)
ROOM = with_direct_sound(decaying_noise(0.3, RATE), RATE)
LEAD_S = 0.005


def assert_is_room(path, room=ROOM, room_rate=RATE, top_hz=6000, channel=0):
    response, rate = soundfile.read(path, always_2d=True)
    hz = np.geomspace(30, top_hz, 60)
    measured = spectrum_db(response[:, channel], rate, hz, 1 / 6)
    assert measured == pytest.approx(spectrum_db(room, room_rate, hz, 1 / 6), abs=0.5)
    assert np.argmax(np.abs(response[:, 0])) / rate == pytest.approx(LEAD_S, abs=0.001)


def hiss(shape, db):
    return np.random.default_rng(5).standard_normal(shape) * 10 ** (db / 20)


def sweep(world, rate=RATE):
    world.evenkeel("room", "measure", "--write-sweep", "sweep.wav", "--rate", rate, *SHORT)
    return material.read(world.folder / "sweep.wav")[:, 0]


def recorded(played, delay_s=0.37, noise_db=-90):
    sound = np.r_[np.zeros(int(delay_s * RATE)), signal.fftconvolve(played, ROOM)]
    return sound + hiss(len(sound), noise_db)


def measure_file(world, recording, *options, rate=RATE, subtype="PCM_24", **run):
    material.write(world.folder / "take.wav", recording, subtype, rate)
    arguments = "room.wav", "--recording", "take.wav", *SHORT, *options
    return world.evenkeel("room", "measure", *arguments, **run).stderr


def test_the_sweep_is_safe_and_exponential(world):
    world.evenkeel("room", "measure", "--write-sweep", "sweep.wav", "--speaker", 2)
    silent, played = material.read(world.folder / "sweep.wav").T
    assert not silent.any()
    assert np.abs(played).max() == pytest.approx(0.1, rel=0.001)
    hz = np.geomspace(20, 20000, 31)
    assert np.ptp(spectrum_db(played, 48000, hz) + 10 * np.log10(hz)) < 0.3


@pytest.mark.parametrize("delay_s", [0, 0.37, 6])
def test_a_recording_gives_the_room_whatever_the_delay(world, delay_s):
    assert "warning" not in measure_file(world, recorded(sweep(world), delay_s))
    assert_is_room(world.folder / "room.wav")
    # The same samples, within the sweep's band.
    band = signal.butter(8, (30, 6000), "bandpass", fs=RATE, output="sos")
    measured = material.read(world.folder / "room.wav")[:, 0]
    true = np.pad(ROOM, (np.argmax(measured), len(measured)))[: len(measured)]
    error, true = signal.sosfilt(band, [measured - true, true])
    assert np.linalg.norm(error) < 0.01 * np.linalg.norm(true)


@pytest.mark.parametrize("options", [(), ("--sweep", "sweep.wav")])
@pytest.mark.parametrize("rate", [8000, 44100])
def test_a_recording_at_another_rate(world, rate, options):
    played = signal.resample_poly(sweep(world, 48000), RATE, 48000, window=("kaiser", 9))
    recording = signal.resample_poly(recorded(played), rate, RATE, window=("kaiser", 9))
    measure_file(world, recording, *options, rate=rate)
    assert soundfile.info(world.folder / "room.wav").samplerate == rate
    assert_is_room(world.folder / "room.wav", top_hz=2800)


def test_the_sweep_of_another_program(world):
    played = 0.2 * signal.chirp(np.arange(3 * RATE) / RATE, 8, 3, 7500, "logarithmic", phi=90)
    material.write(world.folder / "theirs.wav", np.c_[0 * played, played], "PCM_16", RATE)
    recording = np.r_[recorded(played), hiss(RATE, -90)]
    assert "warning" not in measure_file(world, recording, "--sweep", "theirs.wav")
    assert_is_room(world.folder / "room.wav")


def test_a_recorder_whose_clock_runs_fast(world):
    recording = recorded(sweep(world))
    measure_file(world, signal.resample(recording, round(len(recording) * 1.0001)))
    assert_is_room(world.folder / "room.wav")


def test_an_overdriven_speaker_is_noticed_and_its_harmonics_are_left_out(world):
    played = sweep(world)
    second_harmonic = 2 * played**2 - 0.01 * (played != 0)
    assert "distortion" in measure_file(world, recorded(played + second_harmonic))
    assert_is_room(world.folder / "room.wav", top_hz=3000)


def test_recordings_that_hold_no_whole_sweep(world):
    recording = recorded(sweep(world))
    assert "no sweep" in measure_file(world, hiss(5 * RATE, -30), status=1)
    assert "another sweep" in measure_file(world, recording, "--duration", 10, status=1)
    assert "before the sweep does" in measure_file(world, recording[: 3 * RATE - 4000], status=1)
    assert not (world.folder / "room.wav").exists()
    assert "misses the sweep's first 0.6 s" in measure_file(world, recording[2 * RATE - 400 :])


class LiveRoom:
    """What the PCM "speaker" plays comes out of the PCM "microphone" while it does, and late."""

    CHUNK_FRAMES = 256
    DELAY_FRAMES = 50 * CHUNK_FRAMES

    def __init__(self, world, microphones=1):
        self.world = world
        self.microphones = microphones
        self.rig = Rig(world)
        self.sink = self.rig.sink("speaker", speed=8, formats=["S32_LE"])
        self.pipe = world.folder / "microphone"
        os.mkfifo(self.pipe)
        air = {"pcm": {"type": "null"}}
        self.rig.define("microphone", type="file", slave=air, file="/dev/null", infile=self.pipe)

    def _heard(self, gain, noise_db):
        """As much as is known yet, in whole chunks."""
        played = self.sink.audio().sum(axis=1) if self.sink.seconds() else np.zeros(0)
        played = np.r_[np.zeros(self.DELAY_FRAMES), played]
        frames = len(played) // self.CHUNK_FRAMES * self.CHUNK_FRAMES
        gains = gain * np.array([1, 0.5][: self.microphones])
        sound = signal.fftconvolve(played, ROOM)[:frames, None] * gains
        return encode(sound + hiss(sound.shape, noise_db), "S32_LE").tobytes()

    def measure(self, *options, gain=1, noise_db=-90, status=0):
        pipe = os.open(self.pipe, os.O_RDWR | os.O_NONBLOCK)
        arguments = "room.wav", "--capture", "microphone", "--rate", RATE, *SHORT, *options
        process = self.world.start(CLI, "room", "measure", *arguments, stderr=subprocess.PIPE)
        chunk = 4 * self.microphones * self.CHUNK_FRAMES
        sent = 0

        def carry_sound():
            nonlocal sent
            heard = self._heard(gain, noise_db)
            try:
                while sent < len(heard):
                    sent += os.write(pipe, heard[sent : sent + chunk])
            except BlockingIOError:
                pass
            return process.poll() is not None

        wait_for(carry_sound, "the measurement")
        os.close(pipe)
        messages = process.communicate()[1].decode()
        assert process.returncode == status, messages
        return messages


def test_live_with_one_speaker_and_two_microphones(world):
    room = LiveRoom(world, microphones=2)
    assert "warning" not in room.measure("--playback=speaker", "--speaker=2", "--microphones=2")
    assert np.abs(room.sink.audio()).max(axis=0) == pytest.approx([0, 0.1], abs=1e-4)
    assert_is_room(world.folder / "room.wav")
    assert_is_room(world.folder / "room.wav", ROOM / 2, channel=1)


@pytest.mark.parametrize(
    "conditions, message",
    [
        (dict(gain=10), "warning: the recording is clipped"),
        (dict(noise_db=-25), "warning: too much noise"),
        (dict(gain=0, status=1), "holds no sweep"),
        (dict(gain=0, noise_db=-999, status=1), "is silent"),
    ],
)
def test_live_faults_are_named(world, conditions, message):
    assert message in LiveRoom(world).measure("--playback=speaker", **conditions)


def test_live_passes_by_an_enabled_evenkeel_but_heeds_its_volume(world):
    room = LiveRoom(world)
    asoundrc = world.folder / "home" / ".asoundrc"
    asoundrc.write_text('pcm.!default { type plug  slave.pcm "speaker" }\n')
    room.rig.append(f'@hooks [ {{ func load  files [ "{asoundrc}" ] }} ]')
    world.evenkeel("enable", "--backend", "alsa")
    world.config.write_text("[output]\nvolume = -20\n")
    assert "behind Evenkeel" in room.measure(noise_db=-120)
    assert np.abs(room.sink.audio()).max(axis=0) == pytest.approx([0.01, 0.01], abs=1e-5)
    assert_is_room(world.folder / "room.wav", 2 * ROOM)


def test_live_through_evenkeel_only_on_request(world):
    room = LiveRoom(world)
    world.config.write_text("preset = flat\n[output]\nvolume = -6.02\n")
    assert "--through-evenkeel" in room.measure("--playback=evenkeel:SLAVE=speaker", status=1)
    assert room.sink.seconds() == 0
    room.measure("--playback=evenkeel:SLAVE=speaker", "--through-evenkeel")
    assert_is_room(world.folder / "room.wav")


def test_live_refuses_a_pipewire_that_runs_evenkeel(world):
    Rig(world).define("default", type="pipewire")
    PipeWire(world).start()
    assert "plays through Evenkeel" in world.evenkeel("room", "measure", "x.wav", status=1).stderr


@pytest.mark.parametrize(
    "keys, message",
    [
        (dict(fault="xrun", fault_at=9000), "samples were lost"),
        (dict(fault="disconnect", fault_at=9000), "No such device"),
        (dict(rates=[44100]), "does not offer that --rate"),
        (dict(channels=[1]), "that many channels"),
        (None, "No such file"),
    ],
)
def test_a_failing_device_is_named(world, keys, message):
    rig = Rig(world)
    rig.define("microphone", type="null")
    if keys:
        rig.sink("speaker", speed=8, **keys)
    arguments = "room.wav", "--playback=speaker", "--capture=microphone"
    messages = world.evenkeel("room", "measure", *arguments, status=1).stderr
    assert 'cannot play on "speaker"' in messages and message in messages
    assert not (world.folder / "room.wav").exists()
