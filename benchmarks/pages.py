"""Tables in Markdown pages, each between `<!-- name -->` and `<!-- end -->`."""

import re
from collections.abc import Sequence
from pathlib import Path


def table(head: Sequence[object], rows: Sequence[Sequence[object]]) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (head, ["---"] * len(head), *rows))


def replace_tables(page: Path, tables: dict[str, str]) -> None:
    text = page.read_text(encoding="utf-8")
    for name, content in tables.items():
        print(f"{name}\n{content}")
        before, after = re.split(rf"(?s)<!-- {name} -->\n.*?<!-- end -->", text)
        text = f"{before}<!-- {name} -->\n{content}<!-- end -->{after}"
    page.write_text(text, encoding="utf-8")
