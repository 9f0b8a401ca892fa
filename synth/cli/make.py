"""`synth export` and `structure`."""

from pathlib import Path
from typing import Annotated

import typer

import synth
from synth.cli import common
from synth.cli.common import clean_stdout, present


def export(
    folder: common.FolderArgument,
    format: Annotated[str | None, typer.Option(help="csv, dxf, svg, xyz, gif or step.")] = None,
    out: Annotated[Path | None, typer.Option(help="The file. By default, FOLDER.FORMAT.")] = None,
    pick: Annotated[int | None, typer.Option(help="This point of a front, or alternative.")] = None,
    tolerance: Annotated[str, typer.Option(help="Greatest departure of a curve, in mm.")] = "0.001",
    bore: Annotated[str | None, typer.Option(help="STEP: the bore's diameter, in mm.")] = None,
    thickness: Annotated[str | None, typer.Option(help="STEP: the thickness, in mm.")] = None,
    unverified: Annotated[
        bool, typer.Option("--unverified", help="Export even a design that is not verified.")
    ] = False,
) -> None:
    """Write a verified design as a file to manufacture from.

    Example: synth export results/cam_rocker --format dxf --out cam.dxf
    """
    with clean_stdout():
        path = synth.export(
            folder,
            format,
            out=out,
            pick=pick,
            tolerance=tolerance,
            bore=bore,
            thickness=thickness,
            unverified=unverified,
        )
    typer.echo(f"Wrote {path}")


def structure(
    chain: Annotated[str, typer.Argument(help="A chain file, or a shipped chain's name.")],
    as_json: common.Json = False,
) -> None:
    """Show a planar chain's mobility, redundant constraints and Assur groups.

    Example: synth structure geared_linkage
    """
    from synth.report.structure import structure_blocks

    found = synth.structure(chain)
    present(found, as_json, lambda: structure_blocks(found), found.title)
