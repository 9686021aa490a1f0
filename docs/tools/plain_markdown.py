"""A Sphinx extension that lets the pages be plain Markdown, which reads as well in a checkout."""

import os
import re
import shutil
from html import escape
from pathlib import Path
from urllib.parse import quote

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _add_contents)
    app.connect("doctree-read", _link_to_files, priority=0)  # before Sphinx makes downloads of them
    app.connect("build-finished", _lead_to_the_front_page)
    return {"parallel_read_safe": True}


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """The sidebar has a part for each heading of the front page, with the links that start its items."""
    if page == app.config.root_doc:
        for part in source[0].split("\n## ")[1:]:
            links = re.findall(r"^- \[(.*?)\]\(([^#)]*)\.md\)", part, flags=re.M)
            entries = [f"{title.replace('`', '')} <{path}>" for title, path in links]
            source[0] += _toctree(f":caption: {part.splitlines()[0]}", *entries)
    elif page.endswith("/index"):
        source[0] += _toctree(":glob:", "*")


def _toctree(*lines: str) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", *lines, "```", ""])


def _link_to_files(app: Sphinx, tree: nodes.document) -> None:
    """A file or folder that a page links to is copied into the site, to its place in the checkout."""
    here = Path(app.env.doc2path(app.env.docname)).parent
    for link in [*tree.findall(addnodes.download_reference), *tree.findall(addnodes.pending_xref)]:
        written = link["reftarget"]
        target = (here / written).resolve()
        if link["refdomain"] is None and written and target.exists() and app.srcdir in target.parents:
            copy = _copy(target, app.outdir / target.relative_to(app.srcdir))
            address = os.path.relpath(copy, app.outdir / here.relative_to(app.srcdir))
            link.replace_self(nodes.reference("", "", *link.children, refuri=Path(address).as_posix()))


def _copy(source: Path, copy: Path) -> Path:
    """Gives what to link to, which for a folder is a list of its files."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    if source.is_file():
        return Path(shutil.copy(source, copy))
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns(".*", "__pycache__"), dirs_exist_ok=True)
    listing = copy / "files.html"
    names = sorted(
        one.relative_to(copy).as_posix() for one in copy.rglob("*") if one.is_file() and one != listing
    )
    items = "".join(f'<li><a href="{quote(name)}">{escape(name)}</a>' for name in names)
    head = '<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    listing.write_text(f"{head}<h1>{escape(source.name)}/</h1><ul>{items}</ul>", encoding="utf-8")
    return listing


def _lead_to_the_front_page(app: Sphinx, _: Exception | None) -> None:
    onward = f'<!doctype html><meta http-equiv="refresh" content="0; url={app.config.root_doc}.html">'
    (app.outdir / "index.html").write_text(onward, encoding="utf-8")
