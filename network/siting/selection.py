"""Choosing rows by what a column of the user's holds, as in `junctions: {Type: AddedNode}`."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from quakebase.errors import InputError, suggest
from quakebase.files.cells import folded, texts
from quakebase.files.documents import Name, as_list
from quakebase.files.headings import plain_name

Selection = dict[Name, Annotated[list[Name], BeforeValidator(as_list)]]


def selected(table: pd.DataFrame, selection: Selection, key: str) -> np.ndarray:
    """The rows that have one of the values in each of the columns. A cell may list several, parted by semicolons."""
    chosen, faults = np.full(len(table), bool(selection)), []
    headings = list(map(str, table.columns))
    for column, values in selection.items():
        alike = [i for i, heading in enumerate(headings) if plain_name(heading) == plain_name(column)]
        if not alike:
            faults.append(f"{key}: there is no column '{column}'.{suggest(column, headings)}")
            continue
        cells = texts(table.iloc[:, alike[0]])
        parts = [{_plain(part) for part in (cell, *cell.split(";"))} for cell in cells]
        known, wanted = set().union(*parts), set(map(_plain, values))
        faults += [
            f"{key}: no {column} is '{value}'.{suggest(value, cells)}" for value in values if _plain(value) not in known
        ]
        chosen &= np.array([bool(of_cell & wanted) for of_cell in parts], bool)
    if faults or (selection and not chosen.any()):
        raise InputError(faults or f"{key}: no row fits all of {', '.join(selection)}.")
    return chosen


def _plain(cell: str) -> str:
    return folded(cell).strip().strip("'\"")
