"""`evenkeel room correct`, judged by what `evenkeel process` does with the file that it writes."""

import numpy as np
import pytest
from scipy import signal

import material
from room_simulation import ROOMS, image_room, modal_room, places, spectrum_db

RATE = 8000
BASS = np.geomspace(30, 300, 160)
CLICK = np.eye(1, RATE)[0] / 2


def simulate(name, model=modal_room, seed=1, step=(0, 0, 0), **options):
    size, rt60 = ROOMS[name]
    speaker, seat = places(size, seed)
    return model(size, rt60, speaker, seat + step, **options)


def correct(world, responses, *options, rate=RATE):
    paths = [
        material.write(world.folder / f"seat{i}.wav", response, rate=rate)
        for i, response in enumerate(responses)
    ]
    return world.evenkeel("room", "correct", *paths, "--output", "eq.txt", *options).stderr


def played(world, sound, rate=RATE):
    """Through the equalizer, with the preamp undone."""
    filters = world.folder / "eq.txt"
    source = material.write(world.folder / "in.wav", sound, rate=rate)
    settings = "--preset=flat", "--set=equalizer.enabled=true", f"--set=equalizer.file={filters}"
    assert world.evenkeel("process", source, "out.wav", *settings).stderr == ""
    return material.read(world.folder / "out.wav").squeeze() / 10 ** (preamp_db(world) / 20)


def preamp_db(world):
    return float((world.folder / "eq.txt").read_text().split("Preamp:")[1].split()[0])


def gain_db(world, hz):
    return spectrum_db(2 * played(world, CLICK), RATE, np.atleast_1d(hz), 0)


def deviation(response, target_db=0, octaves=1 / 12):
    return np.std(spectrum_db(response, RATE, BASS, octaves) - target_db)


def resonance(hz, q, db, sound=CLICK):
    """Adds a band of the sound to itself, so that `hz` is that much louder or softer."""
    return sound + (10 ** (db / 20) - 1) * signal.lfilter(*signal.iirpeak(hz, q, RATE), sound)


@pytest.mark.parametrize("model", [modal_room, image_room])
@pytest.mark.parametrize("name", ROOMS)
def test_the_deviation_in_the_bass_is_halved(world, name, model):
    room = simulate(name, model)
    correct(world, [room])
    corrected = played(world, room)
    for octaves in (1 / 12, 1 / 6):
        assert deviation(corrected, 0, octaves) < deviation(room, 0, octaves) / 2
    gain = gain_db(world, np.geomspace(10, 3900, 400))
    assert gain.max() <= min(6, -preamp_db(world)) + 0.05
    assert np.abs(gain[-80:]).max() < 0.7


def test_several_seats_improve_together(world):
    steps = (0, 0, 0), (0.2, 0.3, 0), (-0.2, -0.3, 0.1)
    seats = [simulate("living room", step=step) for step in steps]
    correct(world, [seats[0], seats[1] / 100, seats[2]])
    filters = (world.folder / "eq.txt").read_text()

    def together(responses):
        levels = np.array([spectrum_db(response, RATE, BASS) for response in responses])
        levels -= levels.mean(axis=1, keepdims=True)
        return np.std(10 * np.log10(np.mean(10 ** (levels / 10), axis=0)))

    corrected = played(world, np.transpose(seats)).T
    assert together(corrected) < together(seats) / 2
    assert all(deviation(after) < deviation(before) for before, after in zip(seats, corrected))
    # One file with a channel for each seat says the same.
    correct(world, [np.transpose(seats)])
    assert (world.folder / "eq.txt").read_text().count("Filter") == filters.count("Filter")


@pytest.mark.parametrize("limit", [0, 2.5, 6])
def test_a_broad_dip_is_raised_as_far_as_allowed(world, limit):
    correct(world, [resonance(120, 2, -8)], "--max-boost", limit)
    assert limit - 0.7 < gain_db(world, BASS).max() <= limit + 0.02


