"""The generator of docs/reference, which reads the schemas, the commands, the declarations and the docstrings."""

import json
from pathlib import Path

from tools.reference import commands, json_schema, keys, outputs, python, tables

ROOT = Path(__file__).parents[2]
_NOTICE = "*This page is generated from the source by `make reference`. To change it, edit the source.*"


def generate() -> dict[Path, str]:
    """The text of every generated file, by its path."""
    pages = {name: keys.page(document) for name, document in keys.DOCUMENTS.items()}
    pages |= {"commands": commands.page(), "tables": tables.page(), "outputs": outputs.page(), "python": python.page()}
    folder = ROOT / "docs" / "reference"
    files = {
        folder / f"{name}.md": "\n\n".join([title, _NOTICE, *filter(None, blocks)]) + "\n"
        for name, (title, *blocks) in pages.items()
    }
    schema = json.dumps(json_schema.scenario_schema(), indent=1, ensure_ascii=False) + "\n"
    return files | {place / "scenario.schema.json": schema for place in (folder, ROOT / "scenarios")}
