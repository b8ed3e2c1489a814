"""The chain and its stages beside their peers, and how the chain's cost grows."""

from argparse import Namespace

import numpy as np

import peers
import subjects
from peers import USUAL_LUFS
from subjects import Audio, Cost, Maker, compare, ladspa, ours

TAPS = 65536
# Most crests of the music then lie over the ceiling, the highest by about 12 dB.
HARD_LUFS = -4

DYNAMICS = """preset = flat
gate.enabled = on
expander.enabled = on
compressor.enabled = on
compressor.threshold = -24
compressor.ratio = 3
"""


def _cases(base: bool) -> dict[str, tuple[Maker, Maker, float, float]]:
    """For each: ours, the peer, the music's loudness, and the ratio that we aim for."""
    noise = np.random.default_rng(1).standard_normal((2, TAPS))
    response = (noise * np.exp(-np.arange(TAPS) / 10000) / 100).astype(np.float32)

    def stage(name: str) -> Maker:
        return ours(name, f"preset = flat\n{name}.enabled = on", base)

    convolvers = subjects.our_convolver(response, base), subjects.zita_convolver(response)
    return {
        "chain": (ours("chain", "preset = default", base), ladspa(*peers.CHAIN), USUAL_LUFS, 5),
        "dynamics": (ours("dynamics", DYNAMICS, base), ladspa(peers.SC4), USUAL_LUFS, 4),
        "limiter": (stage("limiter"), ladspa(peers.LSP_LIMITER), HARD_LUFS, 6),
        "reverb": (stage("reverb"), ladspa(peers.ZITA_REV1), USUAL_LUFS, 3),
        "multiband": (stage("multiband"), ladspa(peers.LSP_MULTIBAND), USUAL_LUFS, 20),
        "convolver": (*convolvers, USUAL_LUFS, 1.2),
    }


NAMES = list(_cases(False))


def _columns(cost: Cost) -> str:
    return f"{cost.mean:8.2f}{cost.median:8.2f}{cost.worst:8.1f}"


def against_peers(names: list[str], options: Namespace) -> None:
    print(f"\n{'ns a stereo frame':18}{'ours':>8}{'median':>8}{'99.9%':>8}  ", end="")
    print(f"{'peer':>8}{'median':>8}{'99.9%':>8}{'ratio':>8}{'goal':>6}")
    cases = _cases(options.base)
    for block in options.blocks:
        copy = ours("copy", "", options.base), peers.music(options.seconds, USUAL_LUFS)
        print(f"{'copy':12}{block:6}{_columns(compare([copy], block, options.rounds)[0])}")
        for name in names:
            our_maker, peer_maker, lufs, goal = cases[name]
            audio = peers.music(options.seconds, lufs)
            own, peer = compare([(our_maker, audio), (peer_maker, audio)], block, options.rounds)
            print(f"{name:12}{block:6}{_columns(own)}  {_columns(peer)}", end="")
            print(f"{peer.mean / own.mean:8.1f}{f'{goal:6}' if block == 256 else ''}")


def scaling(options: Namespace) -> None:
    music = peers.music(options.seconds, USUAL_LUFS)
    # A tenth of a second of music in every three: the rest is the tail, dying.
    tails = music * (np.arange(music.shape[1]) % (3 * 48000) < 4800)

    def chain(audio: Audio, rate: int = 48000, preset: str = "default") -> tuple[Maker, Audio]:
        return ours("chain", f"preset = {preset}", options.base, rate, len(audio)), audio

    runs = {"music, stereo, 48 kHz": chain(music)}
    runs |= {"silence": chain(0 * music), "dying tails": chain(tails)}
    runs |= {"denormals": chain(music * np.float32(1e-38))}
    runs |= {f"{n} channels": chain(np.tile(music, (4, 1))[:n]) for n in (1, 4, 6, 8)}
    runs |= {f"{rate / 1000:g} kHz": chain(music, rate) for rate in (8000, 44100, 96000, 192000)}
    presets = "flat", "music", "speech", "night", "car", "kiosk"
    runs |= {f"preset {name}": chain(music, preset=name) for name in presets}
    costs = compare(list(runs.values()), 256, options.rounds)
    print(f"\n{'the chain':24}{'ns a frame':>12}{'a sample':>10}{'relative':>10}")
    for (name, (_, audio)), cost in zip(runs.items(), costs):
        each = cost.mean / len(audio)
        print(f"{name:24}{cost.mean:12.2f}{each:10.2f}{each / (costs[0].mean / 2):10.2f}")
