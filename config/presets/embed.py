#!/usr/bin/env python3
"""Print preset files as the C table that presets.h declares: embed.py FILE..."""

import json
import sys
from pathlib import Path


def row(path: Path) -> str:
    text = path.read_text(encoding="ascii")
    summary = text.splitlines()[0].lstrip("# ")
    return "    {%s}," % ", ".join(map(json.dumps, (path.stem, summary, text)))


def main() -> None:
    paths = [Path(name) for name in sys.argv[1:]]
    print('#include "config/presets.h"')
    print("const struct ek_preset ek_presets[] = {", *map(row, paths), "};", sep="\n")
    print(f"const size_t ek_preset_count = {len(paths)};")


if __name__ == "__main__":
    main()
