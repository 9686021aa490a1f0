import ast
import inspect
import re
from collections import Counter
from functools import cache, cached_property
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import macsim

PACKAGE = Path(macsim.__file__).parent
ANYONE = ("macsim.errors", "macsim.version", "macsim.atomic", "macsim.bundled")
MAY_IMPORT = {
    "network": (),
    "policy": (),
    "solver": ("macsim.policy",),
    "protocols": ("macsim.network", "macsim.policy"),
    "scenario": ("macsim.network", "macsim.protocols"),
    "study": (
        "macsim.scenario",
        "macsim.network",
        "macsim.protocols.base",
    ),
    "check": ("macsim.study", "macsim.scenario", "macsim.network", "macsim.protocols.base"),
    "inspection": ("macsim.study", "macsim.scenario", "macsim.network"),
    "learn": ("macsim.study.verdict", "macsim.scenario", "macsim.network", "macsim.protocols.agent"),
    "report": ("macsim.study.results", "macsim.study.notices", "macsim.study.statistics"),
}
HOMES = {
    "simpy": {"network", "protocols", "study", "learn", "inspection"},
    "bokeh": {"inspection"},
    "gymnasium": {"learn"},
    "pettingzoo": {"learn"},
    "numba": {"solver"},
    "matplotlib": {"report"},
}


@cache
def nodes_of(file):
    return [*ast.walk(ast.parse(file.read_text(encoding="utf-8")))]


def imports(file):
    """The dotted name of everything that a file imports, anywhere in it."""
    for node in nodes_of(file):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    public = {f"macsim.{name}" for name in macsim.__all__} if package == "protocols" else set()
    names = {name for file in (PACKAGE / package).rglob("*.py") for name in imports(file)} - public
    allowed = (f"macsim.{package}", *ANYONE, *MAY_IMPORT[package])
    assert [name for name in names if name.startswith("macsim") and not name.startswith(allowed)] == []
    assert [name for name in names if package not in HOMES.get(name.split(".")[0], {package})] == []


def test_built_in_protocols_use_only_what_a_plug_in_gets():
    for file in (PACKAGE / "protocols").rglob("*.py"):
        if file.name != "base.py":
            assert not [name for name in imports(file) if name.startswith("macsim.network")], file


def import_graph(package):
    """From each module of a package to those of the package that it imports."""
    files = {
        ".".join(file.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): file
        for file in package.rglob("*.py")
    }
    return {
        module: {name if name in files else name.rpartition(".")[0] for name in imports(file)} & files.keys()
        for module, file in files.items()
    }


def test_no_modules_import_each_other_in_a_circle():
    graph = import_graph(PACKAGE)
    del graph["macsim"]  # the public names, which protocols import and which are loaded on first use
    assert "macsim.network.world" in TopologicalSorter(graph).static_order()


def test_each_layer_of_the_network_imports_only_those_below_it():
    page = (PACKAGE.parent / "docs/architecture.md").read_text(encoding="utf-8")
    lines = page.partition("imports only those below it:\n\n```text\n")[2].partition("\n```")[0].splitlines()
    depth = {name: at for at, line in enumerate(lines) for name in re.findall(r"\w+", line.split("  ")[0])}
    for module, imported in import_graph(PACKAGE).items():
        for other in imported if module.startswith("macsim.network.") else ():
            assert depth[module.split(".")[2]] <= depth[other.split(".")[2]], (module, other)


def test_only_the_physical_layers_name_a_standard():
    files = set((PACKAGE / "network").rglob("*.py")) - set((PACKAGE / "network/phy").glob("*.py"))
    assert [file for file in files if re.search(r"(?i)\b(lora|rach)", file.read_text(encoding="utf-8"))] == []


def test_a_circle_is_found_under_type_checking_too(tmp_path):
    (tmp_path / "net").mkdir()
    (tmp_path / "net/world.py").write_text("from net import cell")
    (tmp_path / "net/cell.py").write_text("if TYPE_CHECKING:\n    from net.world import World")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path / "net")).prepare()


def test_nothing_in_the_network_imports_the_world():
    graph = import_graph(PACKAGE)
    users = [module for module, imported in graph.items() if "macsim.network.world" in imported]
    assert users and not [module for module in users if module.startswith("macsim.network")]


def test_no_module_reaches_into_anothers_underscored_attributes():
    of_simpy = {"_ok", "_value", "_defused", "_now", "_eid", "_resume", "_generator", "_active_proc"}
    of_python = {"_make", "_fields", "_replace", "_asdict", "_current_frames", "_exit", "_getframe"}
    for file in set(PACKAGE.rglob("*.py")) - {PACKAGE / "network/clock.py"}:
        for node in nodes_of(file):
            if isinstance(node, ast.Attribute) and node.attr.startswith("_") and not node.attr.endswith("__"):
                own = ast.unparse(node.value) in ("self", "cls", "super()") and node.attr not in of_simpy
                assert own or node.attr in of_python, f"{file}:{node.lineno}"
        assert not [name for name in imports(file) if re.search(r"\._[a-z]", name, re.IGNORECASE)], file


def test_no_folder_holds_more_than_16_modules():
    modules = Counter(file.parent for file in PACKAGE.rglob("*.py") if file.stem != "__init__")
    assert [folder for folder, count in modules.items() if count > 16] == []


@pytest.mark.parametrize("name", macsim.__all__)
def test_every_public_class_and_method_has_a_docstring(name):
    public = getattr(macsim, name)
    if not getattr(public, "__module__", "").startswith("macsim"):
        assert public is not None
        return
    own = (base for base in getattr(public, "__mro__", ()) if base.__module__.startswith("macsim"))
    members = [member for base in own for key, member in vars(base).items() if not key.startswith("_")]
    methods = [
        one for one in members if inspect.isfunction(one) or isinstance(one, property | cached_property)
    ]
    assert [one for one in (public, *methods) if not one.__doc__] == []
