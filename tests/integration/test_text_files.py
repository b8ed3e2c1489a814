"""Config, preset and filter files as people save them sound the same as clean ones."""

import os
import re
import unicodedata

import numpy as np
import pytest

from material import read, write

# Braces mark what a variant may respell: v a value, p a path, s a switch.
SETTINGS = """\
# Für die Küche
[output]
volume = {v:-6.5 dB}
[reverb]
enabled = {s:on}
predelay = {v:12.5 ms}
taps = {v:5.5:-3 9:-6}
[equalizer]
enabled = {s:on}
file = {p:plain/peak.txt}
"""
FILTERS = """\
# Für die Küche
Preamp: {v:-6.5 dB}
Filter 1: {s:ON} LSC Fc {v:1500 Hz} Gain {v:-2.5 dB} Q {v:0.7}
Channel: L
Delay: {v:12.5 ms}
Include: {p:plain/peak.txt}
"""
ACCENTED = "Hörplatz à gauche/l'été.txt"
LETTERS = "".join(map(chr, range(0xC0, 0xFF)))


def spelled(text, value=str, path=str, switch=str):
    respell = {"v": value, "p": path, "s": switch}
    return re.sub(r"{(.):(.*?)}", lambda mark: respell[mark[1]](mark[2]), text)


def respelled(encoding="utf-8", **how):
    return lambda text: spelled(text, **how).encode(encoding)


def rewritten(change, encoding="utf-8"):
    return lambda text: change(spelled(text)).encode(encoding)


def each_line(form, encoding="utf-8"):
    return rewritten(lambda text: "".join(map(form.format, text.splitlines())), encoding)


def quoted(form, encoding="utf-8"):
    return respelled(encoding, value=form.format, path=lambda _: form.format(ACCENTED))


def swap(old, new):
    return lambda text: text.replace(old, new)


def other_units(value):
    others = {"12.5 ms": "0.0125 s", "1500 Hz": "1.5kHz", "5.5:-3 9:-6": "5.5 ms : -3 dB, 9ms:-6"}
    return others.get(value, value.replace(" ", ""))


def spread_out(text):
    return re.sub(" (?==)|(?<=[=:]) |\n", " " * 3000 + r"\g<0>", text)


VARIANTS = {
    "byte-order mark": respelled("utf-8-sig"),
    "joined files": each_line("\ufeff{}\n"),
    "UTF-16": each_line("{}\r\n", "utf-16"),
    "UTF-16 without a mark": respelled("utf-16-be"),
    "Windows-1252": respelled(
        "cp1252", value=lambda v: v.replace("-", "–").replace(" ", "\xa0"), path=lambda _: ACCENTED
    ),
    "UTF-8 with comments in a code page": lambda text: spelled(text, value=swap("-", "−"))
    .encode()
    .replace(b"\n", b" # f\xfcr\n"),
    "Mac Roman": each_line("{}\r", "mac-roman"),
    "a name in Latin-1 on disk": respelled("latin-1", path=lambda _: "plain/früher.txt"),
    "CRLF, and DOS's end mark": rewritten(lambda text: text.replace("\n", "\r\n") + "\x1a"),
    "no final newline": rewritten(str.rstrip),
    "indented": each_line(" \t\xa0{} \t\n\n"),
    "long lines": rewritten(spread_out),
    "long comments": each_line("{} # " + "so on " * 3000 + "\n"),
    "upper case": rewritten(lambda text: text.upper().replace("PLAIN/PEAK.TXT", "plain/peak.txt")),
    "lower case": rewritten(str.lower),
    "double quotes": quoted('"{}"'),
    "single quotes": quoted("'{}'"),
    "curly quotes": quoted("“{}”"),
    "German quotes in a code page": quoted("„{}“", "cp1252"),
    "comments after #": each_line("{}  # Jo's `best`, 2.0 = \"good\"\n// more\n"),
    "comments after ;": each_line("{}\t; Jo's\n; more\n"),
    **{word: respelled(switch=lambda _, word=word: word) for word in ("yes", "True", "1")},
    "units": respelled(value=other_units),
    "Unicode minus": respelled(value=swap("-", "−")),
    "decimal comma": respelled(value=swap(".", ",")),
    "home": respelled(path=lambda path: f"~/.config/evenkeel/presets/{path}"),
    "dots": respelled(path=lambda path: f"./../presets/{path}"),
    "backslash": respelled(path=swap("/", "\\")),
    "spaces and accents": respelled(path=lambda _: ACCENTED),
    "accents from macOS": respelled(path=lambda _: unicodedata.normalize("NFD", ACCENTED)),
    "a name from macOS on disk": respelled(path=lambda _: LETTERS),
    "comment marks in a quoted path": respelled(path=lambda _: '"plain/#1; new.txt" # this'),
    "a comment mark in brackets": respelled(path=lambda _: "plain/take [#1].txt # this [one]"),
    "an apostrophe in path and comment": respelled(path=lambda _: ACCENTED + " # Jo's"),
}


