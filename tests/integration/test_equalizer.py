"""Filter files through `evenkeel process`, against the Audio EQ Cookbook's own coefficients."""

import numpy as np
import pytest
from scipy import signal

from filtering import impulse_response, process, spectrum

HZ = np.geomspace(20, 20000, 300)


def cookbook(kind, hz, rate, gain=0.0, q=None, octaves=None, slope=None):
    a, w = 10 ** (gain / 40), 2 * np.pi * hz / rate
    cos, sin = np.cos(w), np.sin(w)
    if octaves:
        alpha = sin * np.sinh(np.log(2) / 2 * octaves * w / sin)
    elif slope:
        alpha = sin / 2 * np.sqrt((a + 1 / a) * (1 / slope - 1) + 2)
    else:
        alpha = sin / (2 * q)
    if kind in ("low shelf", "high shelf"):
        s, beta = 1 if kind == "low shelf" else -1, 2 * np.sqrt(a) * alpha
        above, below = a + 1 - s * (a - 1) * cos, a + 1 + s * (a - 1) * cos
        return (
            [a * (above + beta), 2 * a * (s * (a - 1) - (a + 1) * cos), a * (above - beta)],
            [below + beta, -2 * (s * (a - 1) + (a + 1) * cos), below - beta],
        )
    above = {
        "peak": [1 + alpha * a, -2 * cos, 1 - alpha * a],
        "low": np.array([1, 2, 1]) * (1 - cos) / 2,
        "high": np.array([1, -2, 1]) * (1 + cos) / 2,
        "band": [alpha, 0, -alpha],
        "notch": [1, -2 * cos, 1],
        "all": [1 - alpha, -2 * cos, 1 + alpha],
    }[kind]
    return above, [1 + alpha / a, -2 * cos, 1 - alpha / a]


def response(coefficients, rate, hz=HZ):
    return signal.freqz(*coefficients, worN=hz, fs=rate)[1]


def settings(world, text, encoding="utf-8"):
    path = world.folder / "eq.txt"
    path.write_bytes(text.encode(encoding))
    return {"equalizer.enabled": "on", "equalizer.file": path}


def measured(world, text, rate=48000, channels=1, hz=HZ, seconds=1.0, encoding="utf-8"):
    taps = impulse_response(world, settings(world, text, encoding), rate, channels, seconds)
    return spectrum(taps, hz, rate)


def assert_same(got, wanted):
    """Within 0.01 dB and as close in phase, down to -80 dB."""
    np.testing.assert_allclose(got, wanted, rtol=1e-3, atol=1e-4)


def lines_and_filters(rate):
    def band(kind, hz, **shape):
        return cookbook(kind, hz, rate, **shape)

    return {
        "PK Fc 20 Hz Gain 12 dB Q 2": band("peak", 20, gain=12, q=2),
        "PEQ Fc 15000 Hz Gain -6 dB BW Oct 0.5": band("peak", 15000, gain=-6, octaves=0.5),
        "Modal Fc 100H z Gain 3,0 dB Q 5,41 T60 target 100 ms": band("peak", 100, gain=3, q=5.41),
        "LSC Fc 105 Hz Gain 5.5 dB Q 0.70": band("low shelf", 105, gain=5.5, q=0.7),
        "HSC Fc 10000 Hz Gain -4 dB Q 0.70": band("high shelf", 10000, gain=-4, q=0.7),
        "LS Fc 300 Hz Gain 5 dB": band("low shelf", 300, gain=5, slope=0.9),
        "HS Fc 3 kHz Gain 5 dB Q 1.1": band("high shelf", 3000, gain=5, q=1.1),
        "LSC 10.8 dB Fc 30 Hz Gain -9 dB": band("low shelf", 30, gain=-9, slope=0.9),
        "LS 6dB Fc 50 Hz Gain 8 dB": band("low shelf", 50 * 10**0.2, gain=8, slope=0.5),
        "HS 12dB Fc 500 Hz Gain -8 dB": band("high shelf", 500 / 10**0.1, gain=-8, slope=1),
        "LP Fc 8000 Hz": signal.butter(2, 8000, fs=rate),
        "HP Fc 20 Hz": signal.butter(2, 20, "highpass", fs=rate),
        "LP1 Fc 500 Hz": signal.butter(1, 500, fs=rate),
        "HP1 Fc 80 Hz": signal.butter(1, 80, "highpass", fs=rate),
        "LPQ Fc 100 Hz Q 2": band("low", 100, q=2),
        "HPQ Fc 25 Hz Q 0.5": band("high", 25, q=0.5),
        "BP Fc 1000 Hz Q 3": band("band", 1000, q=3),
        "NO Fc 800 Hz": band("notch", 800, q=30),
        "NO Fc 50 Hz Q 4": band("notch", 50, q=4),
        "AP Fc 900 Hz Q 0.707": band("all", 900, q=0.707),
    }


