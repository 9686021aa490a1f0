"""The list of commands, and how each of them ends when it fails."""

from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from macsim.cli import policy
from macsim.cli.inspection import inspect
from macsim.cli.plugins import check, protocols
from macsim.cli.scenarios import init, schema
from macsim.cli.studies import report, run
from macsim.cli.text import printable
from macsim.cli.train import train
from macsim.errors import InputError, RunError
from macsim.version import __version__


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            _fail(error, f"Error: {error}", 2)
        except RunError as error:
            _fail(error, f"Error: {error}", 1)
        except KeyboardInterrupt as error:
            _fail(error, "Interrupted.", 130)
        except MemoryError as error:
            _fail(error, "Error: out of memory.", 1)
        except BrokenPipeError:
            raise  # as after `| head`, which Typer ends quietly
        except OSError as error:
            where = f" ({error.filename})" if error.filename else ""
            _fail(error, f"Error: {error.strerror or error}{where}.", 1)


def _fail(error: BaseException, message: str, status: int) -> NoReturn:
    typer.echo(printable(" ".join([message, *getattr(error, "__notes__", ())])), err=True)
    raise typer.Exit(status)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"macsim {__version__}")
        raise typer.Exit


# Plain help text: Rich's would double the time that it takes.
app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run, init, protocols, check, inspect, report, schema, train):
    app.command()(command)
app.add_typer(policy.app, name="policy")


@app.callback()
def _macsim(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate medium access protocols. To begin: macsim run quickstart

    The exit status is 0 when done, 2 for bad input, 1 for a failure while running, and 130 after Ctrl-C or
    SIGTERM. Notices, errors and progress go to standard error.
    """
