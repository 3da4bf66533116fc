"""Where the perils are read: at the substations and units, and at the towers of lines."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from network.grid import Grid
from network.routes import points_along
from quakebase.errors import InputError
from substations.damage.assets import Assets
from substations.damage.models.lines import Lines
from substations.peril_settings import GroundKeys
from substations.settings import DamageSettings

_MOST_TOWERS = 2_000_000


class Places:
    """Arrays are by place. A place's `kind` and `id` are as a user's table would name it."""

    def __init__(self, grid: Grid, kind: np.ndarray, ids: np.ndarray, xy: np.ndarray | None, site: np.ndarray) -> None:
        self.grid, self.kind, self.id, self.xy = grid, kind, ids, xy
        self.site = site  # Its place in an event's shaking

    def __len__(self) -> int:
        return len(self.site)

    def column(self, name: str, inherit: bool = True) -> pd.Series:
        """The grid's cells, with NaN for the empty ones. With `inherit`, a unit's empty cell is its substation's."""
        raise NotImplementedError

    def stated(self, key: str) -> pd.Series:
        """What the scenario says under each place's id, or NaN."""
        return pd.Series(np.nan, range(len(self)), object)

    def inherited(self, values: np.ndarray) -> np.ndarray:
        """The values, where a unit that has none takes its substation's."""
        return values


class Sites(Places):
    """The substations and then the units, numbered as in `Assets`. A unit stands where its substation does."""

    def __init__(self, grid: Grid, settings: DamageSettings) -> None:
        assets, xy = Assets(grid), grid.coordinates
        super().__init__(grid, assets.kind, assets.id, None if xy is None else xy[assets.site], assets.site)
        self._by_id: dict[str, Mapping[str, GroundKeys]] = {
            "substation": settings.substations,
            "generator": settings.generators,
        }

    def column(self, name: str, inherit: bool = True) -> pd.Series:
        units = self.grid.generators.get(name, [None] * len(self.grid.generators))
        cells = _with_gaps([*self.grid.substations[name], *units])
        return cells.where(cells.notna(), cells.to_numpy()[self.site]) if inherit else cells

    def stated(self, key: str) -> pd.Series:
        pairs = zip(self.kind.tolist(), self.id.tolist(), strict=True)
        return _with_gaps([getattr(self._by_id[kind].get(name), key, None) for kind, name in pairs])

    def inherited(self, values: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(values), values[self.site], values)


class Towers(Places):
    """Points along the lines, about `span_km` apart. Each is shaken as the nearest place that the hazard knows."""

    def __init__(self, grid: Grid, lines: Lines, span_km: float) -> None:
        shaken, xy = lines.points, None
        if grid.coordinates is None:
            self.line, km, site = shaken.line, shaken.km, lines.site
        else:
            try:
                self.line, xy, km, site = points_along(grid, lines.branch, span_km, _MOST_TOWERS)
            except InputError as error:
                raise InputError(
                    fault.replace("step_km", "the landslide's span_km") for fault in error.faults
                ) from None
            if np.isfinite(shaken.xy).all():
                site = lines.site[_same_stretch(self.line, shaken.line)]
        self.towers = km / span_km  # How many each point stands for
        self._lines = lines
        ids = grid.branches["id"].to_numpy()[lines.branch][self.line]
        super().__init__(grid, np.full(len(ids), "line"), ids, xy, site)

    def column(self, name: str, inherit: bool = True) -> pd.Series:
        """Circuits on the same towers take the first cell that one of them fills."""
        by_line = _with_gaps(self.grid.branches[name].tolist()).groupby(self._lines.line).first()
        return _with_gaps(by_line.loc[self.line].tolist())


def _same_stretch(fine: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    """Both give the line of points that are evenly spaced. Returns the coarse point nearest to each fine one."""
    along = (np.arange(len(fine)) - fine.searchsorted(fine) + 0.5) / np.bincount(fine)[fine]
    return coarse.searchsorted(fine) + (along * np.bincount(coarse)[fine]).astype(np.int64)


def _with_gaps(cells: list[object]) -> pd.Series:
    series = pd.Series(cells, dtype=object)
    return series.mask(series.isna() | (series == ""), np.nan)
