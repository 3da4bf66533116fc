"""The recorded tables in benchmarks/results, which benchmarks write and the manual's pictures are drawn from."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

RESULTS = Path(__file__).parent / "results"
_NUMBER = r"[-+]?[\d,]*\.?\d+"


def path_of(name: str) -> Path:
    return RESULTS / f"{name}.csv"


def _plain(cell: object) -> str:
    """The cell without Markdown and, if it is a number, without separators of thousands."""
    text = str(cell).replace("`", "").replace("**", "")
    return text.replace(",", "") if re.fullmatch(rf"{_NUMBER}( ± {_NUMBER})?", text) else text


def write_table(name: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Replace a recorded table. A column of figures such as "44.8 ± 0.5" becomes the columns NAME and "NAME, se"."""
    cells = pd.DataFrame([list(map(_plain, row)) for row in rows], columns=list(map(_plain, headings)))
    if cells.columns.has_duplicates:
        raise ValueError(f"The table {name} has two columns with one heading.")
    columns = {}
    for heading, column in cells.items():
        parts = column.str.extract(rf"^({_NUMBER}) ± ({_NUMBER})$")
        columns[heading] = parts[0].fillna(column)
        if parts[1].notna().any():
            columns[f"{heading}, se"] = parts[1]
    path_of(name).parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(columns).to_csv(path_of(name), index=False, lineterminator="\n")


def read_table(name: str) -> pd.DataFrame:
    """A recorded table, indexed by its first column."""
    return pd.read_csv(path_of(name), index_col=0)
