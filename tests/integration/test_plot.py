"""`evenkeel plot`: the drawn points, read back through the axes' labels."""

import os
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import signal

import material
from loudness import RATE, block_energy, lufs

SVG = "{http://www.w3.org/2000/svg}"


class Plot:
    def __init__(self, text):
        self.root = ElementTree.fromstring(text)
        self.texts = [text.text for text in self.root.iter(SVG + "text")]

    @staticmethod
    def _scale(parent, coordinate):
        """From pixels to values, as a reader of the ticks would go."""
        *ticks, label = parent.find(f"{SVG}g[@class='{coordinate}-axis']")
        assert re.search(r" \(\w+\)$", label.text) and len(ticks) >= 3
        pixels = [float(tick.get(coordinate)) for tick in ticks]
        values = [float(tick.text.replace("k", "e3")) for tick in ticks]
        there, back = (np.log, np.exp) if "(Hz)" in label.text else (np.array, np.array)
        fit = np.polyfit(pixels, there(values), 1)
        np.testing.assert_allclose(pixels, (there(values) - fit[1]) / fit[0], atol=0.1)
        return lambda pixel: back(np.polyval(fit, pixel))

    def line(self, name):
        for panel in self.root.findall(SVG + "g[@class='panel']"):
            for path in panel.findall(f".//{SVG}path[@id='{name}']"):
                points = np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", path.get("d")), float)
                x, y = points.reshape(-1, 2).T
                return self._scale(self.root, "x")(x), self._scale(panel, "y")(y)
        return None

    def figure(self, pattern):
        return float(re.search(pattern, "\n".join(self.texts), re.M)[1])


def plot(world, *arguments, settings=""):
    options = [word for setting in settings.split() for word in ("--set", setting)]
    return Plot(world.evenkeel("plot", *arguments, *options).stdout)


def test_the_curve_follows_the_formulas_however_slow_the_times(world):
    settings = """compressor.enabled=on compressor.threshold=-24 compressor.ratio=4
        compressor.attack=1s compressor.release=5s compressor.hold=5s dynamics.makeup=3
        expander.enabled=on expander.threshold=-50 expander.ratio=1.5 dynamics.detector=rms
        dynamics.averaging=1s output.volume=-20 leveller.enabled=on"""
    drawn = plot(world, "curve", "--preset", "flat", settings=settings)
    x, y = drawn.line("output")
    gain = 3 + (1 / 4 - 1) * np.maximum(x + 24, 0) + (1.5 - 1) * np.minimum(x + 50, 0)
    assert x[0] < -79 and x[-1] > 0
    np.testing.assert_allclose(y, x + gain, atol=0.1)
    np.testing.assert_allclose(drawn.line("gain")[1], gain, atol=0.1)
    assert drawn.line("output-falling") is None


def test_the_curve_shows_the_gates_hysteresis_and_the_ceiling(world):
    world.config.write_text("[gate]\nenabled = on\nthreshold = -100\nhysteresis = 8\nrange = 20\n")
    drawn = plot(world, "curve", "--preset", "flat", settings="limiter.enabled=on")
    for name, edge in ("gain", -100), ("gain-falling", -108):
        x, gain = drawn.line(name)
        assert x[gain > -1].min() == pytest.approx(edge, abs=0.6)
        assert gain.min() == pytest.approx(-20, abs=0.1)
    assert drawn.line("output")[1].max() == pytest.approx(-1, abs=0.3)


def peak_db(hz, centre_hz, gain_db, q):
    """The analogue prototype of the Audio EQ Cookbook's peaking filter."""
    a, s = 10 ** (gain_db / 40), 1j * hz / centre_hz
    return 20 * np.log10(np.abs((s * s + s * a / q + 1) / (s * s + s / (a * q) + 1)))


def test_the_response_is_that_of_filters_and_convolver(world):
    (world.folder / "eq.txt").write_text(
        "Filter: ON PK Fc 60 Hz Gain -9 dB Q 4\nChannel: R\nFilter: ON PK Fc 700 Hz Gain 5 dB Q 2\n"
    )
    taps = np.r_[0.8, np.zeros(9), 0.3, np.zeros(100)]
    material.write(world.folder / "comb.wav", taps)
    settings = """equalizer.enabled=on equalizer.file=eq.txt convolver.enabled=on
        convolver.file=comb.wav output.volume=-12"""
    drawn = plot(world, "response", settings=settings)
    for name, boost_db in ("left", 0), ("right", 5):
        hz, db = drawn.line(name)
        comb_db = 20 * np.log10(np.abs(signal.freqz(taps, worN=hz, fs=RATE)[1]))
        expected = comb_db + peak_db(hz, 60, -9, 4) + peak_db(hz, 700, boost_db, 2)
        np.testing.assert_allclose(db, expected, atol=0.2)
        assert hz.min() < 300 and hz.max() > 2000
    assert drawn.line("reverb") is not None


def test_a_reverb_as_strong_as_the_sound_adds_3_db(world):
    drawn = plot(world, "response", settings="reverb.level=0 reverb.high_decay=1")
    np.testing.assert_allclose(drawn.line("left")[1], 0, atol=0.02)
    hz, db = drawn.line("reverb")
    assert np.mean(db[(hz > 300) & (hz < 4000)]) == pytest.approx(3, abs=1)
    assert drawn.line("right") is None


