"""Losses under each branch of the hazard's logic trees, and what the study assumed of the soil."""

from typing import Any

from risk.report.blocks import Block, Row, Table, Text, estimated, exact
from risk.report.run import Run
from risk.results.branches import widest_sets

_MOST_SETS = 12


def blocks(run: Run, unit: str) -> list[Block]:
    shown: list[Block] = []
    key, scale = run.basis.total, run.basis.total_in_mwh * run.scale
    loss = f"Energy not supplied, {unit}"
    if branches := run.summary.get("ground_motion_branches"):
        rows: list[Row] = [[b["type"], b["model"], exact(b["weight"]), estimated(b[key], scale)] for b in branches]
        note = "The loss if that model alone served its type of earthquake, and the other types kept their weights."
        headings = ["Type of earthquake", "Model", "Weight", loss]
        shown.append(Table("ground-motion", "By ground-motion model", headings, rows, note, wide=True))
    if branches := run.summary.get("source_branches"):
        widest = widest_sets(branches, key, _MOST_SETS)
        rows = [
            [f"{b['set']} ({b['kind']})", b["branch"], b["value"], exact(b["weight"]), estimated(b[key], scale)]
            for b in widest
        ]
        note = "The loss if that branch is the true one, and the other sets keep their weights."
        if len(widest) < len(branches):
            note += f" These are the {_MOST_SETS} sets that matter most; summary.json has all."
        headings = ["Branch set", "Branch", "Value", "Weight", loss]
        shown.append(Table("source-branches", "By branch of the source model", headings, rows, note, wide=True))
    if spread := run.summary.get("branch_fractiles"):
        shown.append(_fractiles(spread, run.summary[key], key, scale, loss))
    if vs30 := run.summary.get("default_vs30"):
        text = (
            f"No substation has a Vs30 of its own, so all stand on rock of {vs30:g} m/s, the default. Most substations "
            "stand on softer ground, which usually shakes more, so the losses here are likely too low. Give a vs30 for "
            "each, or a map or table of it as hazard.vs30; or compare with hazard.vs30=400."
        )
        shown.append(Text("The soil is assumed", [text]))
    return shown


def _fractiles(spread: dict[str, Any], mean: dict[str, float], key: str, scale: float, heading: str) -> Table:
    rows: list[Row] = [[f"{float(q):.0%} fractile", estimated(value, scale)] for q, value in spread[key].items()]
    note = (
        f"Over {spread['paths']:,} whole paths through the trees, by their weights. One path's loss has a sampling "
        f"error of about {exact(spread['path_se'] * scale).text}, which widens the fractiles; more events narrow it."
    )
    return Table(
        "fractiles", "Over the logic trees", ["", heading], [["Mean", estimated(mean, scale)], *rows], note, wide=True
    )
