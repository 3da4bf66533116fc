"""A study's summary."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from risk.commands.common import figure, print_json, say, show_table, warn
from risk.commands.terminal.branches import show_branches
from risk.commands.terminal.observed import show_earthquake_list, show_hindcast
from risk.results.basis import basis_of
from risk.results.plain import MONEY, with_error
from risk.simulation.declared.causes import CAUSES

if TYPE_CHECKING:
    from risk.notebook.results import Results

_ROWS = 5


def words(key: str) -> str:
    return key.replace("_", " ")


def show_grid(grid: dict[str, Any]) -> None:
    junctions = f" ({grid['junctions']:,} of them junctions)" if "junctions" in grid else ""
    say(
        f"Grid {grid['name']}: {grid['substations']:,} substations{junctions}, "
        f"{grid['lines']:,} lines, {grid['generators']:,} "
        f"units of {grid['capacity_mw']:,.0f} MW, peak {grid['peak_demand_mw']:,.0f} MW, "
        f"{grid['annual_demand_gwh']:,.0f} GWh a year",
        "bold",
    )
    if grid["description"]:
        say(grid["description"])


def show_built(files: list[Path]) -> None:
    if files:
        say(f"\nLook at what was built from the map: {' and '.join(map(str, files))}")


def show_results(results: "Results", as_json: bool) -> None:
    summary = results.summary
    warn(summary["warnings"])
    if as_json:
        print_json(summary)
        return
    if "hindcast" in summary:
        show_hindcast(results)
    show_grid(summary["grid"])
    if "uncertainty" in summary:
        _uncertainty(summary)
    elif summary["kind"] == "comparison":
        _comparison(summary)
    elif summary["kind"] == "earthquake_list":
        show_earthquake_list(results)
    else:
        exact = f" ({summary['exact_events']:,} through the power flow)" if "exact_events" in summary else ""
        hours = f"{summary['simulated_hours']:,} hours"
        say(f"{summary['events']:,} events{exact}, {hours}, {summary['damage_model']} damage.")
        (_catalogue if basis_of(summary).annual else _earthquake)(summary)
        _details(results)
    for note in summary.get("notes", ()):
        say(f"\nNote: {note}", "yellow")
    say(f"\n± is one standard error. Open {results.folder / 'report.html'}; the tables are beside it.")


def _counts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    customers = summary.get("customers", {})
    rows = (
        ("Customers out at once", customers.get("out")),
        ("Customer-hours", customers.get("hours")),
        ("Lines damaged", summary.get("damaged_lines")),
    )
    return [(label, figure(value)) for label, value in rows if value]


def _energy(summary: dict[str, Any]) -> list[tuple[str, str]]:
    basis = basis_of(summary)
    by_cause = summary[basis.total_by_cause]
    return [
        (f"Energy not supplied ({basis.total_name}), {basis.total_unit}", figure(summary[basis.total])),
        *((f"  {CAUSES[cause].label}", figure(value)) for cause, value in by_cause.items()),
    ]


def _money(summary: dict[str, Any]) -> list[tuple[str, str]]:
    per_year = basis_of(summary).per_year
    return [
        (f"{money.label}, {summary[money.part]['currency']}", figure(summary[money.part][money.key + per_year]))
        for money in MONEY
        if money.key + per_year in summary.get(money.part, ())
    ]


def _catalogue(summary: dict[str, Any]) -> None:
    show_table(
        "Expected annual loss",
        ["", "a year"],
        [
            *_energy(summary),
            ("Share of demand, %", figure(summary["eal_ens_share"], 100)),
            ("Hours with ENS", figure(summary["eal_hours"])),
            *_counts(summary),
            *_money(summary),
        ],
    )
    periods = [
        (f"{years} years", figure(v["ens_gwh"]), figure(v["hours"])) for years, v in summary["return_periods"].items()
    ]
    show_table("One event's loss", ["exceeded once in", "ENS, GWh", "hours with ENS"], periods)


def _earthquake(summary: dict[str, Any]) -> None:
    show_table(
        "Expected loss in the first hour" if summary["horizon"] == "first_hour" else "Expected loss",
        ["", "mean"],
        [
            *_energy(summary),
            ("Hours with ENS", figure(summary["expected_hours"])),
            ("Substations damaged, %", figure(summary["damaged_substations_percent"])),
            *_counts(summary),
            *_money(summary),
        ],
    )
    labels = {
        "lambda_percent": "Lambda, %",
        "phi_percent_per_hour": "Phi, %/h",
        "e_hours": "E, h",
        "pi_percent_per_hour": "Pi, %/h",
    }
    keys = [key for key in labels if key in summary["resilience"]["lost_load"]]
    rows = [(words(name), *(figure(metrics[key]) for key in keys)) for name, metrics in summary["resilience"].items()]
    show_table("Resilience", ["", *(labels[key] for key in keys)], rows)


def _details(results: "Results") -> None:
    summary = results.summary
    basis = basis_of(summary)
    ens, hours = basis.ens, basis.hours
    for name in filter(results.has, ("regions", "classes", "substations")):
        table = results.table(name)
        if len(table) > 1 and table[ens].any():
            rows = [
                (row.get("name", row["id"]), *(with_error(row[key], row[f"{key}_se"]) for key in (ens, hours)))
                for row in table.nlargest(_ROWS, ens).to_dict("records")
            ]
            show_table(f"{name.capitalize()} that lose most", ["", basis.unit("MWh"), basis.unit("hours")], rows)
    show_branches(summary)
    if audit := summary.get("audit"):
        say(
            f"\nAudit: {audit['hours']} hours ({audit['congested_hours']} congested) solved again through PyPSA differ "
            f"by at most {audit['largest_difference_mw']:.2g} MW, {audit['largest_difference_share']:.2g} of demand."
        )


def _uncertainty(summary: dict[str, Any]) -> None:
    basis, spread = basis_of(summary), summary["uncertainty"]
    say(f"{len(summary['variants'])} models, each over the same {summary['events']:,} events.")
    units = {basis.total: basis.unit(basis.total_unit)}
    _range("Energy not supplied", units[basis.total], summary[basis.total], spread, basis.total)
    for money in MONEY:
        if ends := spread.get("money", {}).get(money.name):
            units["money"] = f"{money.label}, {basis.unit(ends['currency'])}"  # The last is the alternatives' too.
            _range(money.label, basis.unit(ends["currency"]), ends["weighted"], ends, "money")
    choices = [
        (
            "" if i else factor["key"],
            choice["label"],
            f"{choice['weight']:.3g}",
            *(figure(choice[key]) for key in units),
        )
        for factor in spread["factors"]
        for i, choice in enumerate(factor["alternatives"])
    ]
    show_table("The mean under each alternative, what matters most first", ["", "", "weight", *units.values()], choices)
    if periods := summary.get("return_periods"):
        rows = [(f"{years} years", figure(value["ens_gwh"])) for years, value in periods.items()]
        show_table("One event's loss, over all the models", ["exceeded once in", "ENS, GWh"], rows)


def _range(title: str, unit: str, mean: dict[str, Any], ends: dict[str, Any], key: str) -> None:
    rows = [("Weighted mean", figure(mean), "")]
    if ends["lowest"][key] == ends["highest"][key]:
        rows = [("Under every model", figure(mean), "")]
    else:
        rows += [(end.capitalize(), figure(ends[end][key]), ends[end]["variant"]) for end in ("lowest", "highest")]
    show_table(title, ["", unit, ""], rows)


def _comparison(summary: dict[str, Any]) -> None:
    basis = basis_of(summary)
    measures = {basis.total: f"{basis.total_name}, {basis.total_unit}", basis.hours: "Hours with ENS"}
    for key, title in measures.items():
        rows = [
            (v["variant"], *(figure(v[key + end]) for end in ("", "_difference", "_ratio")))
            for v in summary["variants"]
        ]
        rows[0] = (*rows[0][:2], "", "")
        headings = [", ".join(summary["varied"]), "mean", "difference from the first", "ratio"]
        show_table(f"{title}{basis.a_year}, over {summary['events']:,} events", headings, rows)
