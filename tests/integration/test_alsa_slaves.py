"""Formats, sizes and channel maps, over every kind of slave."""

import errno
import select

import numpy as np
import pytest

import material
from alsa_client import ACCESS, HARD_TIMEOUT, NEVER, PATIENCE_MS, as_played, numbered
from alsa_client import local_rig  # noqa: F401
from alsa_rig import FORMATS, LIKE_DMIX, decode, encode

pytestmark = HARD_TIMEOUT

FL, FR, RL, RR, FC, LFE = range(3, 9)  # enum snd_pcm_chmap_position


def random_samples(frames, channels, fmt):
    return encode(np.random.default_rng(2).uniform(-1, 1, (frames, channels)), fmt)


def play_by_polling(pcm, samples):
    """Play and drain as an event loop does. Returns how often poll() came back."""
    wakeups = 0
    pcm.set(start_threshold=pcm.buffer - pcm.period + 1)
    while len(samples) or pcm.drain() == -errno.EAGAIN:
        events = pcm.poll(PATIENCE_MS)
        wakeups += 1
        assert events in (0, select.POLLOUT)
        if events and len(samples):
            taken = pcm.write(samples[: pcm.period])
            assert taken > 0
            samples = samples[taken:]
    assert pcm.state() == "SETUP"
    return wakeups


def over(rig, slave, **sink_keys):
    """Evenkeel over `slave`, which leads to the sink "card"."""
    sink = rig.sink("card", **sink_keys)
    rig.define("out", type="evenkeel", slave={"pcm": slave}, preset="flat")
    return rig.open("out", nonblock=True), sink


@pytest.mark.parametrize("fmt", FORMATS)
@pytest.mark.parametrize("access", ACCESS)
def test_flat_is_bit_exact_in_every_format_and_access_mode(rig, fmt, access):
    sink = rig.add("out", "flat", speed=50)
    pcm = rig.open("out").configure(fmt=fmt, access=access, channels=3)
    samples = random_samples(20000, 3, fmt)
    assert pcm.write(samples) == len(samples)
    assert pcm.drain() == 0
    assert sink.file.read_bytes() == bytes(pcm.latency * samples[0].nbytes) + samples.tobytes()