def test_loudness_agrees_with_another_meter_on_what_process_writes(world):
    audio = np.concatenate([material.music(20, -32), material.music(20, -10)])
    material.write(world.folder / "in.wav", audio)
    world.evenkeel("process", "in.wav", "out.wav", "--preset", "music")
    drawn = plot(world, "loudness", "in.wav", "--preset", "music")
    levels = {}
    for name, sound in ("before", audio), ("after", material.read(world.folder / "out.wav")):
        seconds, levels[name] = drawn.line(name)
        expected = lufs(np.convolve(block_energy(sound), np.full(30, 1 / 30), "valid"))
        np.testing.assert_allclose(seconds, 1.5 + np.arange(len(expected)) / 10, atol=0.01)
        np.testing.assert_allclose(levels[name], expected, atol=0.05)
        stated = drawn.figure(rf"^{name.title()}: (\S+) LUFS")
        assert stated == pytest.approx(material.loudness(sound), abs=0.1)
    difference = levels["after"] - levels["before"]
    np.testing.assert_allclose(drawn.line("difference")[1], difference, atol=0.1)
    settled = (abs(seconds - 15) < 3) | (seconds > 32)
    np.testing.assert_allclose(drawn.line("gain")[1][settled], difference[settled], atol=0.5)
    np.testing.assert_allclose(drawn.line("target")[1], -18, atol=0.05)


def test_a_long_file_makes_a_small_plot_that_misses_nothing(world):
    audio = np.zeros(8000 * 2400, np.int16)
    audio[8000 * 1234 :][:8000] = 3000 * material.sine(1, 0, rate=8000)[:, 0]
    material.write(world.folder / "long.wav", audio, "PCM_16", rate=8000)
    world.evenkeel("plot", "loudness", "long.wav", "--preset", "flat", "--output", "long.svg")
    text = (world.folder / "long.svg").read_text()
    assert len(text) < 40_000 and "Time (min)" in text
    assert Plot(text).line("before")[0] * 60 == pytest.approx([1234], abs=4)


def test_silence_is_named_and_a_scrap_is_refused(world):
    material.write(world.folder / "silent.wav", np.zeros(RATE))
    drawn = plot(world, "loudness", "silent.wav")
    assert len(drawn.line("before")[0]) == 0 and any("Silence" in text for text in drawn.texts)
    material.write(world.folder / "empty.wav", np.zeros(0))
    material.write(world.folder / "click.wav", np.r_[1.0, np.zeros(4000)])
    (world.folder / "kept.svg").write_text("kept")
    for arguments, status, words in [
        ("loudness empty.wav", 1, "empty.wav"),
        ("loudness click.wav", 1, "too short"),
        ("loudness absent.wav", 1, "No such file"),
        ("decay silent.wav", 1, "silent"),
        ("decay empty.wav", 1, "empty.wav"),
        ("decay click.wav", 1, "no decay"),
        ("decay --preset flat", 1, "no decay"),
        ("decay --set bypass=on", 1, "no decay"),
        ("curve --set gate.range=200", 2, "out of range"),
        ("response --set equalizer.enabled=on --set equalizer.file=absent", 2, "No such file"),
        ("loudness", 2, "too few"),
        ("loudness ./kept.svg", 2, "would replace"),
    ]:
        result = world.evenkeel("plot", *arguments.split(), "--output=kept.svg", status=status)
        assert words in result.stderr
    assert (world.folder / "kept.svg").read_text() == "kept"


def test_damaged_samples_do_not_spoil_the_plot(world):
    audio = material.sine(2, -20)
    audio[[1000, 2000, 3000], 0] = np.nan, np.inf, 1e38
    material.write(world.folder / "in.wav", audio)
    assert plot(world, "loudness", "in.wav").line("before")[1] == pytest.approx(-20, abs=0.1)


def test_each_octave_decays_at_its_own_rate(world):
    time = np.arange(2 * RATE) / RATE
    times = {125: 1.2, 1000: 0.9, 8000: 0.7}
    tones = [np.sin(2 * np.pi * hz * time) * 10 ** (-3 * time / s) for hz, s in times.items()]
    material.write(world.folder / "room.wav", sum(tones) / 4)
    drawn = plot(world, "decay", "room.wav")
    for hz, decay_s in times.items():
        seconds, db = drawn.line(f"hz{hz}")
        part = (db < -5) & (db > -45)
        assert -60 / np.polyfit(seconds[part], db[part], 1)[0] == pytest.approx(decay_s, rel=0.02)
    assert drawn.figure(r"^1 kHz: (\S+) s") == pytest.approx(0.9, abs=0.02)
    seconds, db = drawn.line("all")
    energy = sum(s * 10 ** (-6 * seconds / s) for s in times.values()) / sum(times.values())
    np.testing.assert_allclose(db, 10 * np.log10(energy), atol=0.2)


def test_decay_with_settings_is_that_of_the_reverb(world):
    material.write(world.folder / "click.wav", np.r_[1.0, np.zeros(100)])
    for source in [], ["click.wav"]:
        drawn = plot(world, "decay", *source, settings="reverb.decay=1.5 reverb.level=6")
        assert drawn.figure(r"^1 kHz: (\S+) s") == pytest.approx(1.5, rel=0.1)


@pytest.mark.parametrize("kind", ["loudness", "decay"])
def test_a_files_name_stays_text(world, kind):
    name = os.fsdecode(b"<script>&'\"]]>\x1b[2J\xff\n\xef\xbf\xbf\xc3\xa9" + b"\xc3\xa9" * 60)
    noise = np.random.default_rng(1).normal(size=RATE) * np.logspace(-1, -6, RATE)
    material.write(world.folder / "in.wav", noise).rename(world.folder / name)
    drawn = plot(world, kind, name)
    assert re.fullmatch(r"\w+: <script>&'\"]]>\?\[2J\?+é+…", drawn.texts[0])
    assert not list(drawn.root.iter(SVG + "script"))
