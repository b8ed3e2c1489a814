"""A simulated cabin in closed loop with the real daemon and the real ALSA plugin.

What aplay plays through Evenkeel passes an overdriven loudspeaker and a room, is joined by noise,
and reaches the daemon through a capture PCM whose clock runs 200 ppm slow. Time is counted in
frames played, and passes only in `run`. Levels at the microphone are dBFS from 100 Hz to 4 kHz.
"""

import fcntl
import json
import select
import socket
import termios
import time

import numpy as np
from scipy import signal

from alsa_client import HandClock
from alsa_rig import Rig, encode
from harness import BUILD, wait_for
from material import RATE, music, write
from wire import Block

MICROPHONE = BUILD / "tests" / "cabin" / "libasound_module_pcm_cabin.so"

# Reverberation time in seconds, and the direct sound relative to the rest in dB.
ROOMS = {"car": (0.08, 0), "shop": (0.5, -3), "hall": (1.5, -6)}
WHITE, PINK, BROWN = 0, 1, 2
DRIFT = 1.0002


def band_dbfs(audio, rate):
    hz = np.fft.rfftfreq(len(audio), 1 / rate)
    bins = np.fft.rfft(audio)[(hz >= 100) & (hz <= 4000)]
    return 10 * np.log10(2 * np.sum(np.abs(bins) ** 2) / len(audio) ** 2)


def noise(seconds, rate, colour, seed=0):
    """Noise of 0 dBFS whose power falls with frequency to the power of `colour`. It loops."""
    white = np.random.default_rng(seed).standard_normal(int(seconds * rate))
    hz = np.maximum(np.fft.rfftfreq(len(white), 1 / rate), 80)
    audio = np.fft.irfft(np.fft.rfft(white) * hz ** (-colour / 2))
    return audio * 10 ** (-band_dbfs(audio, rate) / 20)


def programme(tracks, seconds, rate=16000):
    """So many seconds of each track in turn, with headroom for the boost."""
    audio = np.concatenate([music(seconds, -30, track) for track in tracks])
    return signal.resample_poly(audio, rate, RATE)


