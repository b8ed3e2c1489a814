"""Real players, as their users run them."""

import random
import re
from pathlib import Path

import numpy as np
import pytest

import material
from alsa_rig import LIKE_DMIX, alsa_rig, recipes  # noqa: F401
from harness import wait_for

PLAYERS = {
    "aplay": "aplay -q -D {pcm} in.wav",
    "aplay-mmap": "aplay -q -M -D {pcm} in.wav",
    "aplay-nonblocking": "aplay -q -N -D {pcm} in.wav",
    "mpv": "mpv --no-config --ao=alsa --audio-device=alsa/{pcm} in.wav",
    "mpg123": "mpg123 -q -o alsa -a {pcm} in.mp3",
    "ffmpeg": "ffmpeg -i in.wav -f alsa {pcm}",
    "gstreamer": "gst-launch-1.0 filesrc location=in.raw ! rawaudioparse sample-rate=48000"
    " ! alsasink device={pcm} sync=false",  # or it skips when the machine is busy
}


def play(world, player, pcm, audio):
    name = re.search(r"in\.\w+", PLAYERS[player])[0]
    material.write(world.folder / name, audio, "MPEG_LAYER_III" if "mp3" in name else "PCM_16")
    world.run(*PLAYERS[player].format(pcm=pcm).split())


@pytest.mark.parametrize("player", PLAYERS)
def test_a_player_is_levelled(rig, world, player):
    sink = rig.add("out", speed=8)
    play(world, player, "out", material.music(12, -32))
    assert material.loudness(sink.audio(), 7, 12) == pytest.approx(-18, abs=1.5)


def sounding(audio):
    return audio[audio.any(axis=1)]


@pytest.mark.parametrize("player", PLAYERS)
def test_a_player_loses_nothing_over_plug_and_dmix(rig, world, player):
    """It ends in silence, because some players do not drain."""
    audio = np.pad(material.music(1, -20), ((0, 24000), (0, 0)))
    direct, through = (rig.sink(name, speed=2, **LIKE_DMIX) for name in ["card1", "card2"])
    rig.define("direct", type="plug", slave={"pcm": "card1"})
    rig.define("plug", type="plug", slave={"pcm": "card2"})
    rig.define("out", type="evenkeel", slave={"pcm": "plug"}, preset="flat")
    play(world, player, "direct", audio)
    play(world, player, "out", audio)
    assert len(sounding(direct.audio())) >= 47900
    assert np.array_equal(sounding(through.audio()), sounding(direct.audio()))


def test_speaker_test_reaches_each_speaker_alone(rig, world):
    sink = rig.add("out", "flat", speed=100, chmap="FL FR FC LFE RL RR")
    output = world.run("speaker-test", "-D", "out", "-c", "6", "-t", "sine", "-l", "1").stdout
    assert "3 - LFE" in output
    channels = sounding(sink.audio()) != 0
    assert (channels.sum(axis=1) == 1).all() and (channels.sum(axis=0) > 48000).all()


class Mpd:
    """MPD on a private socket, with the manual's recipe as its output."""

    def __init__(self, rig, **sink_keys):
        self.world = rig.world
        self.sink = rig.sink("dmix", **sink_keys)
        self.socket = self.world.folder / "mpd.socket"
        (recipe,) = recipes("# mpd.conf")
        config = self.world.folder / "mpd.conf"
        config.write_text(f'bind_to_address "{self.socket}"\nzeroconf_enabled "no"\n{recipe}')
        self.process = self.world.start("mpd", "--no-daemon", "--stderr", config)
        wait_for(lambda: self.mpc("status", status=None).returncode == 0, "MPD")

    def mpc(self, *arguments, **options):
        return self.world.run("mpc", "--host", self.socket, *arguments, **options)

    def add(self, name, *details, **options):
        self.mpc("add", f"file://{material.write(self.world.folder / name, *details, **options)}")

    def hear(self):
        """Play the first song until it is heard, and take stock of descriptors and memory."""
        self.mpc("play", "1")
        size = self.sink.file.stat().st_size
        wait_for(lambda: self.sink.file.stat().st_size > size + 200000, "sound")
        proc = Path(f"/proc/{self.process.pid}")
        resident_kb = re.search(r"VmRSS:\s*(\d+)", (proc / "status").read_text())[1]
        return len(list((proc / "fd").iterdir())), int(resident_kb)


def test_mpd_with_the_manuals_recipe(rig):
    mpd = Mpd(rig, speed=8, **LIKE_DMIX)
    mpd.add("quiet.flac", material.music(20, -30), "PCM_16")
    mpd.mpc("play")
    wait_for(lambda: mpd.sink.seconds() >= 19, "the song")
    assert material.loudness(mpd.sink.audio(), 7, 19) == pytest.approx(-18, abs=1.5)


def test_mpd_survives_a_thousand_seeks_pauses_and_format_changes(rig, world):
    world.start_daemon()
    mpd = Mpd(rig, speed=2)
    formats = [(44100, 2, "PCM_16"), (48000, 1, "FLOAT"), (96000, 2, "PCM_24"), (8000, 6, "PCM_32")]
    for rate, channels, subtype in formats:
        mpd.add(f"{rate}.wav", material.sine(20, -25, channels=channels, rate=rate), subtype, rate)
    mpd.mpc("repeat", "on")
    dice = random.Random(3)

    def stir(count):
        for _ in range(count):
            seek, song = f"{dice.randrange(50)}%", dice.randint(1, len(formats))
            mpd.mpc(*dice.choice([("seek", seek), ("toggle",), ("play", song)]))
        return mpd.hear()

    mpd.hear()
    descriptors, resident_kb = stir(200)
    later_descriptors, later_kb = stir(800)
    assert len(mpd.sink.events("SETUP")) > 100
    assert "ERROR" not in mpd.mpc("status").stdout
    assert later_descriptors == descriptors
    assert later_kb < resident_kb + 10000  # a stream lost at each change would be far more
    wait_for(lambda: len(world.streams()) == 1, "the daemon to list one stream")
