"""What a reader does with each attribute of another tool's table, so that none is dropped in silence."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

import pandas as pd

from network.formats.draft import Draft
from quakebase.files.columns import plain_name, some

_STATUS = {"active", "in_service", "status", "stat", "gen_status", "br_status", "online", "enabled"}
# What the tools call one and the same thing.
_SYNONYMS = (
    _STATUS,
    {"p_nom", "max_p_mw", "pmax", "p_max", "pt", "capacity", "capacity_mw"},
    {"s_nom", "max_i_ka", "rate_a", "rate1", "rating", "rating_mw", "capacity", "capacity_mw"},
    {"p_set", "p_mw", "pd", "pl", "peak_mw", "demand", "demand_mw", "load"},
    {"v_nom", "vn_kv", "base_kv", "baskv", "kv", "voltage"},
    {"marginal_cost", "cost", "cost_per_mwh"},
)


@dataclass(frozen=True)
class Account:
    """The attributes of one table, as names between blanks.

    `used` ones shape the grid, or their reader warns of them. `harmless` ones cannot change the load that a lossless
    DC model sheds. `left_out` ones can, and lead to the consequence that is given with them.
    """

    used: str
    harmless: str = ""
    left_out: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> set[str]:
        return set(" ".join([self.used, self.harmless, *self.left_out]).split())

    def report(
        self, draft: Draft, table: str, given: pd.DataFrame, mw: pd.Series, schema: Collection[str] = ()
    ) -> None:
        """Say what is not used. `given` marks, by element and attribute, the values that are not the default.

        A column that the tool's own `schema` lacks has no effect there either, so it is only listed, unless it looks
        meant for an attribute that has.
        """
        filled = [str(name) for name in given.columns[given.any().to_numpy(bool)]]
        given = given.rename(columns=str)

        def warn(columns: list[str], what: str, hint: str = "") -> None:
            rows = given[columns].any(axis=1).to_numpy()
            draft.note(given.index[rows], f"{table} with {', '.join(columns)}: {what}", mw=mw[rows], hint=hint)

        for group, consequence in self.left_out.items():
            if columns := [name for name in group.split() if name in filled]:
                warn(columns, consequence)
        others, known = [], self.names
        for name in (name for name in filled if name not in known):
            near = _nearest(name, [used for used in self.used.split() if used not in filled or used in _STATUS])
            if near or name in schema:
                warn([name], "it is not used", f"Did you mean '{near}'?" if near else "")
            else:
                others.append(name)
        if others:
            draft.findings.defaults.append(
                f"{draft.source}: other columns of {table} are not used ({some(others, 20)})"
            )


def is_given(table: pd.DataFrame) -> pd.DataFrame:
    """For `Account.report`, where a format's defaults are nothing, zero and false."""
    cells = table.to_numpy(object, na_value=None)
    given = [[bool(cell) if pd.api.types.is_scalar(cell) else cell is not None for cell in row] for row in cells]
    return pd.DataFrame(given, table.index, table.columns, bool)


def _nearest(name: str, known: list[str]) -> str:
    plain = plain_name(name)
    stem = plain.removesuffix("_mw").removesuffix("_mva").removesuffix("_kv")
    alike = [other for other in known if other == stem or any({other, plain} <= group for group in _SYNONYMS)]
    return next(iter(alike or get_close_matches(plain, known, 1, 0.8)), "")
