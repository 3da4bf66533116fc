"""Our figures beside Ahumada et al. and Liu et al.: python -m benchmarks.validate_substations [GRID]"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

from benchmarks.common import table
from risk.fragility import Resilience, list_curves, portfolio_fragility, substation_fragility, substation_resilience
from risk.results.plain import with_error
from risk.scenario.bundled import find
from substations.assignment import hazus_voltage
from substations.layouts.clusters import COUNTS

# The rows of Ahumada's Table 2, with their range of transformation lines (for a tap-off, of out-lines). Where the
# table gives no range, it is 1 to 4 here.
TABLE_2 = {
    "single_busbar/HV-EV/small": (1, 2),
    "single_busbar/HV-EV/large": (3, 10),
    "single_busbar/MV": (1, 4),
    "transfer_busbar/HV/small": (1, 2),
    "transfer_busbar/HV/large": (3, 9),
    "transfer_busbar/EV": (1, 4),
    "double_busbar/HV/small": (1, 3),
    "double_busbar/HV/large": (4, 19),
    "double_busbar/EV": (1, 4),
    "tap_off/HV-EV/small": (1, 2),
    "tap_off/HV-EV/large": (3, 7),
    "tap_off/MV": (1, 4),
}
KV = {"MV": (23, 13.8), "HV": (220, 110), "EV": (500, 220)}
# Liu's Tables 2 and 3 in percent at 0.2, 0.3, 0.4 and 0.5 g, and Tables 4 and 5 from 0.2 to 0.6 g.
LIU_FAILURE = {
    "0/12": (0, 0, 53, 100),
    "2/12": (0, 0, 98, 100),
    "4/12": (0, 8, 100, 100),
    "6/12": (0, 41, 100, 100),
    "8/12": (1, 83, 100, 100),
    "10/12": (27, 99, 100, 100),
    "11/12": (65, 100, 100, 100),
    "special": (7.51, 35.39, 92.07, 99.99),
    "first": (7.51, 35.41, 93.44, 100),
    "second": (10.14, 57.46, 99.25, 100),
}
LIU_ORDERS = {
    0.2: ("TF CB CT DS PI", "T L H O I"),
    0.3: ("TF DS CB PI CT", "T L H O I"),
    0.4: ("PI TF CB CT DS", "L H T I O"),
    0.5: ("PI DS TF CB CT", "H T L I O"),
    0.6: ("PI DS CB CT TF", "H L T I O"),
}


def record_on(grid: str, name: str) -> str:
    """The name under which to record a table of this grid. Only the real Chilean topology's tables are recorded."""
    return name if Path(grid).name == "chile-sen" else ""


def figure_11() -> None:
    result = substation_fragility("single_busbar")
    sampled = substation_fragility("single_busbar", monte_carlo=True, samples=100_000)
    exact, drawn = (r.curves[r.curves["pga_g"] == 0.5] for r in (result, sampled))
    fits = result.fits, substation_fragility("single_busbar", least_squares=True).fits
    table(
        ["Loss", "Exact at 0.5 g", "100,000 samples", "Likelihood fit (largest misfit)", "Least-squares fit"],
        (
            [
                f"≥ {fits[0].at[k, 'loss_percent']} %",
                f"{exact['probability'].iloc[k]:.4f}",
                with_error(*drawn[["probability", "probability_se"]].iloc[k]),
                *(f"{f.median_g[k]:.3f} g / {f.beta[k]:.2f} ({f.largest_misfit[k]:.3f})" for f in fits),
            ]
            for k in range(4)
        ),
        record="layouts/figure-11",
    )