@pytest.mark.parametrize("q", [1.5, 4, 10])
def test_a_null_is_not_filled(world, q):
    room = resonance(110, q, -40, resonance(45, 5, 10))
    correct(world, [room], "--max-boost", 12)
    assert gain_db(world, 110) < 2.05
    assert gain_db(world, 45) < -8
    null, *sides = spectrum_db(played(world, room), RATE, np.array([110, 70, 170]), 0)
    assert null < min(sides) - 30


@pytest.mark.parametrize("q", [4, 10])
def test_a_null_in_an_even_response_is_left_alone(world, q):
    correct(world, [resonance(110, q, -40)])
    assert gain_db(world, 110) < 0.3
    assert gain_db(world, BASS).min() > -3


def test_a_thinner_bass_is_announced_and_can_be_refused(world):
    room = simulate("cube", image_room, seed=2)
    assert "weaker than what lies above" in correct(world, [room])
    sunk_db = gain_db(world, BASS).mean()
    assert "weaker" not in correct(world, [room], "--max-drop", 0)
    assert gain_db(world, BASS).mean() > max(sunk_db + 2, -1.5)


def test_a_small_speaker_is_not_driven_below_its_range(world):
    correct(world, [simulate("bedroom", lowest_hz=90)])
    assert gain_db(world, np.geomspace(10, 60, 30)).max() < 0.3
    assert gain_db(world, np.geomspace(120, 300, 30)).max() > -1


def test_a_flat_response_needs_no_filter(world):
    correct(world, [CLICK])
    assert "Filter" not in (world.folder / "eq.txt").read_text()
    assert gain_db(world, BASS) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    "option, text",
    [
        ("--target", "# house curve\n50 4\n200 0\n"),
        ("--target", "frequency,raw\r\n50.0,74.0\r\n200.0,70.0\r\n"),
        ("--target", '"Hz","dB"\r"50 Hz","4 dB"\r,\r"200","0"'),
        ("--target", '"50,01","4,01"\n200,"0,0"'),
        ("--calibration", '"Sens Factor =-1.2dB"\n50,0\t4,0\t12\n200,0\t0,0\t3\n'),
    ],
)
def test_a_curve_from_a_file(world, option, text):
    (world.folder / "curve.txt").write_text(text)
    correct(world, [CLICK], option, "curve.txt")
    wanted = np.interp(np.log(BASS), np.log([50, 200]), [4, 0])
    assert gain_db(world, BASS) == pytest.approx(wanted, abs=0.5)


@pytest.mark.parametrize(
    "text, message",
    [("20 1\n30 loud", "txt:2: expected"), ("30 1\n20 1", "txt:2: the frequen"), ("", "no line")],
)
def test_a_bad_curve_is_named(world, text, message):
    (world.folder / "curve.txt").write_text(text)
    done = world.evenkeel("room", "correct", "unread.wav", "--target", "curve.txt", status=1)
    assert message in done.stderr


def test_each_speaker_gets_its_own_filters(world):
    material.write(world.folder / "left.wav", resonance(50, 4, 9), rate=RATE)
    material.write(world.folder / "right.wav", resonance(140, 4, 9), rate=RATE)
    world.evenkeel("room", "correct", "1=left.wav", "2=right.wav", "--output", "eq.txt")
    left, right = 2 * played(world, np.c_[CLICK, CLICK]).T
    assert spectrum_db(left, RATE, [50, 140], 0) == pytest.approx([-9, 0], abs=0.7)
    assert spectrum_db(right, RATE, [50, 140], 0) == pytest.approx([0, -9], abs=0.7)


def test_range_and_number_of_filters_are_heeded(world):
    room = resonance(50, 4, 9, resonance(1500, 2, 9, resonance(700, 3, 4)))
    correct(world, [room], "--from", 200, "--to", 3000, "--filters", 1)
    assert (world.folder / "eq.txt").read_text().count("Filter") == 1
    assert gain_db(world, 50) > -0.3 and gain_db(world, 1500) < -4
    done = world.evenkeel("room", "correct", "seat0.wav", "--to=8kHz", status=1)
    assert "lower --to" in done.stderr
