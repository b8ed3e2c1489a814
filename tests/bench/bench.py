"""Times Evenkeel beside its peers, and measures its footprint. See docs/performance.md."""

import argparse
import re
from pathlib import Path

import hosts
import stages
import subjects

OTHERS = {"scaling": stages.scaling, "aplay": hosts.aplay, "footprint": hosts.footprint}


def main() -> None:
    parts = [*stages.NAMES, *OTHERS]
    parser = argparse.ArgumentParser(prog="tests/bench/run", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}; or else all")
    parser.add_argument("--blocks", type=int, nargs="+", choices=[32, 256, 1024])
    parser.add_argument("--seconds", type=float, default=30, help="of music")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--base", action="store_true", help="time the baseline kernels (SSE2)")
    parser.set_defaults(blocks=[32, 256, 1024])
    options = parser.parse_args()
    chosen = options.parts or parts
    if unknown := set(chosen) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")

    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{processor[1] if processor else 'This machine'}, {subjects.isa(options.base)} kernels")
    if names := [name for name in stages.NAMES if name in chosen]:
        stages.against_peers(names, options)
    for name, part in OTHERS.items():
        if name in chosen:
            part(options)


if __name__ == "__main__":
    main()
