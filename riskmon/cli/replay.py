"""`riskmon replay`."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from riskmon.choices import DepthMethod, RiskLevel
from riskmon.cli.options import monitors
from riskmon.errors import InputError
from riskmon.files import check_target, writing

if TYPE_CHECKING:
    from riskmon.monitor import Monitor
    from riskmon.replay import Replay


def replay(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Recordings in the .npz format.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object per file.")] = False,
    risk: Annotated[RiskLevel | None, typer.Option(case_sensitive=False, help="Pin the risk level.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Draw charts on this page.")] = None,
    depth_method: Annotated[DepthMethod, typer.Option(help="Which paper judges depth.")] = DepthMethod.FUZZY,
    verifiers: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use these verifiers, from `riskmon train`.")
    ] = None,
    config_file: Annotated[
        Path | None, typer.Option("--config", metavar="FILE", help="Use this room's detection settings.")
    ] = None,
) -> None:
    """Show what a room would have found in recordings. Nothing is stored or sent.

    Example: riskmon replay fall.npz --plot fall.html
    """
    from riskmon.timeline import timeline

    if plot:
        check_target(plot, ".html", ".htm")
    new_monitor = monitors(config_file, verifiers)
    drawn, failed = [], False
    for number, file in enumerate(files, start=1):
        monitor = new_monitor(pinned=risk, depth_method=depth_method)
        try:
            with _progress(f"File {number} of {len(files)}") as progress:
                result = _replay_file(file, monitor, bool(plot), progress)
        except InputError as error:
            print(_printable(str(error)), file=sys.stderr)
            failed = True
            continue
        if as_json:
            print(json.dumps({"file": file, **result.to_plain()}, allow_nan=False), flush=True)
        else:
            heading = f"{_printable(file)} ({result.span_s[1] - result.span_s[0]:.1f} s)"
            print(heading, *timeline(result), sep="\n", flush=True)
        if plot:
            drawn.append((_printable(file), result))
    if plot and drawn:
        _write_page(plot, drawn)
    if failed:
        raise typer.Exit(1)


def _replay_file(file: str, monitor: "Monitor", traced: bool, progress: Callable[[float], None]) -> "Replay":
    from riskmon.recordings import read_recording
    from riskmon.replay import replay

    return replay(read_recording(file), monitor, traced=traced, progress=progress)


@contextmanager
def _progress(label: str) -> Iterator[Callable[[float], None]]:
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1)
        yield lambda share: bar.update(task, completed=share)


def _write_page(path: Path, replays: list[tuple[str, "Replay"]]) -> None:
    from riskmon.plot import page

    with writing(path) as file:
        file.write(page(replays).encode())
    print(f"Wrote {_printable(str(path))}", file=sys.stderr)


def _printable(text: str) -> str:
    """A file's name may hold anything, including what a terminal would act on."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
