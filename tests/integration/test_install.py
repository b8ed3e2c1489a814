"""`meson install`, and programs that are built against the installed library."""

import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import material
from harness import BUILD

WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror"]


def output(*command, **options):
    return subprocess.check_output(list(map(str, command)), text=True, **options)


class Installation:
    def __init__(self, destdir):
        self.destdir = destdir
        output("meson", "install", "--no-rebuild", "-C", BUILD, "--destdir", destdir)
        listed = json.loads((BUILD / "meson-info/intro-buildoptions.json").read_text())
        options = {option["name"]: option["value"] for option in listed}
        self.prefix = self.path(options["prefix"])
        self.libdir = self.prefix / options["libdir"]

    def path(self, absolute):
        return self.destdir / Path(absolute).relative_to("/")

    def compile(self, source, *compiler):
        env = os.environ | {
            "PKG_CONFIG_LIBDIR": str(self.libdir / "pkgconfig"),
            "PKG_CONFIG_SYSROOT_DIR": str(self.destdir),
        }
        flags = output("pkg-config", "--cflags", "--libs", "evenkeel", env=env).split()
        program = self.destdir.parent / f"{source.stem}-{compiler[0]}"
        output(*compiler, *WARNINGS, source, *flags, f"-Wl,-rpath,{self.libdir}", "-o", program)
        return program


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("install") / "destdir")


def test_the_programs_and_plugins_are_installed_and_no_link_dangles(installed):
    names = {path.name for path in installed.destdir.rglob("*")}
    assert names >= {
        "evenkeel",
        "evenkeeld",
        "libasound_module_pcm_evenkeel.so",
        "libpipewire-module-evenkeel.so",
        "50-evenkeel.conf",
    }
    for link in filter(Path.is_symlink, installed.destdir.rglob("*")):
        target = link.readlink()
        assert (installed.path(target) if target.is_absolute() else link).exists(), link


def test_installing_sets_no_default_device(installed):
    assert not list(installed.destdir.rglob("pipewire.conf.d"))
    snippets = list(installed.prefix.rglob("alsa.conf.d/*"))
    assert snippets
    for snippet in snippets:
        assert not re.search(r"^\s*(pcm|ctl)\.!?default", snippet.read_text(), re.M), snippet


def test_the_library_exports_what_its_one_header_declares(installed):
    (header,) = (installed.prefix / "include").rglob("*")
    declared = set(re.findall(r"^\w.*\b(evenkeel_\w+)\(", header.read_text(), re.M))
    library = installed.libdir / "libevenkeel.so"
    symbols = output("nm", "--dynamic", "--defined-only", "--just-symbols", library).split()
    assert set(symbols) == {f"{name}@@EVENKEEL_0" for name in declared} | {"EVENKEEL_0"}
    dynamic = output("readelf", "--dynamic", library)
    assert "soname: [libevenkeel.so.0]" in dynamic
    assert not re.search("libsystemd|libasound|libpipewire", dynamic)


@pytest.mark.parametrize("compiler", [("cc", "-std=c99"), ("c++", "-std=c++11", "-xc++")])
def test_the_example_gives_the_samples_of_evenkeel_process(installed, world, compiler):
    source = installed.prefix / "share/doc/evenkeel/examples/example.c"
    example = installed.compile(source, *compiler)
    filters = world.folder / "filters.txt"
    filters.write_text("Filter: ON PK Fc 1000 Hz Gain -6 dB Q 1\n")
    keys = ["leveller.target=-20", "preset=night", "equalizer.enabled=on"]
    keys.append(f"equalizer.file={filters}")
    music = material.music(4, -30)
    material.write(world.folder / "in.wav", music)
    music.tofile(world.folder / "in.f32")

    world.evenkeel("process", "in.wav", "out.wav", *(f"--set={key}" for key in keys))
    with open(world.folder / "in.f32") as raw, open(world.folder / "out.f32", "w") as sink:
        world.run(example, 48000, 2, *keys, stdin=raw, stdout=sink)
    result = np.fromfile(world.folder / "out.f32", np.float32).reshape(-1, 2)
    assert np.array_equal(result, material.read(world.folder / "out.wav"))
    assert material.loudness(result, 2) > -26

    refused = world.run(example, 48000, 2, "leveller.targte=-20", status=2)
    assert "leveller.target" in refused.stderr
