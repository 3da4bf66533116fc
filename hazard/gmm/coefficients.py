"""A model's coefficients: a CSV file with a row for each intensity measure."""

import csv
from importlib.resources import files
from math import nan
from types import SimpleNamespace

from quakebase.shaking import Measure

Row = SimpleNamespace

_GAL_PER_G = 980.665


def table(path: str, **constants: float) -> dict[Measure, Row]:
    """The rows of a file under hazard/gmm, such as `table(...)["PGA"].c1`.

    Every row also has the `constants`, its `measure`, its `period_s` (NaN for PGA and PGV) and, as `pga`, PGA's row.
    """
    rows: dict[Measure, Row] = {}
    for cells in csv.DictReader(files("hazard.gmm").joinpath(path).read_text(encoding="utf-8").splitlines()):
        name = cells.pop("measure")
        period_s = nan if name in ("PGA", "PGV") else float(name)
        measure = period_s if period_s > 0 else name
        rows[measure] = Row(measure=measure, period_s=period_s, **constants, **{k: float(v) for k, v in cells.items()})
    for row in rows.values():
        row.pga = rows["PGA"]
    return rows


def cgs_per_unit(k: Row) -> float:
    """For a model in centimetres and seconds: accelerations go to g, and PGV stays in cm/s."""
    return 1.0 if k.measure == "PGV" else _GAL_PER_G
