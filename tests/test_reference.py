"""The committed reference is current, and leaves nothing out."""

import inspect
import re

import pytest

import macsim
from docs.tools.reference import DOCS, files
from macsim.network.records.result import METRICS
from tests.releases.surface import definitions

NOT_FOR_USERS = {"Packet.given_by", "Packet.journey", "Packet.number"}


def sections(page, level):
    """The text under each heading of that level, by the heading."""
    text = (DOCS / f"reference/{page}.md").read_text(encoding="utf-8")
    return dict(part.split("\n", 1) for part in text.split(f"\n{'#' * level} ")[1:])


def is_listed(name, text):
    return re.search(rf"^- \*\*`{re.escape(name)}[ `].*\. \S", text, flags=re.M)


def test_the_committed_pages_and_schema_are_what_make_docs_writes():
    assert [file.name for file, text in files().items() if file.read_text(encoding="utf-8") != text] == []


@pytest.mark.parametrize("name", macsim.__all__)
def test_every_public_name_and_member_is_in_the_reference(name):
    text = sections("api", 3)[f"`{name}`"]
    kind = getattr(macsim, name)
    members = set()
    for base in kind.__mro__ if inspect.isclass(kind) else ():
        if base.__module__.startswith("macsim."):
            members.update(vars(base), inspect.get_annotations(base))
            members.update(re.findall(r"\bself\.(\w+)\b(?!\()", inspect.getsource(base)))
    public = {f"{name}.{one}" for one in members if not one.startswith(("_", "model_"))} - NOT_FOR_USERS
    linked = {f"{name}.{one}" for one in re.findall(r"\[`(\w+)`\]\(#", text)}
    assert public - linked - set(re.findall(r"#### `(.*)`", text)) == set()


def test_every_key_option_and_flag_is_in_the_reference():
    keys, options, commands = (sections(page, 2) for page in ("keys", "options", "commands"))
    missing, kinds = [], set()
    for line in definitions():
        match line.split():
            case ["key", path] if not path.startswith(("groups.traffic.", "groups.protocol.")):
                top, *inner = path.split(".", 1)
                text, name = keys[f"`{top}`"], path.rpartition(".")[2]
                found = not inner or is_listed(name, text) or f"{{{name}: " in text
            case ["protocol", protocol, "option", name, "=", *_]:
                found = is_listed(name, options[f"`{protocol}`"])
            case ["command", *command, "takes", name, "=", _] if name.startswith("--"):
                found = is_listed(name, commands[f"`{' '.join(command)}`"])
            case ["command", *_] if " requires " in line:
                found = f"`{line.removeprefix('command ').partition(' requires ')[0]}`" in commands
            case ["train", "--set", name, "=", *_] if name != "costs":
                found = is_listed(name, commands["The solver's settings"])
            case _:
                continue
        kinds.add(line.split()[0])
        missing += [] if found else [line]
    assert (missing, kinds) == ([], {"key", "protocol", "command", "train"})


def test_every_metric_is_explained():
    page = (DOCS / "outputs.md").read_text(encoding="utf-8")
    assert [name for name in METRICS if f"`{name}`" not in page] == []