def room_response(room, rate, top_hz):
    """From two small loudspeakers to the microphone: taps x 2."""
    decay_s, direct_db = ROOMS[room]
    seconds = np.arange(int(decay_s * rate))[:, None] / rate
    response = np.random.default_rng(1).standard_normal((len(seconds), 2))
    response *= 10 ** (-3 * seconds / decay_s)
    response /= np.linalg.norm(response, axis=0)
    response[[0, rate // 1000], [0, 1]] += 10 ** (direct_db / 20)
    band = signal.butter(4, [90, top_hz], "bandpass", fs=rate, output="sos")
    return signal.sosfilt(band, response, axis=0).astype(np.float32)


class Cabin:
    """Set `noise_dbfs` and `knob_db`, the amplifier's gain, at any time."""

    def __init__(self, world, settings="", room="car", colour=PINK, microphone=None, rate=16000):
        self.world, self.rate = world, rate
        self.microphone = microphone or dict(format="S32_LE", rate=16000, channels=1)
        self.noise = noise(10, self.microphone["rate"], colour)
        self.noise_dbfs, self.knob_db = -100, 0
        self.response = room_response(room, rate, min(7000, 0.45 * self.microphone["rate"]))
        self.ringing = np.zeros(len(self.response) - 1)
        self.frames_played = self.frames_heard = self.last_sound = 0

        self.clock = HandClock(world.folder / "clock")
        self.rig = Rig(world)
        self.sink = self.rig.add("out", clock=self.clock.path)
        self.path = world.folder / "microphone"
        self.rig.append(f'pcm_type.cabin.lib "{MICROPHONE}"')
        self.rig.define("mic", type="cabin", socket=self.path, **self.microphone)
        self.listener = self.line = None
        self.plug_in()

        self.log = world.folder / "daemon.log"
        world.config.write_text(
            f"preset = flat\n[ambient]\nenabled = true\nmicrophone = mic\n{settings}\n"
        )
        with self.log.open("w") as log:
            self.daemon = world.start_daemon(stderr=log)

    def plug_in(self):
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(self.path))
        self.listener.listen()

    def unplug(self):
        self.path.unlink()
        self.listener.close()
        self.line.close()
        self.listener = self.line = None

    def play(self, audio, dbfs, buffer_s=0.5):
        """Start stereo audio, with the knob where its first 20 s reach the microphone at `dbfs`."""
        self.audio, self.step = audio, int(min(buffer_s / 2, 0.25) * self.rate)
        self.drive = 0.12 / np.std(audio)  # a tone at the mean level gets 0.2% of distortion
        heard = self._through_room(audio[: 20 * self.rate])
        self.ringing[:] = 0
        self.knob_db = dbfs - band_dbfs(heard, self.rate)
        self.start_frame = self.frames_played = self.sink.file.stat().st_size // 8
        self.frames_heard = int(self.start_frame / self.rate * self.microphone["rate"] / DRIFT) + 1
        wav = write(self.world.folder / "programme.wav", audio, rate=self.rate)
        self.player = self.world.start("aplay", "-qD", "out", "-B", int(buffer_s * 1e6), wav)

    def _through_room(self, played):
        moved = (np.tanh(played * self.drive) / self.drive).astype(np.float32)
        sound = signal.fftconvolve(moved, self.response, axes=0).sum(axis=1)
        sound[: len(self.ringing)] += self.ringing
        self.ringing = sound[len(played) :]
        return sound[: len(played)]

    def _recording(self, first, frames=-1):
        audio = np.fromfile(self.sink.file, "<f4", 2 * frames, offset=8 * first)
        return audio[: len(audio) // 2 * 2].reshape(-1, 2)

    def _play_on(self):
        """The next frames out of the player. A tick of the clock is lost if it has none ready."""
        while True:
            assert self.player.poll() is None, "the programme has ended"
            self.clock.advance(self.step)
            for _ in range(50):
                time.sleep(0.001)
                if len(played := self._recording(self.frames_played)):
                    return played

    def _await_daemon(self):
        """The rings are short, and this clock is fast enough to outrun a daemon that is held up."""
        block = Block.of(self.player)
        ticks = block.word(0)
        wait_for(lambda: getattr(block.steering(), "ticks", -1) >= ticks, "steering", step_s=0.001)

    def _sample(self, sound):
        """What the microphone makes of the sound that starts at `frames_played`."""
        stride = DRIFT * self.rate / self.microphone["rate"]
        last = self.frames_played + len(sound) - 1
        frames = np.arange(self.frames_heard, int(last / stride) + 1)
        self.frames_heard += len(frames)
        known = np.arange(self.frames_played - 1, last + 1)
        echo = np.interp(frames * stride, known, np.r_[self.last_sound, sound])
        echo *= 10 ** (self.knob_db / 20)
        self.last_sound = sound[-1]
        return echo + self.noise.take(frames, mode="wrap") * 10 ** (self.noise_dbfs / 20)

    def _deliver(self, heard):
        if not self.line or select.select([self.line], [], [], 0)[0]:
            self.listener.settimeout(60)
            self.line = self.listener.accept()[0]
        frames = np.tile(heard[:, None], self.microphone["channels"])
        self.line.sendall(encode(frames, self.microphone["format"]).tobytes())
        while any(fcntl.ioctl(self.line, termios.TIOCOUTQ, bytes(4))):
            time.sleep(0.001)

    def status(self):
        return json.loads(self.world.evenkeel("status", "--json").stdout)

    def run(self, seconds):
        """Let time pass. Returns the noise that the daemon reported, about once a second."""
        end = self.frames_played + seconds * self.rate
        readings = []
        while self.frames_played < end:
            pause = min(self.frames_played + self.rate, end)
            while self.frames_played < pause:
                played = self._play_on()
                self._await_daemon()
                heard = self._sample(self._through_room(played))
                self.frames_played += len(played)
                if self.listener:
                    self._deliver(heard)
            readings.append(self.status().get("noise_dbfs"))
        return readings

    def now(self):
        return (self.frames_played - self.start_frame) / self.rate

    def boost_db(self, start, end):
        """How much louder than the programme the loudspeaker's signal was, between two times."""
        first, frames = int(start * self.rate), int((end - start) * self.rate)
        played = self._recording(self.start_frame + first, frames)
        assert len(played) == frames
        source = self.audio[first : first + frames]
        return 20 * np.log10(np.std(played, dtype=float) / np.std(source, dtype=float))

    def stop(self):
        self.player.kill()
        wait_for(lambda: not self.world.streams(), "the stream to close")
