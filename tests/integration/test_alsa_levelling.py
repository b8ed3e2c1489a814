"""aplay through the plugin, levelled by the daemon and without it."""

import shutil

import numpy as np
import pytest

import material
from alsa_rig import PLUGIN, SINK, alsa_rig  # noqa: F401
from harness import UNSANITIZED, counting_allocations, wait_for


def start_aplay(rig, pcm, audio, **options):
    wav = material.write(rig.world.folder / f"{pcm}.wav", audio)
    return rig.world.start("aplay", "-q", "-D", pcm, wav, **options)


def wait_until(sink, seconds):
    wait_for(lambda: sink.seconds() >= seconds, f"{seconds} s of sound")
    return sink.audio()


def steered_streams(world, count=1):
    def steered():
        streams = [stream for stream in world.streams() if stream["steered_by"] == "daemon"]
        return len(streams) == count and streams

    return wait_for(steered, "the daemon to steer")


def test_the_daemon_levels_quiet_music(rig, world):
    world.start_daemon()
    sink = rig.add("out", role="radio", speed=4)
    start_aplay(rig, "out", material.music(40, -32))
    (stream,) = steered_streams(world)
    expected = dict(app="aplay", backend="alsa", device=sink.name, role="radio", rate=48000)
    assert stream | expected == stream
    assert material.loudness(wait_until(sink, 12), 7, 12) == pytest.approx(-18, abs=1.5)


def test_a_new_target_moves_the_running_stream_without_a_click(rig, world):
    world.start_daemon()
    sink = rig.add("out", speed=4)
    start_aplay(rig, "out", material.sine(120, -32))
    steered_streams(world)
    assert material.loudness(wait_until(sink, 8), 7, 8) == pytest.approx(-18, abs=1.5)
    world.evenkeel("set", "leveller.target=-24")
    settled = sink.seconds() + 7
    audio = wait_until(sink, settled + 1)
    assert material.loudness(audio, settled, settled + 1) == pytest.approx(-24, abs=1.5)
    assert material.click_db(audio[7 * 48000 :]) < -60


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "PCM_32", "FLOAT"])
def test_a_service_with_no_home_and_no_daemon_is_levelled(rig, world, subtype):
    sink = rig.add("out", speed=100)
    wav = material.write(world.folder / "quiet.wav", material.music(12, -32), subtype)
    env = {name: world.env[name] for name in ["PATH", "ALSA_CONFIG_PATH", "EVENKEEL_CONFIG"]}
    env["EVENKEEL_RUNTIME_DIR"] = str(world.folder / "absent")
    files = set(world.folder.rglob("*"))
    assert rig.aplay("out", wav, env=env).stderr == ""
    assert material.loudness(sink.audio(), 7, 12) == pytest.approx(-18, abs=1.5)
    assert set(world.folder.rglob("*")) == files


def test_a_service_user_on_a_read_only_root_is_levelled(rig, world):
    if world.run("unshare", "--mount", "true", status=None).returncode != 0:
        pytest.skip("a private mount namespace needs root")
    world.folder.chmod(0o755)
    sink = rig.add("out", speed=100)
    for kind, library in ("evenkeel", PLUGIN), ("clocked", SINK):
        rig.append(f'pcm_type.{kind}.lib "{shutil.copy(library, world.folder)}"')
    sink.file.chmod(0o666)
    sink.log.chmod(0o666)
    material.write(world.folder / "quiet.wav", material.music(12, -32))
    script = f"""mount --bind {world.folder} {world.folder} && mount -o remount,bind,ro / &&
        exec setpriv --reuid 65534 --regid 65534 --clear-groups aplay -q -D out quiet.wav"""
    result = world.run("unshare", "--mount", "--propagation", "private", "sh", "-c", script)
    assert result.stderr == ""
    assert material.loudness(sink.audio(), 7, 12) == pytest.approx(-18, abs=1.5)