class Saved:
    """One kind of file, in a folder that is not the working one, and the files that it names."""

    def __init__(self, world, kind):
        self.world = world
        folder = world.folder / "home/.config/evenkeel/presets"
        self.path = folder / "mine.conf"
        self.text = FILTERS if kind == "filters" else SETTINGS
        self.options = {
            "config": ["--preset=flat", f"--config={self.path}"],
            "preset": ["--preset=mine"],
            "filters": ["--preset=flat", "--set=equalizer.enabled=on"]
            + [f"--set=equalizer.file={self.path}"],
        }[kind]
        odd_names = ACCENTED, unicodedata.normalize("NFD", LETTERS), b"plain/fr\xfcher.txt"
        for name in "plain/peak.txt", "plain/#1; new.txt", "plain/take [#1].txt", *odd_names:
            named = folder / os.fsdecode(name)
            named.parent.mkdir(parents=True, exist_ok=True)
            named.write_text("Filter: ON PK Fc 300 Hz Gain 4 dB Q 1\n")
        self.noise = np.random.default_rng(1).uniform(-0.1, 0.1, (2400, 2))
        write(world.folder / "in.wav", self.noise)

    def process(self, content, status=None):
        self.path.write_bytes(content)
        return self.world.evenkeel("process", "in.wav", "out.wav", *self.options, status=status)

    def sound(self, content):
        said = self.process(content).stderr
        return said or read(self.world.folder / "out.wav").tobytes()


@pytest.mark.parametrize("kind", ["config", "preset", "filters"])
def test_every_variant_gives_the_same_sound(world, kind):
    saved = Saved(world, kind)
    lines = spelled(saved.text).encode().splitlines(keepends=True)
    clean = saved.sound(b"".join(lines))
    assert isinstance(clean, bytes)
    for left_out in range(1, len(lines)):
        assert saved.sound(b"".join(lines[:left_out] + lines[left_out + 1 :])) != clean

    sounds = {name: saved.sound(variant(saved.text)) for name, variant in VARIANTS.items()}
    assert {name: sound[:200] for name, sound in sounds.items() if sound != clean} == {}


SETTINGS_IN_DOUBT = [
    ("gate.release = 1,000".encode(), "decimals or thousands"),
    ("equalizer.file = кухня.txt".encode("cp1251"), "save it as UTF-8"),
    ("equalizer.file = take#2.txt".encode(), "put it in quotes"),
]
FILTERS_IN_DOUBT = [
    (b"Filter: ON LP Fc 20,000 Hz Q 0,7", "20 or 20000 Hz"),
    (b"GraphicEQ: 20 1; 1,000 3", "mark for thousands"),
    (b"Delay: 1,200 samples", "decimals or thousands"),
    (b"Channel: L; R", '";" stands where'),
    (b"Filter: NO Fc 50 Hz", "ON or OFF"),
    (b"Filter: 0.5 PK", "ON or OFF"),
    ("Include: кухня.txt".encode("cp1251"), "save it as UTF-8"),
]


@pytest.mark.parametrize("kind", ["config", "preset", "filters"])
def test_what_is_ambiguous_is_named_with_file_line_and_cause(world, kind):
    saved = Saved(world, kind)
    for line, cause in FILTERS_IN_DOUBT if kind == "filters" else SETTINGS_IN_DOUBT:
        switch = b"" if kind == "filters" else b"equalizer.enabled = on"
        said = saved.process(b"# first\r\n" + switch + b"\r\n" + line, status=2).stderr
        assert f"{saved.path}:3: " in said and cause in said
    assert "UTF-8" in saved.process("# wide".encode("utf-32"), status=2).stderr


def test_a_doubtful_name_that_is_not_in_use_gets_a_warning_and_stops_nothing(world):
    saved = Saved(world, "config")
    for line in b"equalizer.file = /media/later.txt# usb", "[app:Плеер]".encode("cp1251"):
        assert f"{saved.path}:1: warning: " in saved.process(line, status=0).stderr
    mixed = b"# f\xfcr\n" + "equalizer.file = /media/später.txt\n[app:Плеер]".encode()
    assert "warning" not in saved.process(mixed, status=0).stderr


def test_remarks_in_a_filter_file_do_not_change_the_sound(world):
    saved = Saved(world, "filters")
    clean = saved.sound(b"Include: plain/peak.txt")
    assert isinstance(clean, bytes)
    assert saved.sound(b'Include: "plain/peak.txt" (left)\nFilter: OFF 100 Hz') == clean
    assert "is left out" in saved.sound(b"' Preamp: -6 dB\nInclude: plain/peak.txt")


def test_a_graphic_curve_may_have_units_and_comments(world):
    saved = Saved(world, "filters")
    clean = saved.sound(b"GraphicEQ: 100 -3.5; 2500 2")
    assert isinstance(clean, bytes)
    assert saved.sound("graphiceq: 100 Hz −3,5 dB; 2.5 kHz +2dB ; by ear".encode()) == clean
