"""The page of the Python API, from the source. Python keeps no docstring of an attribute."""

import ast
import inspect
from collections.abc import Iterator
from importlib import import_module
from itertools import zip_longest
from typing import NamedTuple

import macsim
from docs.tools.markdown import link, prose

_PARTS = {
    "Running studies": "run open_results Results InputError RunError __version__",
    "Writing a protocol": "Protocol Terminal Cell Gate Packet Feedback Message Timing",
    "Helpers for plug-ins": "Process Slots Field protocol_class",
    "Traffic of your own": "Traffic TrafficSource",
    "A rule of reception": "Reception Signal Listener",
    "Learning": "gym_env parallel_env Step",
}
_FIELD = "pydantic's `Field`, which gives an option its bounds: `p: float = Field(0.1, gt=0, le=1)`."


class _Definition(NamedTuple):
    name: str
    form: str
    """How a function is called, or what a class attribute is by default."""
    docstring: str


def page() -> Iterator[str]:
    yield "# Python API"
    yield "Import these names from `macsim`. All else in the package may change between releases."
    yield "A method that is shown with `yield` takes simulated time, and must be yielded."
    described: dict[object, str] = {}
    for part, names in _PARTS.items():
        yield f"## {part}"
        for name in names.split():
            yield f"### `{name}`"
            if name == "Field":
                yield _FIELD
                continue
            yield from _describe(_find(name))
            if inspect.isclass(kind := getattr(macsim, name)):
                yield from _members(kind, described)


def _find(name: str) -> _Definition:
    homes = macsim._HOMES | {"__version__": "macsim.version"}
    module = import_module(homes.get(name) or getattr(macsim, name).__module__)
    return next(one for one in _definitions(ast.parse(inspect.getsource(module)).body) if one.name == name)


def _members(kind: type, described: dict[object, str]) -> Iterator[str]:
    """What an earlier class has inherited too gets only a link."""
    members: dict[str, tuple[type, _Definition]] = {}
    for base in kind.__mro__:
        if base.__module__.startswith("macsim."):
            [source] = ast.parse(inspect.getsource(base)).body
            assert isinstance(source, ast.ClassDef)
            for found in _definitions(source.body):
                if not found.name.startswith("_"):
                    members.setdefault(found.name, (base, found))
    if shared := [link(described[one], f"`{name}`") for name, one in members.items() if one in described]:
        yield f"It also has these, which are described above: {', '.join(shared)}."
    for name, one in members.items():
        if one not in described:
            described[one] = f"{kind.__name__}.{name}"
            yield f"#### `{described[one]}`"
            yield from _describe(one[1])


def _describe(definition: _Definition) -> Iterator[str]:
    if definition.form:
        yield f"`{definition.form}`"
    yield prose(definition.docstring)


def _definitions(body: list[ast.stmt]) -> Iterator[_Definition]:
    """Those that have a docstring, with the attributes that `__init__` sets."""
    for node, following in zip_longest(body, body[1:]):
        match node, following:
            case ast.FunctionDef(name="__init__"), _:
                yield from _definitions(node.body)
            case ast.FunctionDef() | ast.ClassDef(), _ if docstring := ast.get_docstring(node):
                yield _Definition(node.name, _form(node), docstring)
            case ast.Assign() | ast.AnnAssign(), ast.Expr(ast.Constant(str(text))):
                for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                    name = ast.unparse(target).removeprefix("self.")
                    yield _Definition(name, _form(node), inspect.cleandoc(text))


def _form(node: ast.stmt) -> str:
    match node:
        case ast.FunctionDef(decorator_list=[]):
            for argument in ast.walk(node.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
            arguments = ast.unparse(node.args).removeprefix("self").removeprefix(", ").replace("'", '"')
            waits = node.returns and ast.unparse(node.returns) == "Event" and node.name != "event"
            return f"{'yield ' if waits else ''}{node.name}({arguments})"
        case ast.AnnAssign(annotation=ast.Subscript(ast.Name("ClassVar")), value=ast.expr() as default):
            return f"{ast.unparse(node.target)} = {ast.unparse(default)}"
    return ""
