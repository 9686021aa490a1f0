"""The pieces of Markdown that all pages of the reference are made of."""

import re


def prose(docstring: str) -> str:
    """A docstring as Markdown, with a line for each paragraph, and lists for its `Args:` and `Raises:`."""
    text = re.sub(r"(?<=\S)\n(?=\S)", " ", docstring.strip())
    text = re.sub(r"^ {4}(\w+):", r"- `\1`:", text, flags=re.M)
    text = text.replace("Args:\n", "It takes:\n\n").replace("Raises:\n", "It raises:\n\n")
    return re.sub(r"(`.*?`)|([<*])", lambda found: found[1] or f"\\{found[2]}", text)


def entry(name: str, facts: list[str], meaning: str) -> str:
    """A key, an option or a flag, as an item of a list. Unlike a table's row, it fits on a phone."""
    about = f" ({'; '.join(facts)})" if facts else ""
    return f"- **`{name}`**{about}. {prose(meaning)}".replace("\n\n", "\n\n  ")


def link(heading: str, text: str = "", page: str = "") -> str:
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{text or heading}]({page}#{anchor})"
