"""The table of substations."""

from network.topology import MEASURES
from risk.report.blocks import Row, Table, exact, measured
from risk.report.labels import QUANTITIES
from risk.report.run import Run
from risk.results.tables.correlations import DEMAND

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
