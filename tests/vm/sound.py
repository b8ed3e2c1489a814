"""What the guest plays, and what arrives at the far end of its loopback card."""

from pathlib import Path

import numpy as np
from scipy import signal

import material
from guest import Guest, wait_for
from loudness import RATE, Audio

FRAME_BYTES = 4
TONE_HZ = 317.3  # no buffer holds a whole number of its cycles
CALL_HZ = 2000.0


def write_material(folder: Path) -> None:
    for name, audio in {
        "quiet": material.music(12, -32),
        "other": material.music(12, -32, track=5),
        "loud": material.music(12, -11, track=5),
        "clip": material.music(1.01, -30),
        "tone": material.sine(120, -30, TONE_HZ),
        "call": material.sine(3, -24, CALL_HZ),
    }.items():
        material.write(folder / f"{name}.wav", audio, "PCM_16")


def trimmed(audio: Audio) -> Audio:
    """Without the digital silence at both ends."""
    sounding = np.flatnonzero(audio.any(axis=1))
    return audio[sounding[0] : sounding[-1] + 1] if len(sounding) else audio[:0]


class Recording:
    """Records card 0 while in a `with` block. Afterwards `audio` is the sound that came."""

    def __init__(self, guest: Guest) -> None:
        self.guest = guest

    def __enter__(self) -> "Recording":
        self.first_byte = self.guest.tape.stat().st_size
        shape = f"-t raw -f S16_LE -r {RATE} -c 2 -B 2000000 -F 100000"
        self.job = self.guest.start(f"arecord -q -D hw:0,1,0 {shape} >/dev/virtio-ports/tape")
        self.let_pass(0.1)
        return self

    def __exit__(self, *error: object) -> None:
        self.let_pass(0.3)
        self.guest.stop(self.job)
        self.audio = trimmed(self._whole())

    def _whole(self) -> Audio:
        samples = np.fromfile(self.guest.tape, "<i2", offset=self.first_byte)
        return samples[: len(samples) // 2 * 2].reshape(-1, 2).astype(np.float32) / 32768

    def let_pass(self, seconds: float) -> None:
        """Waits by the card's clock."""
        goal = self.guest.tape.stat().st_size + seconds * RATE * FRAME_BYTES
        wait_for(lambda: self.guest.tape.stat().st_size >= goal, "the recording")

    def position_s(self) -> float:
        """How much of `audio` has come."""
        return len(trimmed(self._whole())) / RATE


def part(audio: Audio, start_s: float, end_s: float) -> Audio:
    return audio[int(start_s * RATE) : int(end_s * RATE)]


def level_db(audio: Audio, hz: float) -> float:
    """The level within a third of an octave of a frequency."""
    band = signal.butter(4, [hz * 0.8, hz * 1.25], "bandpass", fs=RATE, output="sos")
    return float(10 * np.log10(np.mean(np.square(signal.sosfilt(band, audio, axis=0))) + 1e-20))


def break_db(tone: Audio) -> float:
    """The worst break in the tone, relative to its peak. A lost or silent stretch makes one.

    Each sample of a sine follows from the two before it, whatever its level and phase.
    """
    left = tone[:, 0].astype(float)
    rest = left[2:] - 2 * np.cos(2 * np.pi * TONE_HZ / RATE) * left[1:-1] + left[:-2]
    return float(20 * np.log10(np.abs(rest).max() / np.abs(left).max()))
