"""Writing tables and charts into the manual."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image
from rich.console import Console
from rich.text import Text

DOCS = Path(__file__).parents[2] / "docs"


def ratio(value):
    return f"{value:,.0f}x" if value >= 10 else f"{value:.1f}x"


def table(header, rows):
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fill(page, blocks):
    """Replace what stands between `<!-- name -->` and `<!-- end -->`."""
    text = (DOCS / page).read_text()
    for name, block in blocks.items():
        pattern = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
        text, count = pattern.subn(lambda _, block=block: block + "\n", text, count=1)
        assert count == 1, f"{page} has no place for {name}"
    (DOCS / page).write_text(text)


def screenshot(name, arguments, folder):
    """A picture of what a command prints on a terminal of 80 columns."""
    terminal = {**os.environ, "FORCE_COLOR": "1", "COLUMNS": "80", "TERM": "xterm-256color"}
    command = [sys.executable, "-m", "rsindex_cli", *arguments]
    printed = subprocess.check_output(command, cwd=folder, env=terminal, text=True)
    console = Console(record=True, width=80, file=io.StringIO())
    console.print(f"$ rsindex {' '.join(arguments)}", highlight=False)
    console.print(Text.from_ansi(printed.rstrip()))
    picture = console.export_svg(title="The roads of New York", unique_id="query")
    (DOCS / "images" / name).write_text(re.sub(r"@font-face {[^}]*}", "", picture))


def shrink(path, name):
    """A picture for the manual, with a palette, which makes it a third of the size."""
    Image.open(path).convert("RGB").quantize(192).save(DOCS / "images" / name, optimize=True)


def new_figure(width, height):
    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def save(figure, name):
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "images" / name)
