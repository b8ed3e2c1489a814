#!/usr/bin/env python3
"""render.py SCDOC PAGE REFERENCE: prints a man page, with every setting in place of @KEYS@."""

import re
import subprocess
import sys
from pathlib import Path


def escaped(text: str) -> str:
    return re.sub(r"([\\*_])", r"\\\1", text).replace("`", "*")


def keys(reference: str) -> str:
    """The rows of the settings reference, as paragraphs under a heading for each section."""
    paragraphs = []
    last_section = ""
    for row in re.findall(r"^\| (`.*)\|$", reference, re.MULTILINE):
        key, meaning, allowed, initial, presets = (cell.strip() for cell in row.split("|"))
        key = key.strip("`")
        section = key.rpartition(".")[0]
        if section != last_section:
            paragraphs.append(f"## [{escaped(section)}]")
            last_section = section
        values = f"Allowed: {allowed}. Built in: {initial or 'nothing'}."
        values += f" Presets: {presets}." if presets else ""
        paragraphs.append(f"*{escaped(key)}*\n\t{escaped(meaning)}. {escaped(values)}")
    return "\n\n".join(paragraphs)


def main(scdoc: str, page: str, reference: str) -> int:
    text = Path(page).read_text("utf-8").replace("@KEYS@", keys(Path(reference).read_text("utf-8")))
    return subprocess.run([scdoc], input=text.encode(), check=False).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
