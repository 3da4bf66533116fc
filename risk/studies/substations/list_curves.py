"""The library of curves."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from network import InputError
from quakebase.errors import suggest
from substations.library import Library


def list_curves(containing: str = "", curves: Sequence[str | Path] = ()) -> pd.DataFrame:
    """List the library of fragility curves. Returns a DataFrame with a row for each curve and damage state.

    Only the curves whose name has the text `containing` are listed. `curves` names your own tables, to add to the
    library. Any warnings are in `attrs["warnings"]`.

    >>> from risk.fragility import list_curves
    >>> list_curves("hazus/substation/high/anchored")["state"].tolist()
    ['slight', 'moderate', 'extensive', 'complete']
    """
    library = Library(curves)
    table = library.table[library.table["curve"].str.contains(containing, case=False, regex=False)]
    if table.empty:
        raise InputError(f"No curve's name contains '{containing}'.{suggest(containing, library.table['curve'])}")
    table = table.reset_index(drop=True)
    table.attrs["warnings"] = library.warnings
    return table
