"""The policy file: a NumPy archive of plain arrays under a versioned JSON header.

`header` has `format`, `version`, `activities`, `slot_costs` and `provenance`. The arrays, with their indices:

    priors, exact_costs [member, count]      the prior, and the exact mean cost in `slot_costs`
    curves [member, trial]                   what each trial cost
    genie/states, genie/actions [state, cluster]; genie/values [state]
    member<i>/clusters [node]                how many there are; the other arrays are padded to the most
    member<i>/send [node, cluster]           the probability of sending
    member<i>/target [node, feedback]        the next node; -1 is the end, and -2 cannot happen
    member<i>/silent, member<i>/sent [node, feedback, cluster]
                                             the next cluster of those who kept silent or collided, or -2

Feedback is indexed idle, success, collision, and node 0 is the start.
"""

import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from numpy.lib.npyio import NpzFile
from numpy.typing import NDArray

from macsim.atomic import replacing
from macsim.errors import InputError
from macsim.policy.controller import FEEDBACKS, NEVER, Controller
from macsim.policy.family import Family, Genie, Provenance, SlotCosts

FORMAT = "macsim-policy"
VERSION = 1

_FAMILY_ARRAYS = ("priors", "exact_costs", "curves")
_CONTROLLER_ARRAYS = ("clusters", "send", "target", "silent", "sent")
_DAMAGE = (BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError, NotImplementedError)


def write(family: Family, path: Path) -> None:
    header = {
        "format": FORMAT,
        "version": VERSION,
        "activities": family.activities,
        "slot_costs": family.slot_costs,
        "provenance": family.provenance._asdict(),
    }
    arrays: dict[str, Any] = {"header": np.array(json.dumps(header))}
    arrays |= {name: getattr(family, name) for name in _FAMILY_ARRAYS}
    arrays |= {f"genie/{name}": array for name, array in family.genie._asdict().items()}
    for index, member in enumerate(family.members):
        arrays |= {f"member{index}/{name}": getattr(member, name) for name in _CONTROLLER_ARRAYS}
    with replacing(path) as scratch, scratch.open("wb") as stream:
        np.savez_compressed(stream, **arrays)


def read(path: Path) -> Family:
    """Raises InputError for a file that holds no policy that this macsim can use, and OSError for no file."""
    with path.open("rb") as stream:
        try:
            archive = NpzFile(stream, allow_pickle=False)
            header = json.loads(archive["header"].item())
            _require(header["format"] == FORMAT)
            if header["version"] <= VERSION:
                return _family(header, archive)
        except _DAMAGE as error:
            raise InputError(
                f"{path} is not a macsim policy file, or it is cut off or damaged. "
                "Copy it again, or make a new one with `macsim train`."
            ) from error
    raise InputError(
        f"{path} is in policy format {header['version']}, and this macsim reads up to format {VERSION}. "
        "Upgrade macsim, or make a new file with `macsim train`."
    )


def _family(header: dict[str, Any], archive: Mapping[str, NDArray[Any]]) -> Family:
    activities = tuple(header["activities"])
    family = Family(
        activities=activities,
        members=tuple(_controller(archive, index) for index in range(len(activities))),
        slot_costs=SlotCosts(*header["slot_costs"]),
        genie=Genie(*(archive[f"genie/{name}"] for name in Genie._fields)),
        provenance=Provenance(**header["provenance"]),
        **{name: archive[name] for name in _FAMILY_ARRAYS},
    )
    _require(activities and list(activities) == sorted(activities))
    _require(family.priors.shape == family.exact_costs.shape == (len(activities), family.terminals + 1))
    return family


def _controller(archive: Mapping[str, NDArray[Any]], index: int) -> Controller:
    """A member whose edges all lead to nodes and clusters that exist."""
    member = Controller(*(archive[f"member{index}/{name}"] for name in _CONTROLLER_ARRAYS))
    nodes, width = member.send.shape
    _require(member.clusters.shape == (nodes,) and member.target.shape == (nodes, len(FEEDBACKS)))
    _require(((member.send >= 0) & (member.send <= 1)).all())
    _require(member.target.min() >= NEVER)
    room = np.where(member.target >= 0, member.clusters[np.maximum(member.target, 0)], 0)
    for moves in (member.silent, member.sent):
        _require(moves.shape == (*member.target.shape, width))
        _require(((moves == NEVER) | ((moves >= 0) & (moves < room[..., None]))).all())
    return member


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("the arrays do not make a policy")
