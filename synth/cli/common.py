"""Options and output that several commands share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from synth.api.run import Place
    from synth.results.result import Result

StudyArgument = Annotated[str, typer.Argument(help="A study file, or a shipped study's name.")]
FolderArgument = Annotated[Path, typer.Argument(help="A result folder.")]
Out = Annotated[Path | None, typer.Option(help="Result folder. By default a new one in ./results.")]
Json = Annotated[bool, typer.Option("--json", help="Print only the result, as JSON.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip the figures and the report.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace the folder's earlier result.")
]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same design.")]
Trials = Annotated[
    int | None, typer.Option(help="Trials in all. By default, until nothing improves.")
]
Timeout = Annotated[float | None, typer.Option(help="Seconds after which to stop searching.")]
Workers = Annotated[int | None, typer.Option(help="Local processes to search with.")]
Scheduler = Annotated[str | None, typer.Option(help="Address of a Dask scheduler to search on.")]


def destination(out: Path | None) -> "Place":
    from synth.api.run import Beneath

    return out or Beneath("results")


@contextmanager
def progress_bar(things: str) -> Iterator[Callable[[int, float], None]]:
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from synth.report.terminal import console

    columns = (
        TextColumn("Searching"),
        BarColumn(),
        TextColumn("{task.description}"),
        TimeElapsedColumn(),
    )
    bar = Progress(*columns, console=console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task("", total=1.0)

    def update(count: int, done: float) -> None:
        bar.update(task, completed=done, description=f"{count} {things}")
        # Started late, since its thread must not exist when the workers are forked.
        if sys.stderr.isatty():
            bar.start()

    try:
        yield update
    finally:
        if sys.stderr.isatty():
            bar.stop()


@contextmanager
def clean_stdout() -> Iterator[None]:
    """Whatever an objective prints goes to stderr, so that `--json` prints only the result."""
    before, sys.stdout = sys.stdout, sys.stderr
    try:
        yield
    finally:
        sys.stdout = before


def say_where(folder: Path | None) -> None:
    if folder:
        report = folder / "report.html"
        typer.echo(f"\nReport: {report}" if report.exists() else f"\nStored in {folder}")


def finish(result: "Result", as_json: bool, written: bool = True) -> None:
    if as_json:
        typer.echo(result.to_json())
    else:
        from synth.report.summary import summary
        from synth.report.terminal import show

        show(summary(result), result.title, result.status)
        say_where(result.folder if written else None)
    raise typer.Exit(result.exit_code)
