"""Makes our stages and their peers, and times them in turn."""

import ctypes
import functools
from collections.abc import Callable, Sequence
from ctypes import c_bool, c_char_p, c_double, c_float, c_size_t, c_uint32, c_void_p
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harness import BUILD

Audio = NDArray[np.float32]
# Makes a row of subjects, for blocks of the given size.
Maker = Callable[[int], list[int]]

_bench = ctypes.CDLL(str(BUILD / "tests/bench/libbench.so"))
_zita = ctypes.CDLL(str(BUILD / "tests/bench/zita_convolver.so"))
for _function, _result, _arguments in (
    (_bench.bench_ours, c_void_p, [c_char_p, c_char_p, c_uint32, c_uint32, c_bool]),
    (_bench.bench_convolver, c_void_p, [c_void_p, c_size_t, c_bool]),
    (_bench.bench_isa, c_char_p, [c_bool]),
    (_bench.bench_ladspa, c_void_p, [c_char_p, c_char_p, c_void_p, c_void_p, c_size_t]),
    (_bench.bench_free, None, [c_void_p]),
    (_bench.bench_play, c_double, [c_void_p, c_size_t, c_void_p, *[c_size_t] * 3, c_void_p]),
    (_zita.bench_zita_convolver, c_void_p, [c_void_p, c_size_t, c_size_t]),
):
    _function.restype, _function.argtypes = _result, _arguments  # type: ignore


@dataclass(frozen=True)
class Ladspa:
    files: str
    label: str
    controls: dict[str, float]

    @functools.cached_property
    def path(self) -> Path:
        return next(Path("/usr/lib/ladspa").glob(self.files))

    def make(self) -> int:
        count = len(self.controls)
        names = (c_char_p * count)(*(name.encode() for name in self.controls))
        values = (c_float * count)(*self.controls.values())
        made: int = _bench.bench_ladspa(bytes(self.path), self.label.encode(), names, values, count)
        return made


@dataclass(frozen=True)
class Cost:
    """In ns a frame."""

    mean: float
    median: float
    worst: float  # the 99.9th percentile


def isa(base: bool) -> str:
    name: bytes = _bench.bench_isa(base)
    return name.decode()


def ours(kind: str, settings: str, base: bool, rate: int = 48000, channels: int = 2) -> Maker:
    return lambda _: [_bench.bench_ours(kind.encode(), settings.encode(), rate, channels, base)]


def our_convolver(response: Audio, base: bool) -> Maker:
    return lambda _: [_bench.bench_convolver(response.ctypes.data, response.shape[1], base)]


def ladspa(*plugins: Ladspa) -> Maker:
    return lambda _: [plugin.make() for plugin in plugins]


def zita_convolver(response: Audio) -> Maker:
    taps = response.shape[1]
    return lambda block: [_zita.bench_zita_convolver(response.ctypes.data, taps, block)]


def _play(maker: Maker, audio: Audio, block: int, block_ns: int | None) -> float:
    made = maker(block)
    if not all(made):
        raise SystemExit("a subject could not be set up")
    row = (c_void_p * len(made))(*made)
    spent: float = _bench.bench_play(
        row, len(made), audio.ctypes.data, *audio.shape, block, block_ns
    )
    for subject in made:
        _bench.bench_free(subject)
    return spent / audio.shape[1]


def _block_costs(maker: Maker, audio: Audio, block: int) -> NDArray[np.float64]:
    output = audio.copy()
    block_ns = np.zeros(audio.shape[1] // block)
    _play(maker, output, block, block_ns.ctypes.data)
    if not np.isfinite(output).all() or output.any() != audio.any():
        raise SystemExit("a subject gave no usable sound")
    return block_ns / block


def compare(runs: Sequence[tuple[Maker, Audio]], block: int, rounds: int) -> list[Cost]:
    """The mean is from the best round. Each block counts with its own best time, which takes out
    interrupts and keeps the blocks that are dear every time."""
    means: list[list[float]] = [[] for _ in runs]
    blocks: list[list[NDArray[np.float64]]] = [[] for _ in runs]
    for _ in range(rounds):
        for index, (maker, audio) in enumerate(runs):
            means[index].append(_play(maker, audio, block, None))
            blocks[index].append(_block_costs(maker, audio, block))
    return [
        Cost(min(mean), *np.percentile(np.min(times, axis=0), [50, 99.9]))
        for mean, times in zip(means, blocks)
    ]
