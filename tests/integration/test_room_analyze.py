"""`evenkeel room analyze` on responses whose figures are known, and all room verbs on bad files."""

import json

import numpy as np
import pytest

import material
from room_simulation import OCTAVES, decaying_noise, with_direct_sound
from test_reverb import RATE, iacc, octave, rt60


def analyze(world, response, rate=RATE):
    path = material.write(world.folder / "room.wav", response, rate=rate)
    done = world.evenkeel("room", "analyze", path, "--json")
    return json.loads(done.stdout), done.stderr


def first_channel(world, response, rate=RATE):
    return analyze(world, response, rate)[0]["channels"][0]


def by_hz(figures):
    return {band["hz"]: band for band in figures["octaves"]}


def hiss(frames, db, seed=9):
    return np.random.default_rng(seed).standard_normal(frames) * 10 ** (db / 20)


@pytest.mark.parametrize("decay, rate", [(0.08, 96000), (0.4, 44100), (2, 8000), (4, 16000)])
def test_an_exponential_decay_has_the_figures_of_its_formula(world, decay, rate):
    signs = np.sign(decaying_noise(decay, rate))
    response = signs * 1000 ** (-np.arange(len(signs)) / rate / decay)
    room = first_channel(world, np.r_[np.zeros(rate // 10), response], rate)
    assert room["onset_ms"] == pytest.approx(100, abs=0.5)
    for name in ("t20", "t30", "edt"):
        assert room[name] == pytest.approx(decay, rel=0.005)
    for name, seconds in (("c50", 0.05), ("c80", 0.08)):
        assert room[name] == pytest.approx(10 * np.log10(1e6 ** (seconds / decay) - 1), abs=0.05)
    assert (by_hz(room)[4000]["t30"] is None) == (rate == 8000)


def test_octaves_agree_with_scipy(world):
    response = with_direct_sound(decaying_noise((1.6, 1.4, 1.1, 1, 0.9, 0.7, 0.4)), RATE, 10)
    bands = by_hz(first_channel(world, response))
    for hz in OCTAVES:
        band = octave(response[:, None], hz)
        assert bands[hz]["t20"] == pytest.approx(rt60(band, depth_db=20), rel=0.01)
        assert bands[hz]["t30"] == pytest.approx(rt60(band), rel=0.01)
        # ISO 3382 prefers to split the response before filtering it.
        early, late = (
            np.square(octave(response * part, hz)).sum()
            for part in (np.arange(len(response)) < 3840, np.arange(len(response)) >= 3840)
        )
        assert bands[hz]["c80"] == pytest.approx(10 * np.log10(early / late), abs=0.7)


def test_edt_follows_the_start_of_a_bent_decay(world):
    slow = decaying_noise(1.5, seconds=2, seed=2) / 40
    room = first_channel(world, decaying_noise(0.3, seconds=2) + slow)
    assert room["edt"] == pytest.approx(0.3, rel=0.07)
    assert room["t30"] > 1.3 * room["t20"] > 1.3 * room["edt"]


@pytest.mark.parametrize("padding", [0, RATE])
def test_noise_does_not_lengthen_the_decay(world, padding):
    clean = decaying_noise(0.6, seconds=3)
    room = first_channel(world, np.r_[clean + hiss(len(clean), -50), np.zeros(padding)])
    assert room["range"] == pytest.approx(50, abs=1.5)
    assert room["t30"] == pytest.approx(0.6, rel=0.03)
    for hz in OCTAVES:
        expected = rt60(octave(clean[:, None], hz), depth_db=20)
        assert by_hz(room)[hz]["t20"] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("noise_db, missing", [(-40, {"t30"}), (-28, {"t20", "t30"})])
def test_too_little_range_is_named(world, noise_db, missing):
    response = decaying_noise(0.6, seconds=2) + hiss(2 * RATE, noise_db)
    report, messages = analyze(world, response)
    room = report["channels"][0]
    assert {name for name in ("t20", "t30", "edt") if room[name] is None} == missing
    assert ("no T20" in messages) == ("t20" in missing)
    assert "no T30" in messages and "1000 Hz" in messages


def test_a_response_cut_short_gives_no_t30(world):
    room = first_channel(world, decaying_noise(1, seconds=0.68))
    assert room["t30"] is None
    assert room["t20"] == pytest.approx(1, rel=0.03)


def test_a_long_gap_after_the_direct_sound(world):
    room = first_channel(world, with_direct_sound(decaying_noise(0.8), RATE, -10, gap_s=0.09))
    assert room["t30"] == pytest.approx(0.8, rel=0.15)
    assert room["c80"] == pytest.approx(10, abs=0.1)


def test_echo_density_tells_single_echoes_from_noise(world):
    response = decaying_noise(1)
    sparse = np.arange(int(0.12 * RATE))
    response[sparse] = np.where(sparse % 300, 0, 10)
    room = first_channel(world, response)
    density = {point["ms"]: point["density"] for point in room["echo_density"]}
    assert density[50] == pytest.approx(1 / 300 / 0.3173, abs=0.01)
    assert density[200] == pytest.approx(1, abs=0.1)
    assert 120 < room["mixing_time_ms"] < 132


def test_iacc_of_ears_that_agree_only_at_first(world):
    left = decaying_noise(1)
    border = int(0.08 * RATE)
    right = np.r_[np.zeros(24), -left[: border - 24], decaying_noise(1, seed=2)[border:]]
    both = analyze(world, np.c_[left, right])[0]["iacc"]
    assert both["early"] > 0.99
    assert both["late"] == pytest.approx(iacc(left[border:], right[border:]), abs=0.005)
    assert both["whole"] == pytest.approx(1 - 1e-6**0.08, abs=0.03)
    expected = iacc(octave(left, 500), octave(right, 500))
    assert by_hz(both)[500]["whole"] == pytest.approx(expected, abs=0.01)


def test_the_table_shows_the_same_figures(world):
    report, _ = analyze(world, decaying_noise(0.5))
    lines = world.evenkeel("room", "analyze", "room.wav").stdout.splitlines()
    (row,) = (line.split()[2:] for line in lines if line.startswith("T30"))
    expected = [band["t30"] for band in report["channels"][0]["octaves"] + report["channels"]]
    assert list(map(float, row)) == pytest.approx(expected, abs=0.006)
    assert report["iacc"] is None


@pytest.mark.parametrize(
    "response",
    [np.ones(1), np.eye(1, 9000)[0], np.ones(9000), hiss(9000, -9), np.eye(9000, 2) * (1, 0)],
    ids=["one sample", "click", "constant", "noise", "silent channel"],
)
def test_what_does_not_decay_has_no_decay_time(world, response):
    assert all(room["t30"] is None for room in analyze(world, response)[0]["channels"])
    assert "no reverberation" in world.evenkeel("room", "fit", "room.wav", status=1).stderr
    world.evenkeel("room", "correct", "room.wav")


@pytest.mark.parametrize(
    "command", ["analyze", "correct --output out", "fit --output out", "measure out --recording"]
)
def test_a_bad_file_is_named_and_the_last_result_stays(world, command):
    (world.folder / "empty.wav").touch()
    (world.folder / "text.wav").write_text("not a sound")
    (world.folder / "out").write_text("the last good result")
    material.write(world.folder / "silent.wav", np.zeros(999))
    material.write(world.folder / "nan.wav", np.r_[1, np.nan, 0.5])
    material.write(world.folder / "long.wav", np.ones(121 * 8000) / 2, "PCM_U8", 8000)
    for name, cause in {
        "missing.wav": "No such file",
        "empty.wav": "is empty",
        "text.wav": "as audio",
        "silent.wav": "is silent",
        "nan.wav": "not finite",
        "long.wav": "too long",
    }.items():
        message = world.evenkeel("room", *command.split(), name, status=1).stderr
        assert name in message and cause in message
    assert (world.folder / "out").read_text() == "the last good result"


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("", "analyze"),
        ("analyse x", "the nearest is 'analyze'"),
        ("fit", "usage: evenkeel room fit"),
        ("fit x --json", "evenkeel room fit --help"),
        ("measure x --level 0", "-80 to -3 dB"),
        ("measure x --speaker 1.5", "whole number"),
        ("measure x --speaker 3 --channels 2", "no speaker 3"),
        ("measure x --recording y --capture z", "--capture has no use"),
        ("measure x --sweep y", "--write-sweep"),
        ("correct x --from 200 --to 100", "an octave above"),
        ("correct x --max-boost nan", "--max-boost nan"),
        ("correct 1=x y", "or none"),
    ],
)
def test_wrong_usage(world, arguments, message):
    assert message in world.evenkeel("room", *arguments.split(), status=2).stderr


def test_each_verb_has_its_help(world):
    for verb in ("measure", "analyze", "correct", "fit"):
        assert verb in world.evenkeel("room", "--help").stdout
        assert f"Usage: evenkeel room {verb} " in world.evenkeel("room", verb, "--help").stdout
