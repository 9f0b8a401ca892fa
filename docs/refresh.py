"""Bring the manual's pictures and parameter tables up to date: python docs/refresh.py."""

import re
from dataclasses import astuple
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import synth

DOCS = Path(__file__).parent
#: Each picture is a figure from the report of a shipped study.
PICTURES = {
    "cam": ("cam_rocker", "mechanism"),
    "cam_construction": ("cam_rocker", "construction"),
    "rzeppa": ("rzeppa_lever", "mechanism"),
    "rzeppa_lever": ("rzeppa_lever", "lever"),
    "front": ("rzeppa_front", "front"),
    "cvt": ("cvt_range", "mechanism"),
    "cvt_ratio": ("cvt_prototype", "ratio"),
    "geared_linkage": ("geared_example", "mechanism"),
    "geared_replacement": ("geared_example", "replacement"),
    "four_bar": ("four_bar_path", "mechanism"),
}
HEADINGS = {
    "Parameters": ("parameter", "unit", "meaning", "if left out"),
    "Metrics": ("metric", "unit", "meaning", "needs"),
}


def refresh_pictures() -> None:
    with TemporaryDirectory() as scratch:
        for study in {study for study, _ in PICTURES.values()}:
            synth.run(study, out=Path(scratch, study))
        for name, (study, figure) in PICTURES.items():
            picture = Image.open(Path(scratch, study, "figures", f"{figure}.png")).convert("RGB")
            picture.quantize(256).save(DOCS / "pictures" / f"{name}.png", optimize=True)


def refresh_tables(objective: str) -> None:
    page, found = DOCS / f"{objective}.md", synth.describe(objective)
    text = page.read_text(encoding="utf-8")
    for title, items in (("Parameters", found.parameters), ("Metrics", found.metrics)):
        rows = [HEADINGS[title], ("---",) * 4, *((f"`{i.name}`", *astuple(i)[1:]) for i in items)]
        table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
        text = re.sub(rf"(?<=## {title}\n\n)(\|.*\n)+", table, text)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    refresh_pictures()
    for name in synth.catalog().objectives:
        refresh_tables(name)