def archetypes(folder: Path, grid: str) -> None:
    printed = list_curves("archetype/").set_index("curve")
    substations, rows = portfolio_fragility(grid).substations, []
    for name, counts in TABLE_2.items():
        layout, voltages = name.split("/")[:2]
        counted = "out_lines" if layout == "tap_off" else "transformation_lines"
        kv, low_kv = KV[voltages[:2]]
        row = [f"{layout}, {voltages}, {counts[0]}-{counts[1]}"]
        for damping in (2, 1, 0.5):
            ends = []
            for count in counts:
                lines = {"out_lines": count} | ({} if layout == "tap_off" else {"in_lines": 2, "out_lines": count + 1})
                (folder / "s.yaml").write_text(
                    json.dumps({"layout": layout, "kv": kv, "low_kv": low_kv, **lines, counted: count})
                )
                ends.append(substation_fragility(folder / "s.yaml", damping_percent=damping).fits.iloc[3])
            paper = printed.loc[f"archetype/{name}/{damping}"]
            row += [f"{curve.median_g:.2f}" for curve in (paper, *ends)]
            if damping == 2:
                row += [f"{curve.beta:.2f}" for curve in (paper, *ends)]
        alike = substations[(substations["layout"] == layout) & substations[counted].between(*counts)]
        alike = alike[alike["voltage"].isin(voltages.split("-"))]
        means = [f"{alike[name].mean():.2f}" if len(alike) else "" for name in ("median_g", "beta")]
        rows.append([*row, *means, len(alike)])
    figures = ("Median at 2 %, g", "Beta at 2 %", "Median at 1 %, g", "Median at 0.5 %, g")
    headings = [f"{figure}: {source}" for figure in figures for source in ("paper", "fewest lines", "most lines")]
    on_grid = ["Mean median on the grid, g", "Mean beta on the grid", "Substations on the grid"]
    table(["Archetype, lines", *headings, *on_grid], rows, record_on(grid, "layouts/table-2"))


def transformer_tap_offs(folder: Path) -> None:
    rows = []
    for kv in (500, 220, 110):
        paper = list_curves(f"archetype/tap_off/{hazus_voltage(kv)}/").iloc[0]
        rows.append([f"{kv} ({hazus_voltage(kv)})", f"{paper.median_g:.2f} / {paper.beta:.2f}"])
        for layout, count in (("tap_off", 1), *(("transformer_tap_off", count) for count in (1, 2, 3))):
            (folder / "s.yaml").write_text(json.dumps({"layout": layout, "kv": kv, "out_lines": count}))
            fit = substation_fragility(folder / "s.yaml").fits.iloc[3]
            rows[-1].append(f"{fit.median_g:.2f} / {fit.beta:.2f}")
    with_transformer = [f"transformer_tap_off, {lines}" for lines in ("1 line", "2 lines", "3 lines")]
    table(["kV (Hazus class)", "Table 3", "tap_off, 1 line", *with_transformer], rows, record="layouts/tap-offs")


def extra_high_voltage(grid: str) -> None:
    """The paper has no breaker-and-a-half, which the default rule gives these substations."""
    double, transfer = (
        portfolio_fragility(grid, layout=layout).substations.query("voltage == 'EV'")
        for layout in ("double_busbar", "transfer_busbar")
    )
    table(
        ["Substation", "In-lines", "Transformation", "Out-lines", "As a double busbar", "As a transfer busbar"],
        (
            [one.id, one.in_lines, one.transformation_lines, one.out_lines]
            + [f"{row.median_g:.2f} / {row.beta:.2f}" for row in (one, other)]
            for one, other in zip(double.itertuples(), transfer.itertuples(), strict=True)
        ),
        record_on(grid, "layouts/extra-high-voltage"),
    )


def hazus_clusters(grid: str) -> None:
    table(
        ["Layout", "Voltage", "Substations", "In-lines", "Transformation", "Out-lines", "Median, g / β"],
        (
            [row["layout"], row["voltage"], row["substations"]]
            + [f"{row[f'{count}_min']}-{row[f'{count}_max']}" for count in COUNTS]
            + [f"{row['median_g']:.2f} / {row['beta']:.2f}"]
            for row in portfolio_fragility(grid, voltages="hazus").archetypes.to_dict("records")
            if row["layout"] != "breaker_and_a_half"
        ),
    )


