"""Losses under each branch of the hazard's logic trees, as the terminal shows them."""

from typing import Any

from risk.commands.common import figure, show_table
from risk.results.basis import basis_of

_MOST_SETS = 4


def show_branches(summary: dict[str, Any]) -> None:
    basis = basis_of(summary)
    key, unit = basis.total, basis.unit(basis.total_unit)
    if branches := summary.get("ground_motion_branches"):
        rows = [(f"{b['type']}: {b['model']}", f"{b['weight']:g}", figure(b[key])) for b in branches]
        show_table("By ground-motion model", ["", "weight", unit], rows)
    if branches := summary.get("source_branches"):
        from risk.results.branches import widest_sets

        shown = widest_sets(branches, key, _MOST_SETS)
        rows = [(f"{b['set']}: {b['branch']}, {b['value'][:40]}", f"{b['weight']:g}", figure(b[key])) for b in shown]
        title = "By branch of the source model"
        if len(shown) < len(branches):
            title += ", in the sets that matter most"
        show_table(title, ["", "weight", unit], rows)
    if spread := summary.get("branch_fractiles"):
        fractiles = [(f"{float(q):.0%}", figure(value)) for q, value in spread[key].items()]
        show_table("Fractiles over the logic trees", ["", unit], fractiles)
