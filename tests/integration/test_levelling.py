"""The field cases of levelling and the presets, through `evenkeel process`, on real music."""

import numpy as np
import pytest
import soundfile
from scipy import signal

import material
from loudness import RATE, block_energy, lufs, momentary_power, true_peak
from material import at_loudness, loudness, music

TARGET = -18

# Track and loudness: music of several kinds, from a quiet film's level to a loud master's.
SOURCES = [(2, -32), (1, -24), (5, -14), (11, -28), (8, -20)]
on_each_source = pytest.mark.parametrize("track, level", SOURCES)


@pytest.fixture
def process(world):
    def run(*parts, preset="default", settings=(), rate=RATE):
        """The parts joined, before and after."""
        before = np.concatenate(parts)
        source = material.write(world.folder / "in.wav", before, rate=rate)
        options = [word for setting in settings for word in ("--set", setting)]
        world.evenkeel("process", source, "out.wav", "--preset", preset, *options)
        return before, material.read(world.folder / "out.wav")

    return run


def silence(seconds):
    return np.zeros((int(seconds * RATE), 2), np.float32)


def noise(seconds, dbfs):
    return np.random.default_rng(1).normal(0, 10 ** (dbfs / 20), (int(seconds * RATE), 2))


def gain(before, after, start, end):
    """Over a stretch in seconds, in dB, K-weighted and not gated."""
    stretch = slice(int(start * RATE), int(end * RATE))
    return 10 * np.log10(block_energy(after[stretch]).sum() / block_energy(before[stretch]).sum())


def gains(before, after, start, end):
    """In each half second of a stretch."""
    return np.array([gain(before, after, at, at + 0.5) for at in np.arange(start, end, 0.5)])


def loudest(audio, start, end):
    return lufs(momentary_power(block_energy(audio[int(start * RATE) : int(end * RATE)]))).max()


def loudness_range(audio):
    """After EBU Tech 3342."""
    power = np.convolve(block_energy(audio), np.full(30, 1 / 30), "valid")
    power = power[lufs(power) > -70]
    return np.ptp(np.percentile(lufs(power[power > power.mean() / 100]), [10, 95]))


@pytest.mark.parametrize("track", [track for track, _ in SOURCES])
def test_quiet_music_is_at_the_target_within_seven_seconds(process, track):
    _, after = process(music(14, -32, track))
    assert loudness(after, 7, 14) == pytest.approx(TARGET, abs=1.5)


@pytest.mark.parametrize("steady", [material.sine(6, -36, 100), noise(6, -40), noise(6, -12)])
@pytest.mark.parametrize("preset", ["default", "music"])
def test_steady_sounds_are_levelled_too(process, preset, steady):
    assert loudness(process(steady, preset=preset)[1], 3, 6) == pytest.approx(TARGET, abs=0.5)


def test_short_gaps_count_as_they_do_in_the_standard(process):
    words = np.tile(np.concatenate([noise(0.3, -35), silence(0.3)]), (25, 1))
    assert loudness(process(words)[1], 9) == pytest.approx(TARGET, abs=0.5)


@on_each_source
@pytest.mark.parametrize("gap", [0.5, 30])
def test_the_gain_resumes_after_silence(process, track, level, gap):
    audio = music(23, level, track)
    before, after = process(audio[: 20 * RATE], silence(gap), audio[20 * RATE :])
    had = gain(before, after, 18, 20)
    assert gain(before, after, 20 + gap, 22 + gap) == pytest.approx(had, abs=1)
    assert gains(before, after, 20 + gap, 22 + gap).max() < had + 1


@pytest.mark.parametrize("track", [track for track, _ in SOURCES])
def test_a_cut_down_recovers_and_a_cut_up_does_not_blast(process, track):
    loud = music(20, -12, track)
    before, after = process(loud, loud[: 10 * RATE] / 10, loud[: 5 * RATE])
    assert gain(before, after, 24, 25) > 14 - 3
    assert loudest(after, 30, 35) < loudest(loud, 0, 20) - 6 + 3


@pytest.mark.parametrize("spacing", [0.35, 2])
def test_sparse_clicks_do_not_raise_the_gain(process, spacing):
    click = np.concatenate([noise(0.02, -30), silence(spacing)])
    clicks = np.tile(click, (int(20 / spacing), 1))
    before, after = process(silence(3), clicks)
    assert gain(before, after, 17, 23) < 0.2