def liu_diagnoses(folder: Path) -> None:
    """What each explanation of the gap to Liu et al. predicts."""
    text, names = find("step_down_220kv", "substations").read_text(), list_curves("liu/")["curve"]
    variants = {
        "beta 0.55": (names, text),
        "The same, busbars that cannot fail": (names, text.replace("insulators: 6", "insulators: 0")),
        "beta 0.55 at 110 kV only": (names[names.str.endswith("110")], text),
        "beta 0.55, users moved to other out-lines": (names, text.replace("lines: false", "lines: true")),
    }
    rows, criteria = [], [("0/12", 0.3), *((name, 0.2) for name in ("special", "first", "second"))]
    for label, (widened, layout) in variants.items():
        pd.DataFrame({"curve": widened, "beta": 0.55}).to_csv(folder / "wide.csv", index=False)
        (folder / "wide.yaml").write_text(layout + "curves: wide.csv\n")
        found = substation_resilience(folder / "wide.yaml", [0.2, 0.3]).failure.set_index(["criterion", "pga_g"])
        rows.append(
            [label, *(with_error(*100 * found.loc[key, ["probability", "probability_se"]]) for key in criteria)]
        )
    table(["Variant", *(f"{name} at {pga} g" for name, pga in criteria)], rows, record="layouts/liu-variants")

    for kv in (220, 110):
        insulator = list_curves(f"liu/PI/{kv}").iloc[0]
        both = (1 - norm.sf(np.log(np.array([0.4, 0.5]) / insulator.median_g) / insulator.beta) ** 6) ** 2
        print(f"\nBoth {kv} kV busbars fail at 0.4 and 0.5 g with chances of {both[0]:.2g} and {both[1]:.2g}")
    for seed in range(3):
        steps = substation_resilience("step_down_220kv", [0.2, 0.4, 0.6], seed=seed).steps
        orders = steps[(steps["step"] > 0) & (steps["strategy"] == "equipment")].groupby("pga_g")["repairs"]
        print(f"\nSeed {seed}:", orders.agg(" ".join).to_dict())


def liu(folder: Path) -> None:
    shipped = substation_resilience("step_down_220kv")
    names = list_curves("liu/")["curve"]
    pd.DataFrame({"curve": names, "beta": 0.55}).to_csv(folder / "wide.csv", index=False)
    (folder / "wide.yaml").write_text(find("step_down_220kv", "substations").read_text() + "curves: wide.csv\n")
    wide, levels = substation_resilience(folder / "wide.yaml"), (0.2, 0.3, 0.4, 0.5)

    def percent(result: Resilience, criterion: str, pga: float) -> str:
        row = result.failure.set_index(["criterion", "pga_g"]).loc[criterion, pga]
        return (
            f"{100 * row.probability:.2f} ± {100 * row.probability_se:.2f}"
            if 0 < row.probability < 0.01
            else f"{100 * row.probability:.1f} ± {100 * row.probability_se:.1f}"
        )

    table(
        ["Criterion", "PGA, g", "Paper, %", "Ours, %", "Ours with beta 0.55, %"],
        (
            [criterion, pga, f"{value:g}", percent(shipped, criterion, pga), percent(wide, criterion, pga)]
            for criterion, paper in LIU_FAILURE.items()
            for pga, value in zip(levels, paper, strict=True)
        ),
        record="layouts/liu-failure",
    )
    orders = shipped.steps[shipped.steps["step"] > 0].groupby(["pga_g", "strategy"])["repairs"].agg(list)
    table(
        ["PGA, g", "Types: Table 4", "Types: ours", "Zones: Table 5", "Zones: ours"],
        (
            [pga, types, " ".join(orders[pga, "equipment"]), zones, " ".join(z[0].upper() for z in orders[pga, "zone"])]
            for pga, (types, zones) in LIU_ORDERS.items()
        ),
        record="layouts/liu-orders",
    )
    strategies(shipped, record="layouts/liu-strategies")
    for result in (wide, substation_resilience("step_down_220kv", crews=3)):
        strategies(result)


def strategies(result: Resilience, record: str = "") -> None:
    rows = []
    for pga, own in result.strategies[result.strategies["pga_g"] > 0.1].groupby("pga_g"):
        samples = result.samples[result.samples["pga_g"] == pga]
        lead = samples["zone_percent_hours"] - samples["user_percent_hours"]
        best = own.iloc[-1]
        rows.append(
            [
                pga,
                *map(with_error, own["r_percent_hours"], own["r_percent_hours_se"]),
                with_error(lead.mean(), lead.sem()),
                with_error(best.r_bound_percent_hours, best.r_bound_percent_hours_se),
                f"{100 * best.proved_share:.1f}",
                *map(with_error, own["r_stepped_percent_hours"][:3], own["r_stepped_percent_hours_se"][:3]),
            ]
        )
    names = ["Equipment", "Zone", "User"]
    stepped = [f"{name}, by whole steps" for name in names]
    table(["PGA, g", *names, "Best", "Zone less user", "Bound", "Proved best, %", *stepped], rows, record)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        figure_11()
        source = sys.argv[1] if len(sys.argv) > 1 else "chile2017"
        archetypes(Path(scratch), source)
        extra_high_voltage(source)
        transformer_tap_offs(Path(scratch))
        hazus_clusters(source)
        liu(Path(scratch))
        liu_diagnoses(Path(scratch))