@pytest.mark.parametrize("rate", [44100, 192000])
def test_every_filter_type(world, rate):
    cases = list(lines_and_filters(rate).items())
    for first in range(0, len(cases), 7):
        batch = cases[first : first + 7]
        text = "".join(f"Channel: {c + 1}\nFilter: ON {b[0]}\n" for c, b in enumerate(batch))
        for got, (_, wanted) in zip(measured(world, text, rate, len(batch)), batch):
            assert_same(got, response(wanted, rate))


def test_sixty_four_bands(world):
    bands = [(hz, 3 * np.sin(hz)) for hz in np.geomspace(40, 18000, 64).round()]
    text = "".join(f"Filter: ON PK Fc {hz} Hz Gain {gain} dB Q 4\n" for hz, gain in bands)
    each = [response(cookbook("peak", hz, 48000, gain, 4), 48000) for hz, gain in bands]
    assert_same(measured(world, text)[0], np.prod(each, axis=0))


def test_bands_above_nyquist_are_dropped(world):
    text = "Filter: ON PK Fc 500 Hz Gain 4 dB Q 1\nFilter: ON LP Fc 4000 Hz\n"
    text += "Filter: ON HSC Fc 10000 Hz Gain 9 dB Q 0.7\n"
    hz = HZ[HZ < 4000]
    wanted = response(cookbook("peak", 500, 8000, 4, 1), 8000, hz)
    assert_same(measured(world, text, 8000, hz=hz)[0], wanted)


def test_gain_delay_and_polarity_per_channel(world):
    (world.folder / "car").mkdir()
    (world.folder / "car/rear.txt").write_text("Channel: SL SR\nDelay: 7 samples\n")
    text = """Preamp: -6 dB
        Channel: L
        Include: car\\rear.txt
        Delay: 2.5 ms   # still the left one
        Channel: 2 sub
        Preamp: -14 dB
        Copy: R=-1*R C=0.0 RL=6dB*RL
    """
    half = 10 ** (-6 / 20)
    wanted = np.zeros((480, 6))
    wanted[[120, 0, 0, 0, 7, 7], range(6)] = [half, -0.1, 0, 0.1, 1, half]
    got = impulse_response(world, settings(world, text), 48000, 6, 0.01)
    np.testing.assert_allclose(got, wanted, atol=1e-6)


REW = """Filter Settings file

Room EQ V5{0}31
Dated: 16.05.2023 21:56:38

Notes:Hörplatz, 20 °C
Mikrofon: über dem Sofa

Equaliser: Generic
L+R: Mittelwert
Filter  1: ON  PK       Fc   63{0}50 Hz  Gain  -5{0}0 dB  Q  2{0}000
Filter  2: OFF PK       Fc   100{0}0 Hz  Gain  10{0}0 dB  Q  1{0}000
Filter  3: ON  PK       Fc   1{1}250 Hz  Gain   3{0}0 dB  Q  1{0}500
Filter  4: ON  LP       Fc  12{1}000 Hz
Filter  5: ON  None
Filter  6: OFF None
"""
TABLE = """Notes:left
Generic
Number Enabled Control Type Frequency(Hz) Gain(dB) Q Bandwidth(Hz)
1\tTrue\tAuto\tPK\t63.50\t-5.0\t2.000\t31.75
2 False Manual PK 100.0 10.0 1.000 100.0
3 True Manual PK 1250 3.0 1.500 833.3
4 True Auto None
Filter: ON LP Fc 12000 Hz
"""


@pytest.mark.parametrize(
    "text, encoding",
    [
        (REW.format(".", ","), "utf-8-sig"),
        (REW.format(",", ".").replace("\n", "\r\n"), "cp1252"),
        (REW.format(",", "\u00a0").replace("-", "\u2013"), "cp1252"),
        (REW.format(",", "\u202f").replace("-", "\u2212"), "utf-16"),
        (REW.format(".", "").replace("\n", "\r"), "mac-roman"),
        (REW.format(".", "").partition("Mittelwert")[2].replace(" ", "\u00a0"), "utf-8"),
        (TABLE, "ascii"),
    ],
    ids=["english", "german", "french", "utf-16", "old mac", "web page", "table"],
)
def test_rew_exports(world, text, encoding):
    filters = [cookbook("peak", 63.5, 48000, -5, 2), cookbook("peak", 1250, 48000, 3, 1.5)]
    filters.append(signal.butter(2, 12000, fs=48000))
    wanted = np.prod([response(each, 48000) for each in filters], axis=0)
    assert_same(measured(world, text, encoding=encoding)[0], wanted)


def graphic(hz, gains):
    return "GraphicEQ: " + "; ".join(f"{f:.0f} {g:.1f}" for f, g in zip(hz, gains)) + "\n"