def test_hiss_ends_up_no_louder_than_it_came(process):
    before, after = process(music(15, -34), noise(90, -60))
    assert gains(before, after, 16, 30).max() < gain(before, after, 12, 15) + 0.5
    assert gain(before, after, 50, 105) <= 0


@on_each_source
def test_leading_silence_changes_nothing(process, track, level):
    audio = music(8, level, track)
    direct = gains(*process(audio), 0, 8)
    assert gains(*process(silence(10), audio), 10, 18) == pytest.approx(direct, abs=0.3)


@on_each_source
def test_one_sample_at_85_dbfs_is_held_and_forgotten(process, track, level):
    audio = music(16, level, track)
    spoilt = audio.copy()
    spoilt[int(12.34 * RATE), 0] = 10 ** (85 / 20)
    _, after = process(spoilt)
    assert true_peak(after) <= -0.9
    assert gains(audio, after, 14.3, 15.7) == pytest.approx(
        gains(*process(audio), 14.3, 15.7), abs=1
    )


@on_each_source
def test_mono_is_as_loud_as_the_same_on_both_channels(process, track, level):
    mono = music(10, level, track)[:, :1]
    on_two_speakers = np.tile(process(mono)[1], 2)
    both = process(np.tile(mono, 2))[1]
    assert loudness(on_two_speakers, 3) == pytest.approx(loudness(both, 3), abs=0.2)


@on_each_source
def test_a_fade_out_stays_a_fade(process, track, level):
    fade_db = np.interp(np.arange(28 * RATE) / RATE, [20, 28], [0, -40])
    before, after = process(music(28, level, track) * 10 ** (fade_db[:, None] / 20))
    assert gains(before, after, 20, 28).max() <= gain(before, after, 18, 20) + 6


@pytest.mark.parametrize(
    "weights", [[1, 1, 1, 0, 1.41, 1.41], [1, 1, 1, 0, 1, 1, 1.41, 1.41]], ids=["5.1", "7.1"]
)
def test_surround_is_weighted_by_position(process, weights):
    for channel in np.flatnonzero(weights):
        audio = np.zeros((4 * RATE, len(weights)), np.float32)
        audio[:, [channel]] = material.sine(4, -30, channels=1)
        audio[:, [3]] = material.sine(4, -22, 80, channels=1)
        _, after = process(audio, preset="flat", settings=["leveller.enabled=on"])
        assert loudness(after * np.sqrt(weights), 3) == pytest.approx(TARGET, abs=0.1)


@pytest.mark.parametrize("level, setting, bound", [(-40, "max_boost", 8), (-5, "max_cut", -4)])
def test_boost_and_cut_are_bounded(process, level, setting, bound):
    settings = ["leveller.enabled=on", f"leveller.{setting}={abs(bound)}"]
    before, after = process(music(10, level), preset="flat", settings=settings)
    assert np.abs(material.gain_db(before, after)).max() == pytest.approx(abs(bound), abs=0.01)
    assert gain(before, after, 3, 10) == pytest.approx(bound, abs=0.01)


@pytest.mark.parametrize("track", [2, 5, 11])
@pytest.mark.parametrize("level", [-30, -14])
@pytest.mark.parametrize("preset", ["default", "speech"])
def test_presets_land_on_the_target(process, preset, level, track):
    _, after = process(music(30, level, track), preset=preset)
    assert loudness(after, 8) == pytest.approx(TARGET, abs=1)


@pytest.mark.parametrize(
    "settings",
    [
        ["dynamics.makeup=10"],
        ["dynamics.makeup=-8"],
        ["compressor.threshold=-24", "compressor.ratio=4"],
        ["compressor.threshold=-30", "compressor.ratio=6", "dynamics.makeup=auto"],
        ["reverb.level=0"],
    ],
    ids=" ".join,
)
def test_any_dynamics_land_on_the_target(process, settings):
    _, after = process(np.tile(music(10, -14), (3, 1)), settings=settings)
    assert loudness(after, 20) == pytest.approx(TARGET, abs=1)


def test_the_music_preset_evens_tracks_out_and_keeps_their_range(process):
    tracks = []
    for track, level in SOURCES[:4]:
        audio, rate = soundfile.read(material.MUSIC / f"track{track}.ogg", dtype="float32")
        tracks.append(at_loudness(signal.resample_poly(audio, RATE, rate), level))
    _, after = process(*tracks, preset="music")
    for before, played in zip(tracks, np.split(after, np.cumsum(list(map(len, tracks))))):
        assert loudness(played) == pytest.approx(TARGET, abs=2)
        assert loudness_range(played) >= 0.8 * loudness_range(before)
