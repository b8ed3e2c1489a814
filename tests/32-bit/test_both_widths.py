"""H5. The script `run` beside this file builds what it needs."""

import pytest

import material
from alsa_rig import PLUGIN, SINK, Rig
from conftest import world  # noqa: F401
from harness import BUILD, World, wait_for
from player import await_level

I386 = BUILD / "i386"


def test_one_daemon_steers_a_32_and_a_64_bit_player(world: World) -> None:  # noqa: F811
    world.config.write_text("reverb.enabled = off\n")
    (world.folder / "eq.txt").write_text("Preamp: -2 dB\n")
    world.start_daemon()
    rig = Rig(world)
    sinks = [rig.add(name, speed=1) for name in ("narrow", "wide")]
    narrow_config = world.folder / "asound32.conf"
    text = rig.path.read_text()
    for library in PLUGIN, SINK:
        text = text.replace(str(library), str(I386 / "project" / library.relative_to(BUILD)))
    narrow_config.write_text(text)

    aplay = I386 / "root/usr/bin/aplay"
    assert aplay.read_bytes()[:5] == b"\x7fELF\x01"
    quiet = material.write(world.folder / "quiet.wav", material.sine(200, -32))
    loud = material.write(world.folder / "loud.wav", material.sine(200, -10, 700))
    env = world.env | {"ALSA_CONFIG_PATH": str(narrow_config)}
    narrow = world.start(I386 / "run", aplay, "-q", "-D", "narrow", quiet, env=env)
    world.start("aplay", "-q", "-D", "wide", loud)

    # Each takes half of the mix, which only the daemon can tell it.
    for sink in sinks:
        await_level(sink, -18 - 3, 0.3)
    world.evenkeel("set", "leveller.target=-24", "equalizer.enabled=on", "equalizer.file=eq.txt")
    for sink in sinks:
        await_level(sink, -24 - 3 - 2, 0.3)
    wait_for(lambda: [row["steered_by"] for row in world.streams()] == ["daemon"] * 2, "steering")
    row = next(row for row in world.streams() if row["pid"] == narrow.pid)
    assert row["input_lufs"] == pytest.approx(-32, abs=0.1)
