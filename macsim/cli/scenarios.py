"""`macsim init` and `macsim schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer


def init(
    name: Annotated[
        str,
        typer.Argument(
            metavar="[NAME]", help="A bundled scenario, or `protocol` for a plug-in with its scenario."
        ),
    ] = "quickstart",
) -> None:
    """Copy a scenario, or a protocol to start from, to this folder. It never overwrites a file."""
    from macsim.templates import copy_to

    for file in copy_to(Path(), name):
        next_step = "check" if file.suffix == ".py" else "run"
        typer.echo(f"Wrote {file}. Next: macsim {next_step} {file}")


def schema() -> None:
    """Print the JSON Schema of scenario files, for an editor."""
    from macsim.scenario import json_schema

    typer.echo(json.dumps(json_schema(), indent=2))