@pytest.mark.parametrize("buffer_ms", [2, 1000])
@pytest.mark.parametrize(
    "channels, rate", enumerate([8000, 11025, 22050, 44100, 48000, 88200, 96000, 192000], 1)
)
def test_every_rate_channel_count_and_buffer_size(rig, rate, channels, buffer_ms):
    buffer = rate * buffer_ms // 2000 * 2
    pcm, sink = over(rig, "card", speed=buffer_ms)
    pcm.configure(buffer, 2, rate, channels)
    assert pcm.buffer == buffer
    frames = numbered(0, buffer * 5 // 2, channels)
    play_by_polling(pcm, frames)
    assert np.array_equal(sink.audio()[pcm.latency :], as_played(frames))


@pytest.mark.parametrize("access", ["RW_INTERLEAVED", "MMAP_INTERLEAVED"])
@pytest.mark.parametrize("asked", [96, 6000, 48000])
@pytest.mark.parametrize("slave", ["card", "plug"])
def test_a_slave_with_the_limits_of_dmix(rig, slave, asked, access):
    rig.define("plug", type="plug", slave={"pcm": "card"})
    pcm, sink = over(rig, slave, speed=10, **LIKE_DMIX)
    pcm.configure(asked, fmt="S16_LE", access=access)
    if slave == "card" or access == "RW_INTERLEAVED":
        assert 2048 <= pcm.buffer <= 8192
    samples = random_samples(60000, 2, "S16_LE")
    wakeups = play_by_polling(pcm, samples)
    assert sink.file.read_bytes()[4 * pcm.latency :] == samples.tobytes()
    assert wakeups < 3 * len(samples) / min(pcm.period, 1024)


def test_a_player_that_sleeps_by_its_buffer_size_does_not_underrun(rig):
    rig.define("plug", type="plug", slave={"pcm": "card"})
    pcm, sink = over(rig, "plug", clock=rig.clock.path, underruns=True, **LIKE_DMIX)
    pcm.configure(48000, fmt="FLOAT_LE").set(start_threshold=48000, avail_min=12000)
    for _ in range(20):
        room = pcm.avail()
        assert pcm.write(np.ones((room, 2), "<f4")) == room > 0
        rig.clock.advance(pcm.buffer // 2)
    assert len(sink.audio()) >= 19 * pcm.buffer // 2 and not sink.events("XRUN")


def test_a_converter_above_keeps_the_pitch_over_a_smaller_slave(rig):
    sink = rig.sink("card", speed=10, **LIKE_DMIX)
    rig.define("plug", type="plug", slave={"pcm": "card"})
    rig.define("out", type="evenkeel", slave={"pcm": "plug"}, preset="flat")
    rig.define("above", type="plug", slave=dict(pcm="out", rate=48000))
    pcm = rig.open("above").configure(44100, rate=44100, fmt="S16_LE")
    pcm.play(encode(material.sine(2, -6, rate=44100), "S16_LE"))
    pcm.drain()
    assert_is_the_tone(sink.audio(), seconds=2)


def assert_is_the_tone(played, seconds):
    sounding = np.flatnonzero(np.abs(played[:, 0]) > 0.1)
    assert (sounding[-1] - sounding[0]) / 48000 == pytest.approx(seconds, rel=0.002)
    middle = played[sounding[0] + 100 : sounding[-1] - 100]
    rises = np.count_nonzero((middle[:-1, 0] < 0) & (middle[1:, 0] >= 0))
    assert rises / len(middle) * 48000 == pytest.approx(1000, rel=0.003)
    assert material.click_db(middle) < -20


@pytest.mark.parametrize("kind", ["rate", "plug"])
@pytest.mark.parametrize("limits", [{}, LIKE_DMIX], ids=["free", "dmix"])
@pytest.mark.parametrize("rate", [22050, 44100, 96000])
def test_a_resampling_slave_plays_all_without_spinning(rig, kind, limits, rate):
    rig.define("resampler", type=kind, slave=dict(pcm="card", rate=48000))
    pcm, sink = over(rig, "resampler", speed=4, **limits)
    pcm.configure(rate // 10, rate=rate, fmt="S16_LE")
    samples = encode(material.sine(1, -6, rate=rate), "S16_LE")
    first = pcm.write(samples[: pcm.period // 3])  # the resampler now holds back part of a period
    wakeups = play_by_polling(pcm, samples[first:])
    assert_is_the_tone(sink.audio(), seconds=1)
    assert wakeups < 6 * len(samples) / min(pcm.period, 1024 * rate / 48000)


@pytest.mark.parametrize("access", ACCESS)
def test_a_file_over_null(rig, world, access):
    path = world.folder / "out.raw"
    rig.define("null", type="null")
    pcm, _ = over(rig, dict(type="file", slave={"pcm": "null"}, file=path, format="raw"))
    pcm.configure(access=access).set(start_threshold=NEVER)
    pcm.write(numbered(0, 3000))
    assert (pcm.avail(), pcm.rewind(1000), pcm.start()) == (1800, 1000, 0)
    pcm.play(numbered(5000, 20000))
    assert pcm.drain() == 0
    played = decode(path.read_bytes(), "S32_LE", 2)[pcm.latency :]
    assert np.array_equal(played, as_played(numbered(0, 2000), numbered(5000, 20000)))


def test_only_what_the_slave_takes_is_offered(rig):
    pcm, _ = over(rig, "card", formats=["S16_LE"], rates=[44100, 96000], channels=[2, 6])
    good = dict(fmt="S16_LE", rate=96000, channels=6)
    for bad in [dict(fmt="S32_LE"), dict(rate=48000), dict(channels=4)]:
        with pytest.raises(OSError):
            pcm.configure(**(good | bad))
    assert pcm.configure(**good).state() == "PREPARED"


@pytest.mark.parametrize("beyond", [dict(rate=7999), dict(rate=192001), dict(channels=9)])
def test_nothing_beyond_our_limits_is_offered(rig, beyond):
    pcm, _ = over(rig, "card", channels=[2, 9])
    with pytest.raises(OSError):
        pcm.configure(**beyond)


@pytest.mark.parametrize(
    "slave_map, client_map, lfe",
    [
        (None, None, 5),
        ("FL FR FC LFE RL RR", None, 3),
        ("FL FR FC LFE RL RR", [FL, FR, LFE, FC, RL, RR], 2),
    ],
)
def test_the_channel_map_says_which_channel_is_the_lfe(rig, world, slave_map, client_map, lfe):
    """BS.1770 leaves the LFE out: a rumble there must not turn the front channels down."""
    world.config.write_text("[leveller]\nenabled = on\n")
    pcm, sink = over(rig, "card", speed=100, **({"chmap": slave_map} if slave_map else {}))
    pcm.configure(48000, channels=6, fmt="FLOAT_LE")
    assert pcm.chmap() == (slave_map and [FL, FR, FC, LFE, RL, RR])
    if client_map:
        assert (pcm.choose_chmap(client_map), pcm.chmap()) == (0, client_map)
    audio = np.pad(material.sine(10, -28), ((0, 0), (0, 4)))
    audio[:, [lfe]] = material.sine(10, -14, hz=100, channels=1)
    play_by_polling(pcm, audio)
    assert material.loudness(sink.audio()[:, :2], 8, 10) == pytest.approx(-18, abs=1.5)
