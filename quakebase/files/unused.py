"""The account of the columns that nothing reads: each is empty, known to be harmless, or warned of with its size."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from quakebase.files.cells import Column, Findings, as_flag, some, texts
from quakebase.files.headings import folded_name, plain_name, squashed, stem_of

_NOTE = re.compile(
    r"(^|_)(note|comment|remark|nota|comentario|observacion|observaciones|bemerkung|bemerkungen|kommentar|remarque"
    r"|commentaire)s?(_|\d|$)"
)
# A heading that ends in one of these words describes a row, unless it is near a column that the table lacks.
_DESCRIBING = re.compile(
    r"(^|_)(name|label|title|description|source|reference|ref|citation|doi|url|website|owner|operator|company"
    r"|manufacturer|address|city|country|author|date|updated|id|uuid|fid|gid|objectid|code|nombre|descripcion|fuente"
    r"|propietario)s?(_?\d+)?$"
)
_INDEX = ("", "unnamed_0", "index", "row")
_WARNINGS_A_TABLE = 5


def nearest(heading: str, columns: Sequence[Column]) -> Column | None:
    """The column that the heading may be meant for."""
    plain = folded_name(heading)
    names = {
        word: column
        for column in reversed(columns)
        for name in (column.name, *column.synonyms, *column.lookalikes)
        for word in (name, stem_of(name, column))
    }
    alike = [word for word in names if squashed(word) == squashed(plain)]
    within = sorted((word for word in names if len(word) > 2 and f"_{word}_" in f"_{plain}_"), key=len, reverse=True)
    near = alike or within or get_close_matches(plain, names, n=1, cutoff=0.75)
    return names[near[0]] if near else None


def from_user(raw: pd.DataFrame) -> bool:
    """Whether this is a user's file or DataFrame. Another tool's reader names a source, and keeps its own account."""
    return "source" not in raw.attrs or "delimiter" in raw.attrs


def report_unused(
    table: pd.DataFrame,
    columns: Sequence[Column],
    findings: Findings,
    mw: np.ndarray | None = None,
    harmless: Collection[str] = (),
) -> None:
    """Account for the columns that `conform` left in `table.attrs["unused"]`. `mw` is what each row stands for."""
    source = table.attrs["source"]
    unknown: dict[bytes, list[str]] = {}  # Headings, by the rows in which they are filled
    absent = [column for column in columns if column.name in table.attrs["absent"]]
    for heading in table.attrs["unused"]:
        plain, meant = folded_name(heading), nearest(heading, absent)
        quiet = plain in harmless or _NOTE.search(plain) or (_DESCRIBING.search(plain) and not meant)
        cells = [] if quiet else texts(table[heading])
        rows = _telling_rows(cells, heading, meant)
        if not rows.any() or (plain in _INDEX and _counts_rows(cells)):
            findings.defaults.append(f"{source}: the column '{heading}' is kept but not used")
        elif meant:
            findings.warnings.append(
                f"{source}: {not_used([heading])}. Did you mean '{meant.name}'? It bears on {_size(table, rows, mw)}."
            )
        else:
            unknown.setdefault(rows.tobytes(), []).append(heading)
    groups = [(np.frombuffer(rows, bool), headings) for rows, headings in unknown.items()]
    if len(groups) > _WARNINGS_A_TABLE:
        groups = [(np.any([rows for rows, _ in groups], axis=0), [name for _, names in groups for name in names])]
    for rows, headings in groups:
        findings.warnings.append(
            f"{source}: {not_used(headings)}, in {_size(table, rows, mw)}. Add 'note' to a heading that only "
            "describes the rows."
        )


def not_used(headings: Sequence[str]) -> str:
    """The words for one column or for several."""
    names = some((f"'{heading}'" for heading in headings), 20)
    return f"the columns {names} are not used" if headings[1:] else f"the column {names} is not used"


def _telling_rows(cells: list[str], heading: str, meant: Column | None) -> np.ndarray:
    """The rows that say something. A `status` of 1 says nothing where `in_service` is true anyway."""
    if meant and meant.kind == "flag" and meant.default is not None and plain_name(heading) in meant.lookalikes:
        return np.array([bool(cell) and as_flag(cell) != meant.default for cell in cells], bool)
    return np.array([bool(cell) for cell in cells], bool)


def _counts_rows(cells: list[str]) -> bool:
    """Whether the cells are an index such as pandas writes."""
    return all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)


def _size(table: pd.DataFrame, rows: np.ndarray, mw: np.ndarray | None) -> str:
    size = f"{rows.sum():,} of {len(rows):,} rows"
    if mw is not None and (total := np.nansum(mw[rows])):
        size += f" with {total:,.6g} MW"
    return f"{size} ({some(table['id'][rows], 3)})" if "id" in table else size