def test_our_volume_is_not_levelled_away(rig, world):
    world.start_daemon()
    world.evenkeel("set", "output.volume=-20")
    sink = rig.add("out", speed=10)
    assert start_aplay(rig, "out", material.sine(20, -25)).wait() == 0
    assert material.loudness(sink.audio(), 15, 20) == pytest.approx(-38, abs=1.5)


@pytest.mark.parametrize("daemon_returns", [True, False])
def test_the_very_first_block_obeys_the_volume_after_a_restart(rig, world, daemon_returns):
    daemon = world.start_daemon()
    world.evenkeel("set", "output.volume=-20")
    daemon.terminate()
    daemon.wait()
    if daemon_returns:
        world.start_daemon()
    sink = rig.add("out", "flat", speed=10)
    assert start_aplay(rig, "out", np.full((4800, 2), 0.5)).wait() == 0
    played = sink.audio()
    assert played[played != 0] == pytest.approx(0.05, rel=0.001)


def test_ac3_passthrough_is_bit_exact(rig, world):
    wav = material.write(world.folder / "film.wav", material.music(2, -30))
    world.run("ffmpeg", "-i", wav, "-c:a", "ac3", "-f", "spdif", "film.spdif")
    sink = rig.add("out", speed=50)
    rig.aplay("out", "-t", "raw", "-f", "dat", "film.spdif")
    bursts = (world.folder / "film.spdif").read_bytes()
    assert len(bursts) > 300000
    assert sink.file.read_bytes().strip(b"\0") == bursts.strip(b"\0")


def play_together(rig, pieces):
    """What a mixer would add up, from 7 s after the last player is known to the daemon."""
    rig.world.start_daemon()
    sinks = [rig.add(f"player{n}", speed=4) for n in range(len(pieces))]
    for n, piece in enumerate(pieces):
        start_aplay(rig, f"player{n}", np.tile(piece, (4, 1)))
    steered_streams(rig.world, len(pieces))
    start = int(max(sink.seconds() for sink in sinks)) + 7
    return sum(wait_until(sink, start + 8)[start * 48000 : (start + 8) * 48000] for sink in sinks)


@pytest.mark.parametrize("players", [2, 3])
def test_several_players_share_the_loudness(rig, players):
    pieces = [material.music(12, -30 + 7 * n, track=2 + n) for n in range(players)]
    assert material.loudness(play_together(rig, pieces)) == pytest.approx(-18, abs=1.5)


def test_their_sum_does_not_clip_even_when_all_peaks_meet(rig, world):
    world.config.write_text("[leveller]\ntarget = -10\n")
    assert 0.7 < np.abs(play_together(rig, [material.music(12, -20)] * 3)).max() <= 1


@UNSANITIZED
@pytest.mark.parametrize("daemon", [True, False])
def test_nothing_is_allocated_while_playing(rig, world, daemon):
    material.write(world.folder / "room.wav", material.sine(0.1, -50))
    (world.folder / "eq.txt").write_text("Filter 1: ON PK Fc 100 Hz Gain 3 dB Q 1\n")
    stages = "gate multiband deesser dialogue tone equalizer convolver quiet_hours".split()
    lines = [f"{stage}.enabled = on" for stage in stages] + ["convolver.file = room.wav"]
    world.config.write_text("\n".join(lines))
    running = world.start_daemon() if daemon else None
    sink = rig.add("out", speed=10)
    counts, env = counting_allocations(world)
    start_aplay(rig, "out", material.sine(300, -30), env=world.env | env)
    wait_until(sink, 0.1)
    before = int(counts["main_thread"])
    if daemon:
        changes = "reverb.model=plate", "equalizer.file=eq.txt", "dynamics.curve=-60:-50 0:-9"
        world.evenkeel("set", "preset=car", "output.volume=-20", "multiband.bands=6", *changes)
        wait_until(sink, sink.seconds() + 2)
        running.kill()
        running.wait()
        world.start_daemon()
        wait_for(world.streams, "the stream to come back")
    wait_until(sink, sink.seconds() + 10)
    assert counts["main_thread"] == before > 0
