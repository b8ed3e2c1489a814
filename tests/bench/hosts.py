"""Evenkeel under a real aplay: its cost beside alsa-lib's ladspa PCM, and its footprint."""

import contextlib
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

import peers
from alsa_rig import Rig
from harness import World, wait_for

RATE = 48000
APLAY_PERIOD = 6000  # its default
REPEATS = 10
WATCH_S = 10
OPENER = Path(__file__).with_name("open_pcm.py")


@contextlib.contextmanager
def _rig(options: Namespace) -> Iterator[Rig]:
    """With music.wav, and the PCMs `bare` and `ours` that play it to nowhere as 16-bit samples."""
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(World(Path(folder))) as world:
        music = np.tile(peers.music(options.seconds, peers.USUAL_LUFS), REPEATS)
        soundfile.write(world.folder / "music.wav", music.T, RATE, "PCM_16")
        rig = Rig(world)
        rig.define("bare", type="null")
        rig.define("ours", type="evenkeel", slave={"pcm": "bare"})
        yield rig


def _define_peers(rig: Rig) -> None:
    def entry(plugin: peers.Ladspa) -> dict[str, object]:
        controls = {f'"{name}"': value for name, value in plugin.controls.items()}
        keys = {"filename": plugin.path, "label": plugin.label, "policy": "none"}
        return keys | {"input": {"controls": controls}}

    rig.define("to_16_bits", type="plug", slave={"pcm": "bare", "format": "S16_LE"})
    plugins = [entry(plugin) for plugin in peers.CHAIN]
    keys = {"path": peers.SC4.path.parent, "channels": 2, "plugins": plugins}
    rig.define("row", type="ladspa", slave={"pcm": "to_16_bits"}, **keys)
    rig.define("peers", type="plug", slave={"pcm": "row"})


def _aplay_cpu_s(rig: Rig, pcm: str, period: int) -> float:
    sizes = f"--period-size={period}", f"--buffer-size={4 * period}"
    player = rig.world.start("aplay", "-q", "-D", pcm, *sizes, "music.wav")
    _, status, usage = os.wait4(player.pid, 0)
    player.returncode = status
    if status != 0:
        raise SystemExit(f"aplay failed on {pcm}")
    return usage.ru_utime + usage.ru_stime


def aplay(options: Namespace) -> None:
    with _rig(options) as rig:
        _define_peers(rig)
        frames = soundfile.info(rig.world.folder / "music.wav").frames
        print(f"\n{'aplay, ns a frame':18}{'alone':>8}{'ours':>8}{'peers':>8}{'ratio':>8}", end="")
        print(f"{'less aplay':>12}{'goal':>6}")
        for period in 256, APLAY_PERIOD:
            pcms = "bare", "ours", "peers"
            runs = [[_aplay_cpu_s(rig, pcm, period) for pcm in pcms] for _ in range(options.rounds)]
            bare, ours, peer = np.min(runs, axis=0) / frames * 1e9
            print(f"{'period':12}{period:6}{bare:8.2f}{ours:8.2f}{peer:8.2f}", end="")
            print(f"{peer / ours:8.1f}{(peer - bare) / (ours - bare):12.1f}{5:6}")


def _status(process: subprocess.Popen[bytes], *keys: str) -> int:
    text = Path(f"/proc/{process.pid}/status").read_text()
    return sum(int(re.findall(rf"^{key}:\s*(\d+)", text, re.M)[0]) for key in keys)


def _cpu_s(process: subprocess.Popen[bytes]) -> float:
    return int(Path(f"/proc/{process.pid}/schedstat").read_text().split()[0]) / 1e9


def _play_in_real_time(rig: Rig, name: str, processed: bool) -> subprocess.Popen[bytes]:
    if processed:
        rig.add(name)
    else:
        rig.sink(name)
    player: subprocess.Popen[bytes] = rig.world.start("aplay", "-q", "-D", name, "music.wav")
    return player


def _stream_footprint(rig: Rig) -> None:
    players = [_play_in_real_time(rig, f"player{n}", bool(n)) for n in range(2)]
    time.sleep(WATCH_S / 2)
    for name, keys in {"in all": ["VmRSS"], "without code": ["RssAnon", "RssShmem"]}.items():
        added = _status(players[1], *keys) - _status(players[0], *keys)
        print(f"a stream adds to aplay's resident memory, {name}: {added / 1024:.2f} MiB")
    for player in players:
        player.kill()
    for index, name in enumerate(["the first time", "again"]):
        ms = {pcm: _opening_ms(rig, pcm, index) for pcm in ("bare", "ours")}
        print(f"opening and setting it up adds, {name}: {ms['ours'] - ms['bare']:.1f} ms")


def _opening_ms(rig: Rig, pcm: str, index: int) -> float:
    runs = (rig.world.run(sys.executable, "-S", OPENER, pcm).stdout for _ in range(9))
    return statistics.median(float(run.split()[index]) for run in runs)


def _watch_daemon(daemon: subprocess.Popen[bytes], streams: int) -> None:
    switches = "voluntary_ctxt_switches", "nonvoluntary_ctxt_switches"
    time.sleep(WATCH_S / 2)
    cpu_s, wake_ups = _cpu_s(daemon), _status(daemon, *switches)
    time.sleep(WATCH_S)
    percent = 100 * (_cpu_s(daemon) - cpu_s) / WATCH_S / max(streams, 1)
    print(f"{streams:8}{_status(daemon, 'VmRSS') / 1024:14.2f}{percent:22.3f}", end="")
    print(f"{(_status(daemon, *switches) - wake_ups) / WATCH_S:18.1f}")


def footprint(options: Namespace) -> None:
    with _rig(options) as rig:
        print()
        daemon = rig.world.start_daemon(stderr=subprocess.DEVNULL)
        _stream_footprint(rig)
        print(f"\n{'streams':>8}{'daemon, MiB':>14}{'% of a core for each':>22}", end="")
        print(f"{'wake-ups a second':>18}")
        playing = 0
        for count in 0, 1, 8, 64:
            for number in range(playing, count):
                _play_in_real_time(rig, f"stream{number}", True)
            playing = count

            def all_steered() -> bool:
                return [row["steered_by"] for row in rig.world.streams()] == ["daemon"] * playing

            wait_for(all_steered, f"{count} streams")
            _watch_daemon(daemon, count)