def drawn(hz, gains, at):
    return np.interp(np.log(at), np.log(hz), gains)


@pytest.mark.parametrize("rate", [16000, 44100, 48000, 64000, 176400])
def test_a_graphic_curve_is_followed_without_delay(world, rate):
    hz = np.geomspace(20, 19871, 127).round()
    octave = np.log2(hz / 20)
    gains = (-8 + 5 * np.cos(octave) + octave / 4 * np.sin(7 * octave) - (hz / 8e3) ** 2).round(1)
    taps = impulse_response(world, settings(world, graphic(hz, gains)), rate, 1, 2)
    at = HZ[HZ < 0.45 * rate]
    error = 20 * np.log10(np.abs(spectrum(taps, at, rate)[0])) - drawn(hz, gains, at)
    assert np.abs(error).max() < 0.3
    assert np.abs(taps).argmax() < rate / 10000


def test_a_graphic_curve_shares_a_channel_with_filters(world):
    hz, gains = [25, 63, 160, 4000, 10000, 16000], [6, 3, 0, 0, 3, 3]
    text = "Filter: ON PK Fc 500 Hz Gain -1 dB Q 1\n" * 20 + "Channel: R\n" + graphic(hz, gains)
    left, right = 20 * np.log10(np.abs(measured(world, text, channels=2)))
    peak = 20 * np.log10(np.abs(response(cookbook("peak", 500, 48000, -1, 1), 48000)))
    np.testing.assert_allclose(left, 20 * peak, atol=0.01)
    np.testing.assert_allclose(right - left, drawn(hz, gains, HZ), atol=0.2)


@pytest.mark.parametrize(
    "line, words",
    [
        (graphic([1000, 1020, 1040], [0, 20, 0]), "only to within"),
        ("Volume: loud", '"Volume: loud" is not a command'),
    ],
)
def test_warnings_name_their_line(world, line, words):
    _, said = process(world, np.zeros((9, 1)), settings(world, "Preamp: -1 dB\n" + line))
    assert "eq.txt:2: " in said and words in said


PEAK = "Filter: ON PK Fc 100 Hz Gain 1 dB Q 1\n"
FAULTS = {
    "Convolution: room.wav": "Convolution is not supported",
    "Copy: L=L+0.5*R": "Copy is not supported",
    "Copy: L=R": "Copy is not supported",
    "Device: Speakers": "Device is not supported",
    "If: sampleRate == 44100": "If is not supported",
    "VSTPlugin: Library x.dll": "VSTPlugin is not supported",
    "Filter: ON IIR Order 1 Coefficients 1 0 1 0": "IIR is not supported",
    "Filter: ON L-T Fc 30 Hz": '"L-T"',
    "Filter: ON PK Fc 100 Hz Gain 3 dB": "no Q",
    "Filter: ON PK Fc 100 Hz Gain nan dB Q 1": '"nan"',
    "Filter: ON PK Fc 100 Hz Gain 3 dB Q 0": "Q is 0",
    "Filter: ON PK Fc 100 Hz Gain 3 dB BW/60 10": '"BW/60"',
    "Filter: ON PK Fc 20.000 Hz Gain 3.0 dB Q 1": "20 or 20000 Hz",
    "Filtr 2: ON PK Fc 100 Hz Gain 3 dB Q 1": "spelling",
    "Preamp -6 dB": "colon",
    "Channel: 9": '"9"',
    "Delay: 501 ms": "500 ms",
    "GraphicEQ: 20 1; 30": "a gain",
    "Include: absent.txt": "No such file",
}


def refusal(world, chosen):
    return process(world, np.zeros((9, 2)), chosen, refused=True)[1]


def test_every_fault_is_named_with_its_line(world):
    said = refusal(world, settings(world, PEAK + "\n".join(FAULTS))).splitlines()
    for number, words in enumerate(FAULTS.values(), 2):
        assert any(f"eq.txt:{number}: " in line and words in line for line in said), words


@pytest.mark.parametrize(
    "text, words",
    [
        ("", "empty"),
        ("frequency,gain\n20,1\n", "no Filter"),
        (PEAK * 40 + "Channel: R\n" + PEAK * 25, "eq.txt:66: a channel would have more than"),
        (PEAK * 65, "limit of 64 bands"),
        (PEAK + "#" * 2**20, "1 MiB"),
        ("Include: eq.txt\n" * 9, "include itself"),
    ],
    ids=["empty", "other text", "65 on one side", "65", "large", "endless"],
)
def test_unusable_files(world, text, words):
    assert words in refusal(world, settings(world, text))


def test_a_missing_file(world):
    assert "absent.txt: No such file" in refusal(
        world, {"equalizer.enabled": "on", "equalizer.file": world.folder / "absent.txt"}
    )
