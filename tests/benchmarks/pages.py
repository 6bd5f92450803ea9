"""Writing tables and charts into the manual."""

import re
from pathlib import Path

from matplotlib.figure import Figure

DOCS = Path(__file__).parents[2] / "docs"


def table(header, rows):
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def fill(page, blocks):
    """Replace what stands between `<!-- name -->` and `<!-- end -->`."""
    text = (DOCS / page).read_text()
    for name, block in blocks.items():
        pattern = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
        text, count = pattern.subn(lambda _, block=block: block + "\n", text)
        assert count == 1, f"{page} has no place for {name}"
    (DOCS / page).write_text(text)


def new_figure(width, height):
    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def save(figure, name):
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "images" / name)
