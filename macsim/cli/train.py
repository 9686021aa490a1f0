"""`macsim train`."""

import tempfile
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from macsim.cli.policy import print_members
from macsim.cli.progress import progress_bar
from macsim.cli.text import printable
from macsim.errors import InputError

if TYPE_CHECKING:
    from macsim.policy.family import Family
    from macsim.solver.priors import Priors
    from macsim.solver.settings import Settings


class Preset(StrEnum):
    best = "best"
    paper = "paper"


def train(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The policy file to write.")],
    terminals: Annotated[
        int | None, typer.Option(metavar="N", help="Train a family over activity for so many terminals.")
    ] = None,
    prior: Annotated[
        str | None,
        typer.Option(
            metavar="P0,P1,...",
            help="Or train one policy for these chances of 0, 1, ... active, which sum to 1.",
        ),
    ] = None,
    preset: Annotated[Preset, typer.Option(help="The solver's settings to start from.")] = Preset.best,
    trials: Annotated[
        int | None, typer.Option(metavar="K", help="Trials per member.  [default: the preset's]")
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, metavar="S", help="The same seed gives the same file, whatever --jobs is.")
    ] = 0,
    costs: Annotated[
        str,
        typer.Option(
            metavar="IDLE,SUCCESS,COLLISION",
            help="What each kind of slot costs: 1e-6 to 1e6, none over 1,000 times another.",
        ),
    ] = "1,1,1",
    options: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Replace a setting, such as q=20. May be repeated."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Members trained at once.  [default: one per core]")
    ] = None,
) -> None:
    """Learn a reservation policy, check it, and save it.

    Give either `--terminals` or `--prior`. The preset best takes up to 10 terminals, and paper up to 8. A
    scenario uses the file as `{name: reservation, policy: FILE}`.
    """
    from macsim.policy import file

    settings = _settings(preset, trials, costs, options or [])
    priors = _priors(terminals, prior, settings)
    _check_writable(out)
    family = _train_with_progress(priors, settings, seed, jobs)
    file.write(family, out)
    print_members(family)
    if cut := sum(family.provenance.cut_trials):
        print(f"{cut:,} trials did not finish and were cut short.")
    print(printable(f"Wrote {out}"))


def _settings(preset: Preset, trials: int | None, costs: str, options: list[str]) -> "Settings":
    from macsim.solver.settings import PRESETS

    slot_costs = _numbers("--costs", costs)
    if len(slot_costs) != 3:
        raise InputError("--costs takes three numbers, for idle, success and collision, such as 0.1,1,1.")
    changes: dict[str, object] = {"costs": slot_costs}
    if trials is not None:
        changes["trials"] = trials
    for option in options:
        name, equals, value = option.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, such as q=20, and not {option!r}.")
        changes[name.strip()] = value.strip()
    return PRESETS[preset].changed(changes)


def _priors(terminals: int | None, prior: str | None, settings: "Settings") -> "Priors":
    from macsim.solver.priors import family_priors, single_prior

    if terminals is not None and prior is None:
        settings.check_size(terminals)
        return family_priors(terminals)
    if prior is not None and terminals is None:
        return single_prior(_numbers("--prior", prior))
    raise InputError("Give exactly one of --terminals and --prior.")


def _numbers(flag: str, text: str) -> list[float]:
    try:
        return [float(number) for number in text.strip("[]() ").split(",")]
    except ValueError:
        raise InputError(f"{flag} takes numbers with commas between them, and not {text!r}.") from None


def _check_writable(out: Path) -> None:
    """Fail now, and not after the training."""
    try:
        if out.exists() and not out.is_file():
            raise InputError(f"--out must name a file, and {out} is not one.")
        tempfile.TemporaryFile(dir=out.parent).close()
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}. Choose another --out.") from error


def _train_with_progress(priors: "Priors", settings: "Settings", seed: int, jobs: int | None) -> "Family":
    from loky import cpu_count

    from macsim.solver import training

    with progress_bar("Compiling") as show:
        return training.train(priors, settings, seed, jobs or cpu_count(), show)
