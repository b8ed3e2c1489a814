"""`evenkeel bypass` while sound plays."""

import subprocess

import numpy as np
import pytest

import material
from harness import wait_for
from loudness import RATE
from player import play_on

BUFFER_S = 0.1
TICK_S = 0.1  # how often a stream looks for new settings
FADE_S = 0.05


def switch(world, sink, mode):
    """The frame from which the change must be whole."""
    world.evenkeel("bypass", mode)
    frame = int((sink.seconds() + BUFFER_S + TICK_S + FADE_S) * RATE)
    assert world.evenkeel("bypass").stdout == f"{mode}\n"
    return frame


def cosine(a, b):
    return np.dot(a, b) / np.linalg.norm(a) / np.linalg.norm(b)


def test_every_switch_is_prompt_and_has_no_click(world, player):
    world.start_daemon()
    options = ("--buffer-time", int(BUFFER_S * 1e6))
    _, sink = player.start(material.sine(200, -32), speed=3, options=options)
    play_on(sink, 6)
    for mode in "on", "off", "matched", "on", "matched", "off":
        start = switch(world, sink, mode)
        play_on(sink, 1.5)
        heard = sink.audio()[start : start + RATE // 50]
        level_dbfs = 20 * np.log10(np.sqrt(2 * np.mean(heard**2)))
        if mode == "on":
            assert level_dbfs == pytest.approx(-32, abs=0.01)
        else:
            assert level_dbfs == pytest.approx(-18, abs=1.5), mode
    assert material.click_db(sink.audio()[RATE:]) < -60


def test_matched_bypass_is_the_untouched_sound_as_loud_as_the_processed(world, player):
    world.config.write_text("preset = night\n[reverb]\nenabled = on\nlevel = -3\n")
    music = material.music(22, -33)
    world.start_daemon()
    processed = player.play(music, speed=20)

    # Through a pipe, so that the switch falls at the same place however slow the machine is.
    sink = player.rig.add("piped", speed=10)
    raw = "-t raw -f FLOAT_LE -r 48000 -c 2".split()
    process = world.start("aplay", "-q", "-D", "piped", *raw, stdin=subprocess.PIPE)
    process.stdin.write(music[: 5 * RATE].astype("<f4").tobytes())
    wait_for(lambda: sink.seconds() > 4, "the first part")
    world.evenkeel("bypass", "matched")
    process.communicate(music[5 * RATE :].astype("<f4").tobytes())
    start = 6 * RATE
    stretch = slice(start, start + 15 * RATE)
    matched = sink.audio()[stretch]
    assert material.loudness(matched) == pytest.approx(
        material.loudness(processed[stretch]), abs=0.5
    )

    def likeness(audio):
        """With the music, in the worst tenth of a second, at the best latency."""
        heard = audio[: 2 * RATE].reshape(20, -1)
        sources = (music[start - lag :][: 2 * RATE].reshape(20, -1) for lag in range(200, 260))
        return max(min(map(cosine, heard, source)) for source in sources)

    assert likeness(matched) > 0.999 and likeness(processed[stretch]) < 0.95
