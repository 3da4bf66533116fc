"""What ground failure and a tsunami add to the loss, and where."""

from risk.report.blocks import Block, Row, Table, estimated, measured
from risk.report.labels import QUANTITIES
from risk.report.run import Run
from risk.simulation.declared.causes import CAUSES

_MOST_LISTED = 15


def layers(run: Run) -> list[str]:
    """The columns of the substations that say where each peril loses energy, and where it does damage."""
    return [name for peril in run.perils for name in _columns(run, peril)]


def _columns(run: Run, peril: str) -> tuple[str, str]:
    return run.basis.ens_of_cause.format(peril), run.basis.damage_rate_by(peril)


def blocks(run: Run) -> list[Block]:
    if not run.perils:
        return []
    scale = run.basis.total_in_mwh * run.scale
    rows: list[Row] = [[CAUSES[peril].label, estimated(run.causes[peril], scale)] for peril in run.perils]
    rows.append(["All causes, with shaking", estimated(run.ens_mwh, run.scale)])
    note = "Each peril is charged with what it adds to the damage by shaking and by the perils above it. "
    note += "No figure of these perils for a whole grid has been validated."
    added = Table(
        "added-by-perils", "What they add", ["Cause", f"Energy not supplied, {run.unit}{run.a_year}"], rows, note
    )
    where = [*(_most_damaged(run, peril) for peril in run.perils), _sliding_lines(run)]
    return [added, *filter(None, where)]


def _most_damaged(run: Run, peril: str) -> Table | None:
    loss, damage = _columns(run, peril)
    sites = run.sites[(run.sites[damage] > 0) | (run.sites[loss] > 0)]
    if sites.empty:
        return None
    rows: list[Row] = [
        [row["name"], measured(row, damage, QUANTITIES[damage].scale), measured(row, loss)]
        for row in sites.sort_values([damage, loss], ascending=False)[:_MOST_LISTED].to_dict("records")
    ]
    headings = ["Substation", QUANTITIES[run.basis.damage_rate].heading, f"Its loads lose, MWh{run.a_year}"]
    note = "A substation's loads also lose energy through damage to other substations, units and lines. "
    note += "The map has both columns as layers."
    return Table(f"where-{peril}", f"{CAUSES[peril].label}, by substation", headings, rows, note)


def _sliding_lines(run: Run) -> Table | None:
    damage = run.basis.damage_rate_by("landslide")
    if damage not in run.lines or not (run.lines[damage] > 0).any():
        return None
    lines = run.lines[run.lines[damage] > 0].drop_duplicates("name").nlargest(_MOST_LISTED, damage)
    names, scale = run.sites.set_index("id")["name"], QUANTITIES[damage].scale
    rows: list[Row] = [
        [row["name"], names[row["from_substation"]], names[row["to_substation"]], measured(row, damage, scale)]
        for row in lines.to_dict("records")
    ]
    headings = ["Line", "From", "To", QUANTITIES[run.basis.damage_rate].heading]
    return Table("sliding-lines", "Landslide, by line", headings, rows)
