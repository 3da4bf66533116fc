"""The table of substations, and the ranking by criticality."""

from network.topology import MEASURES
from risk.report.blocks import Block, Row, Table, exact, measured
from risk.report.labels import QUANTITIES
from risk.report.run import Run
from risk.results.tables.correlations import DEMAND

_MOST_RANKED = 200
_ESTIMATES = ("eal_ens_share", "dci", "fussell_vesely", "damage_rate_per_year", "damage_probability", "mean_pga_g")


def table(run: Run, gis_file: str) -> Table:
    sites = run.sites.sort_values(run.ens, ascending=False, kind="stable")
    estimates = [name for name in (run.ens, run.hours, run.customer_hours, *_ESTIMATES) if name in sites]
    facts = [name for name in (DEMAND, *MEASURES) if name in sites]
    rows: list[Row] = [
        [
            *(row["name"], row["region"], exact(row["kv"])),
            *(measured(row, name, QUANTITIES[name].scale) for name in estimates),
            *(exact(row[name] * QUANTITIES[name].scale) for name in facts),
            row["id"],
        ]
        for row in sites.to_dict("records")
    ]
    headings = ["Substation", "Region", "kV", *(QUANTITIES[name].heading for name in (*estimates, *facts)), "Id"]
    note = f"Click a heading to sort. Substations without load have no loss of their own. {gis_file}, beside this "
    note += "report, holds these results for QGIS."
    return Table("all-substations", f"All {len(rows):,} substations", headings, rows, note, wide=True, sortable=True)


def ranking_basis(run: Run) -> str:
    """A sentence on the ranking's events, unless they are known to be the run's."""
    counts = run.results.table("criticality").get("events")
    if counts is None:
        return "The ranking's number of events was not recorded, and may differ from this report's. "
    ranked, count = counts.iloc[0], run.summary["events"]
    return f"The ranking by criticality rests on {ranked:,} events, not on this report's {count:,}. " * bool(
        ranked != count
    )


def criticality(run: Run) -> list[Block]:
    if not run.results.has("criticality") or not run.has_loss:
        return []
    assets = run.results.table("criticality").sort_values("rank", kind="stable")
    rows: list[Row] = [
        [
            *(row["name"], exact(row["rank"]), row["kind"], row["region"]),
            *(measured(row, run.basis.saved), measured(row, "fussell_vesely", 100)),
        ]
        for row in assets.head(_MOST_RANKED).to_dict("records")
    ]
    note = "The loss that would be saved if that asset alone could not fail (Fussell-Vesely importance). "
    if "saved_value" in assets and not run.summary.get("money", {}).get("value_of_lost_load"):
        note += "The rank and the share are by value, at each load's own price. "
    note += ranking_basis(run)
    note += "Savings overlap, so they do not add up."
    note += f" These are the first {len(rows)} of {len(assets):,} in criticality.csv." * (len(rows) < len(assets))
    headings = ["Asset", "Rank", "Kind", "Region", f"Saved, MWh{run.a_year}", "Saved, % of the loss"]
    return [Table("critical-assets", "Assets by criticality", headings, rows, note, wide=True, sortable=True)]
