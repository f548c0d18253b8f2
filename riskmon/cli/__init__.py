"""The `riskmon` command: each of its commands is a plain function that is registered here.

A command's docstring is its help and ends with an example. Commands import what is heavy inside the
function, so that `--help` stays quick.
"""

import io
import sys

import typer

from riskmon.cli.access import account, token
from riskmon.cli.alerts import accept, alerts, amend, resolve
from riskmon.cli.broker import broker
from riskmon.cli.demo import demo
from riskmon.cli.enroll import enroll
from riskmon.cli.evaluate import evaluate
from riskmon.cli.init import init
from riskmon.cli.install import doctor, record
from riskmon.cli.records import backup, clips, discharge, erase, export, report, restore
from riskmon.cli.replay import convert, replay
from riskmon.cli.residents import override, residents
from riskmon.cli.run import run, serve
from riskmon.cli.silences import pause, resume, trial
from riskmon.cli.terminal import complain
from riskmon.cli.train import train
from riskmon.errors import InputError
from riskmon.runtime.imports import load_sqlite_utils_alone

app = typer.Typer(
    name="riskmon",
    no_args_is_help=True,
    add_completion=False,
    # Plain help and errors: they start faster, and "[room]" or a user's text is never read as markup.
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def riskmon() -> None:
    """Detect falls in a care home from a depth sensor, and alert a nurse.

    Example: riskmon demo
    """
    load_sqlite_utils_alone()


for command in (
    *(demo, init, run, serve, doctor, broker),
    *(enroll, residents, override, discharge, report, export, erase),
    *(alerts, accept, resolve, amend, pause, resume, trial),
    *(account, token, backup, restore),
    *(replay, convert, record, clips, evaluate, train),
):
    app.command()(command)


def main() -> None:
    """Run the command line. Bad input ends in one line on stderr and exit status 1."""
    # Redirected output on Windows uses a legacy code page, which cannot spell every resident's name.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="riskmon")
    except InputError as error:
        complain(error)
        sys.exit(1)
