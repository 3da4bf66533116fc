"""What publishers' usual columns say: that a value is unknown, a thing not built, or a point no substation."""

import re
from collections.abc import Sequence

import pandas as pd

from quakebase.files.cells import Column, Findings, as_flag, as_text, some
from quakebase.files.headings import folded_name, plain_name

UNKNOWN_WORDS = r"not.available|unknown|n/a|none|null|<null>|nan|no.data"
_UNKNOWN = re.compile(rf"-(1|9+|99+8)([.,]0*)?|na|{UNKNOWN_WORDS}|[-?]", re.IGNORECASE)
_NOT_IN_SERVICE = re.compile(
    r"(^|_)(propos\w*|plann\w*|projected|future|announced|permitt\w*|construction|closed|retired|decommission\w*"
    r"|abandon\w*|disused|inactive|removed|razed|demolished|dismantled|cancell?ed|shelved|mothballed|de_?energi[sz]ed"
    r"|out_of_service|not_in_(service|use)|construccion|proyectad[ao]|fuera_de_servicio|geplant|im_bau|stillgelegt)(_|$)"
)
_JOINT = re.compile(
    r"(t_)?junctions?|joint|(line_)?tap(_point)?|tee(_off)?|tower|pylon|pole|riser|dead_?end|transition"
    r"|cable_(end|head|terminal|sealing_end)|sealing_end|auxiliary_t_node|merge"
)


class UsualColumns:
    """A layer's columns that are none of our attributes. `read` holds those that some rule has made use of."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self.read: set[str] = set()

    def headings(self, *names: str) -> list[str]:
        return [heading for name in names for heading in self._table if plain_name(heading) == name]

    def cells(self, *names: str) -> pd.Series:
        """For each feature, the first of these columns that it has filled."""
        cells = pd.Series("", self._table.index, object)
        for heading in self.headings(*names):
            cells = cells.where(cells != "", as_text(self._table[heading]))
            self.read.add(heading)
        return cells

    def matching(self, pattern: re.Pattern[str], *names: str) -> pd.Series:
        """The features for which any of these columns is the pattern, in lower case and with _ between its words."""
        matches = pd.Series(False, self._table.index)
        for heading in self.headings(*names):
            if (rows := _matching(as_text(self._table[heading]), pattern)).any():
                matches |= rows
                self.read.add(heading)
        return matches


def _matching(cells: pd.Series, pattern: re.Pattern[str]) -> pd.Series:
    return cells.isin([cell for cell in set(cells) if pattern.fullmatch(folded_name(cell))])


def is_unknown(cells: pd.Series) -> pd.Series:
    return cells.isin([cell for cell in set(cells) if _UNKNOWN.fullmatch(cell)])


def without_unknowns(
    table: pd.DataFrame, heading_of: dict[str, str], columns: Sequence[Column], findings: Findings
) -> pd.DataFrame:
    """The table with empty cells for markers such as -999999, in the attributes that cannot be negative."""
    table = table.copy()
    for column in columns:
        if column.name in heading_of and (column.name == "kv" or (column.kind == "number" and column.low >= 0)):
            heading = heading_of[column.name]
            cells = as_text(table[heading])
            marked = is_unknown(cells) | ((cells == "0") & (column.name in ("circuits", "rating_mw")))
            if marked.any():
                table[heading] = table[heading].mask(marked)
                findings.warnings.append(
                    f"{table.attrs['source']}: the {heading} of {marked.sum():,} features is "
                    f"{some(cells[marked].unique(), 3)}, which is read as unknown."
                )
    return table


def in_service(table: pd.DataFrame, usual: UsualColumns, findings: Findings) -> pd.Series:
    """Whether each feature exists and is in use. Its own `in_service` goes before its status."""
    status = table["status"].where(table["status"] != "", usual.cells("op_status", "operational_status", "estado"))
    idle = [cell for cell in set(status) if _NOT_IN_SERVICE.search(folded_name(cell))]
    being_built = usual.cells("under_construction", "under_cons")
    is_idle = status.isin(idle) | being_built.isin([cell for cell in set(being_built) if as_flag(cell)])
    if others := sorted(set(status) - {"", *idle}):
        findings.defaults.append(f"{table.attrs['source']}: the status {some(others, 10)} is taken as in service")
    return table["in_service"].where(table["in_service"].notna(), ~is_idle).astype(bool)


def joints(table: pd.DataFrame, usual: UsualColumns) -> pd.Series:
    """The points that are only joints, taps, towers or cable ends. One with a demand or a role is a substation."""
    names = ["symbol", "type", "typ", "node_type", "sub_type", "tag_substation"]
    if table.attrs["osm"]:  # Elsewhere this column holds the substation's name.
        names.append("substation")
    is_joint = _matching(table["kind"], _JOINT) | usual.matching(_JOINT, *names)
    return is_joint & ~(table["load_mw"] > 0) & (table["role"] == "")


def direct(table: pd.DataFrame, usual: UsualColumns, are_links: bool) -> pd.Series:
    """The lines of direct current. `are_links` says that the layer is what PyPSA calls links."""
    is_direct = usual.matching(re.compile(r"(hv)?dc(_.*)?"), "type") | (
        usual.cells("frequency", "tag_frequency") == "0"
    )
    is_direct |= usual.cells("dc").map(as_flag).isin([True]) | are_links
    return table["current"].str.lower().isin(["dc", "hvdc"]).where(table["current"] != "", is_direct).astype(bool)
