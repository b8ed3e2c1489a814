"""A private ALSA configuration: the built plugin over clocked sinks that record what they play.

    rig = Rig(world)
    sink = rig.add("out", speed=4)       # the PCM "out": Evenkeel over the sink "out_sink"
    rig.aplay("out", wav)                # or world.start("aplay", "-D", "out", wav)
    audio = sink.audio()                 # floats, frames x channels, the latency still in front

A sink waits for a late client unless given `underruns=True`, so a busy machine cannot spoil a
recording. Its other keys are in tests/clocked-sink/options.h.
"""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from harness import BUILD, ROOT

PLUGIN = BUILD / "alsa-plugin" / "libasound_module_pcm_evenkeel.so"
CONTROL = BUILD / "alsa-plugin" / "control" / "libasound_module_ctl_evenkeel.so"
SINK = BUILD / "tests" / "clocked-sink" / "libasound_module_pcm_clocked.so"
DROP_IN = ROOT / "packaging" / "alsa" / "50-evenkeel.conf"

# What dmix offers on most cards: one format, periods of 1,024 frames and at most eight of them.
LIKE_DMIX = dict(
    formats=["S16_LE"],
    rates=[48000],
    channels=[2],
    period_bytes=[4096, 4096],
    buffer_bytes=[8192, 32768],
    coarse=True,
    pause=False,
)

# Each format's type in numpy, and its full scale.
FORMATS = {
    "S16_LE": ("<i2", 2**15),
    "S24_LE": ("<i4", 2**23),
    "S24_3LE": ("V3", 2**23),
    "S32_LE": ("<i4", 2**31),
    "FLOAT_LE": ("<f4", 1),
    "FLOAT64_LE": ("<f8", 1),
}


def encode(audio, sample_format):
    """Floats as an array of samples in an ALSA format."""
    dtype, scale = FORMATS[sample_format]
    if scale == 1:
        return np.ascontiguousarray(audio, dtype)
    whole = np.clip(np.round(np.asarray(audio, float) * scale), -scale, scale - 1).astype("<i4")
    if dtype == "V3":
        return whole[..., None].view("u1")[..., :3].copy().view(dtype)[..., 0]
    return whole.astype(dtype)


def decode(data, sample_format, channels):
    """Bytes in an ALSA format as exact floats, frames x channels."""
    dtype, scale = FORMATS[sample_format]
    frames = len(data) // (np.dtype(dtype).itemsize * channels)
    samples = np.frombuffer(data, dtype, frames * channels)
    if dtype == "V3":
        samples = np.pad(samples.view("u1").reshape(-1, 3), ((0, 0), (1, 0))).view("<i4") >> 8
    return samples.reshape(frames, channels).astype(float) / scale


def recipes(first_line):
    """The manual's code blocks that start with these words."""
    blocks = re.findall(r"^```\w*\n(.*?)^```", (ROOT / "docs" / "alsa.md").read_text(), re.M | re.S)
    found = [block for block in blocks if block.startswith(first_line)]
    assert found, f"the manual has no recipe that starts with {first_line}"
    return found


def _alsa_syntax(value):
    if isinstance(value, dict):
        return "{ " + " ".join(f"{key} {_alsa_syntax(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[ " + " ".join(map(_alsa_syntax, value)) + " ]"
    return json.dumps(str(value) if isinstance(value, Path) else value)


class Sink:
    """What one clocked sink has played so far, over all the times it was opened."""

    def __init__(self, folder, name):
        self.name = name
        self.file = folder / f"{name}.raw"
        self.log = folder / f"{name}.log"
        self.file.touch()
        self.log.touch()

    def events(self, kind):
        """The details of each SETUP, XRUN, SUSPENDED, DISCONNECTED or WAKEUPS (at close)."""
        lines = map(str.split, self.log.read_text().splitlines())
        return [words[1:] for words in lines if words[0] == kind]

    def setup(self):
        """The latest format, rate, channels, buffer size and period size."""
        sample_format, *numbers = self.events("SETUP")[-1]
        return sample_format, *map(int, numbers)

    def _frame_bytes(self):
        sample_format, _, channels, *_ = self.setup()
        return np.dtype(FORMATS[sample_format][0]).itemsize * channels

    def audio(self, first_frame=0):
        sample_format, _, channels, *_ = self.setup()
        start = first_frame * self._frame_bytes()
        size = max(self.file.stat().st_size - start, 0)  # a fast clock can outrun the reading
        with self.file.open("rb") as file:
            file.seek(start)
            return decode(file.read(size), sample_format, channels)

    def seconds(self):
        """How much has been played: the thing to wait for."""
        if not self.events("SETUP"):
            return 0
        return self.file.stat().st_size / self._frame_bytes() / self.setup()[1]


class Rig:
    """Points every program of a world at a configuration that knows no real device."""

    def __init__(self, world):
        self.world = world
        self.path = world.folder / "asound.conf"
        self.path.write_text(
            f'pcm_type.evenkeel.lib "{PLUGIN}"\npcm_type.clocked.lib "{SINK}"\n'
            + f'ctl_type.evenkeel.lib "{CONTROL}"\n'
            + DROP_IN.read_text()
        )
        world.env["ALSA_CONFIG_PATH"] = str(self.path)

    def append(self, text):
        with self.path.open("a") as config:
            config.write(text + "\n")

    def define(self, name, **keys):
        """Define any PCM. Dictionaries and lists become compounds and arrays."""
        self.append(f"pcm.!{name} {_alsa_syntax(keys)}")

    def sink(self, name, **keys):
        """Define a clocked sink."""
        sink = Sink(self.world.folder, name)
        self.define(name, type="clocked", file=sink.file, log=sink.log, **keys)
        return sink

    def add(self, name, preset="", role="", **sink_keys):
        """Define an Evenkeel PCM over a sink of its own, and return the sink."""
        sink = self.sink(f"{name}_sink", **sink_keys)
        self.define(name, type="evenkeel", slave={"pcm": sink.name}, preset=preset, role=role)
        return sink

    def aplay(self, pcm, *arguments, **options):
        """Play to the end."""
        return self.world.run("aplay", "-q", "-D", pcm, *arguments, **options)


@pytest.fixture(name="rig")
def alsa_rig(world):
    return Rig(world)
