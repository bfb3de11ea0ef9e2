"""The `lanewise` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import logging
import os
import signal
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from . import errors
from .commands.backtest import backtest
from .commands.backup import backup, restore
from .commands.check import check
from .commands.compare import compare
from .commands.demo import demo
from .commands.desk import desk
from .commands.explain import explain
from .commands.init import init
from .commands.orders import approve, cancel, export, orders, release, reopen, settle
from .commands.report import report
from .commands.run import run
from .commands.scenarios import scenarios
from .commands.serve import serve
from .commands.sql import sql

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
_ORDERS = (orders, approve, cancel, reopen, export, settle, release)
_REVIEW = (report, explain, scenarios, compare, backtest)
for command in (demo, init, check, run, desk, *_ORDERS, sql, serve, *_REVIEW, backup, restore):
    app.command()(errors.explained(command))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"lanewise {version('lanewise')}")
        raise typer.Exit


@app.callback()
def lanewise(
    debug: Annotated[
        bool, typer.Option("--debug", help="Show tracebacks, and the solver's and Prefect's logs.")
    ] = False,
    show_version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Plan what to make, ship, drive and store, where and when, at least cost."""
    errors.show_tracebacks.set(debug)


def main() -> None:
    debug = "--debug" in sys.argv[1:]  # It may stand anywhere, since it is usually added to a line that failed.
    if debug:
        logging.basicConfig()
        logging.getLogger("lanewise").setLevel(logging.DEBUG)
    else:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    for stream in (sys.stdout, sys.stderr):  # A name that the terminal cannot spell must not fail a run.
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app(["--debug"] * debug + [word for word in sys.argv[1:] if word != "--debug"], prog_name="lanewise")
