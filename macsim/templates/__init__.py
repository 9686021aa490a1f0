"""The files that `macsim init` hands out: a plug-in with its scenario, and the bundled scenarios."""

import os
from pathlib import Path

from macsim.errors import InputError
from macsim.scenario import bundled_scenarios
from macsim.scenario.reading.spelling import choose

_PLUGIN = [Path(__file__).with_name(name) for name in ("my_protocol.py", "my_protocol.yaml")]


def copy_to(folder: Path, name: str) -> list[Path]:
    """Copy a template's files, or none of them if one is there already."""
    templates = {scenario: [file] for scenario, file in bundled_scenarios().items()} | {"protocol": _PLUGIN}
    try:
        copies = {folder / file.name: file for file in templates[choose("template", name, templates)]}
    except ValueError as error:
        raise InputError(str(error)) from None
    for copy in filter(os.path.lexists, copies):
        raise InputError(f"{copy} is already there, and is left as it is. Move it, or use another folder.")
    for copy, original in copies.items():
        with copy.open("xb") as file:
            file.write(original.read_bytes())
    return list(copies)
