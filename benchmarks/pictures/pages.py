"""What each picture shows. Every figure comes from a recorded table; only labels and aims are written here."""

import re

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.pictures.drawing import BLUE, GREY, HOLLOW, ORANGE, REFERENCE, Picture, Series, bars, dots, mark

_NAMES = {
    "lomaprieta1989": "Loma Prieta 1989",
    "turkiye2023": "Türkiye 2023",
    "japan_moderate_2016_2023": "Moderate earthquakes, Japan",
    "pge_small_2019_2021": "Small earthquakes, California",
}
_ENDS = ["Median at 2 %, g: fewest lines", "Median at 2 %, g: most lines"]
_TWICE = (0.5, 2), "Within a factor of two"


def _named(records: pd.Index) -> list[str]:
    return [_NAMES.get(record) or re.sub(r"(\d+)$", r" \1", record).capitalize() for record in records]


def _with_error(table: pd.DataFrame, column: str, style: dict[str, object]) -> Series:
    return Series(table[column], style, table[f"{column}, se"].fillna(0))


def _against_the_bay_paper(table: pd.DataFrame) -> pd.DataFrame:
    """Our EENS and the paper's, by case and model."""
    eens = table.set_index("Model", append=True)["EENS, MWh"]
    cases = {"rts24": "Table III", "Maule, to a point": "Table IV"}
    return pd.concat({case: pd.DataFrame({"ours": eens[case], "paper": eens[its]}) for case, its in cases.items()})


def overview(figure: Figure, *tables: pd.DataFrame) -> None:
    totals, five, chile, california, renaca, bay_paper, layouts, equipment = tables
    chile_ratio, bays = chile["chile-sen"] / chile["Ferrario"], _against_the_bay_paper(bay_paper)
    devices = equipment[~equipment.index.str.endswith("oscillator")]
    # Where the grid has no substation of a kind, the middle of our range for that kind stands in.
    strength = layouts["Mean median on the grid, g"].fillna(layouts[_ENDS].mean(axis=1))
    pga = renaca.loc[:, ~renaca.columns.str.endswith("se")]
    ratios = {
        "Real outages: preset measured, left out of the fit": totals["Miss of measured, left out"].iloc[:-1],
        "Real outages: the papers' model": five["Papers' model / observed"],
        "Chile's yearly loss: the nation": chile_ratio.iloc[:1],
        "Chile's yearly loss: regions": chile_ratio.filter(like="EAL in "),
        "Loss of a grid built from California's map": 1 + california["Difference, %"].iloc[:1] / 100,
        "Shaking at Reñaca": pga.loc["the paper's five"] / pga.loc["Ahumada et al."],
        "Loss in the bay-level paper": bays["ours"] / bays["paper"],
        "Strength of substation layouts": strength / layouts["Median at 2 %, g: paper"],
        "Strength of instrument transformers": devices["Median, g"] / devices["Table 7, soil A: median, g"],
    }
    cases, axes = pd.DataFrame([list(values) for values in ratios.values()], list(ratios)), figure.subplots()
    for row, values in enumerate(cases.to_numpy()):
        axes.plot(values, [row] * len(values), linestyle="", alpha=0.6, **BLUE)
    dots(axes, cases.index, {}, "Quakegrid over the reference: a dot for each case", log=True)
    mark(axes, 1, *_TWICE)


def decisions(figure: Figure, retrofit: pd.DataFrame, investment: pd.DataFrame) -> None:
    left, right = figure.subplots(1, 2)
    saved = {"Saving on fresh earthquakes": _with_error(retrofit, "Saving", BLUE)}
    dots(left, retrofit.index, saved, "GWh a year, papers' model")
    rivals = investment[~investment.index.str.startswith("best under")]
    saved = {"Saving on fresh earthquakes": _with_error(rivals, "Saving, MWh", BLUE)}
    dots(right, rivals.index, saved, "MWh a year, preset measured")
    for axes in (left, right):
        mark(axes, 0)


def observed(figure: Figure, totals: pd.DataFrame) -> None:
    records, axes = totals.drop("Typical miss"), figure.subplots()
    series = {
        "measured": Series(records["Miss of measured"], BLUE),
        "measured, left out of the fit": Series(records["Miss of measured, left out"], HOLLOW),
        "observed, the older preset": Series(records["Miss of observed"], ORANGE),
        "A curve with no network, scaled, left out": Series(records["Miss of No network, scaled, left out"], GREY),
    }
    dots(axes, _named(records.index), series, "Miss: the model's loss over the observed (1 is within its range)", True)
    mark(axes, 1, *_TWICE)


def five_earthquakes(figure: Figure, totals: pd.DataFrame) -> None:
    series = {
        "The papers' model": Series(totals["Papers' model / observed"], ORANGE),
        "preset: observed": Series(totals["Preset / observed"], BLUE),
        "preset: observed, left out of the fit": Series(totals["Preset, left out / observed"], HOLLOW),
    }
    axes = figure.subplots()
    dots(axes, _named(totals.index), series, "The model's lost energy over the middle of the observed range", True)
    mark(axes, 1, *_TWICE)


def deficit(figure: Figure, coverage: pd.DataFrame) -> None:
    rows = [f"{load}: {hours} h" for load, hours in coverage["Hours"].items()]
    rows = [row.replace("without:", "without controls:") for row in rows]
    held, axes = 100 * coverage["Intervals that hold the truth"] / coverage["Trials"], figure.subplots()
    dots(axes, rows, {"": Series(held, BLUE)}, "90 % intervals that hold the truth, %")
    mark(axes, 90)
    axes.set_xlim(70, 100)


def chile(figure: Figure, loss: pd.DataFrame) -> None:
    loss, axes = loss.dropna(subset="Ferrario"), figure.subplots()
    series = {
        label: Series(loss[grid] / loss["Ferrario"], style, loss[f"{grid}, se"] / loss["Ferrario"])
        for label, grid, style in (
            ("chile-sen, the real topology", "chile-sen", BLUE),
            ("chile2017, the reconstruction", "chile2017", ORANGE),
        )
    }
    dots(axes, loss.index.str.removesuffix(", GWh"), series, "Quakegrid over Ferrario et al., ± one standard error")
    mark(axes, 1)
    axes.set_xlim(left=0)


def correlations(figure: Figure, table: pd.DataFrame) -> None:
    sources = {"Ferrario": REFERENCE, "chile-sen": BLUE, "chile2017": ORANGE}
    for axes, (loss, rows) in zip(figure.subplots(1, 3, sharex=True), table.groupby("Loss", sort=False), strict=True):
        series = {
            name: Series(rows[name], style, [rows[name] - rows[f"{name}, low"], rows[f"{name}, high"] - rows[name]])
            for name, style in sources.items()
        }
        dots(axes, rows["Measure"], series, "R, with its 95 % interval")
        mark(axes, 0)
        axes.locator_params(axis="x", nbins=4)
        axes.set_title(str(loss), fontsize=10)
        axes.label_outer()


def damage(figure: Figure, bay_paper: pd.DataFrame, models: pd.DataFrame) -> None:
    (left, right), eens = figure.subplots(1, 2, width_ratios=(3, 2)), _against_the_bay_paper(bay_paper)
    rows = [f"{case.partition(',')[0]}, {model}" for case, model in eens.index]
    series = {"The bay-level paper": Series(eens["paper"], REFERENCE), "Quakegrid": Series(eens["ours"], BLUE)}
    dots(left, rows, series, "EENS of one earthquake's first hour, MWh", log=True)
    dots(right, models.index, {"Quakegrid": _with_error(models, "EAL, GWh", BLUE)}, "Chile's EAL by model, GWh")


def perils(figure: Figure, christchurch: pd.DataFrame, totals: pd.DataFrame) -> None:
    low, high = christchurch["5 to 95 %"].str.split(" to ", expand=True).astype(float).T.to_numpy()
    mean, axes = christchurch["Mean, GWh"], figure.subplots()
    series = {"Mean, and 5 to 95 % of the samples": Series(mean, BLUE, [mean - low, high - mean])}
    dots(axes, christchurch.index, series, "Energy lost after Christchurch 2011, GWh", log=True)
    seen = map(float, re.findall(r"[\d.]+", totals.at["christchurch2011", "Observed"]))
    axes.axvspan(*seen, color="0.88", label="Observed range", zorder=0)


def errors(figure: Figure, coverage: pd.DataFrame) -> None:
    covered, axes = coverage["Covered, of 100"], figure.subplots()
    spread = [(covered - coverage["Tenth percentile"]), (coverage["Ninetieth percentile"] - covered)]
    series = {"Bars span the tenth to the ninetieth percentile of the places": Series(covered, BLUE, spread)}
    dots(axes, coverage.index, series, "Runs in 100 whose 95 % interval covers the long run")
    mark(axes, 95)
    axes.set_xlim(75, 100)


def ranking(figure: Figure, leaders: pd.DataFrame) -> None:
    panels = {"all": "All assets", "substation": "Substations"}
    for axes, (among, title) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        by_seed = {seed: rows.set_index("Asset") for seed, rows in leaders.loc[among].groupby("Seed")}
        assets = leaders.loc[among].groupby("Asset")["Saved, MWh a year"].mean().sort_values(ascending=False).index
        series = {
            f"Seed {seed}": Series(rows.loc[assets, "Saved, MWh a year"], style, rows.loc[assets, "Error"])
            for (seed, rows), style in zip(by_seed.items(), (BLUE, ORANGE, GREY), strict=False)
        }
        dots(axes, assets, series, "Saved, MWh a year")
        axes.set(title=title, xlim=(0, None))


def performance(figure: Figure, engines: pd.DataFrame, gains: pd.DataFrame) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(5, 3))
    series = {
        "fast": Series(engines["fast, µs"] / 1000, BLUE),
        "highs": Series(engines["Shared: highs, µs"] / 1000, ORANGE),
        "pypsa": Series(engines["PyPSA, ms"], GREY),
    }
    dots(left, engines.index, series, "CPU ms for each simulated hour, by engine", log=True)
    bars(right, gains["Gain"].to_dict(), "Times sooner under two_level")


def ground_motion(figure: Figure, models: pd.DataFrame, renaca: pd.DataFrame) -> None:
    top, bottom = figure.subplots(2, height_ratios=(2, 3))
    bars(top, models["Models"].to_dict(), "hazardlib's ground-motion models, named in a scenario")
    ours, paper = renaca.drop("Ahumada et al."), renaca.loc["Ahumada et al."]
    series = {
        f"The {years}-year PGA": Series(ours[name] / paper[name], style, ours[f"{name}, se"] / paper[name])
        for years, style in (("50", BLUE), ("10,000", ORANGE))
        for name in [f"PGA in {years} years, g"]
    }
    dots(bottom, "Models: " + ours.index, series, "PGA at Reñaca: Quakegrid over Ahumada et al.")
    mark(bottom, 1)


def openquake(figure: Figure, cases: pd.DataFrame) -> None:
    left, right = figure.subplots(1, 2)
    bars(left, cases["Outcome"].value_counts(sort=False).to_dict(), "OpenQuake's test jobs")
    column = "Difference on the same terms, %"
    again = cases.dropna(subset=column).sort_values(column)
    dots(right, again.index, {"": _with_error(again, column, BLUE)}, "Jobs that differ, on the same terms, %")
    mark(right, 0, (-5, 5), "Within 5 %")
    right.tick_params(axis="y", labelsize=8)


def stations(figure: Figure, table: pd.DataFrame) -> None:
    rows = [f"{earthquake}, {model}" for earthquake, model in table["Model"].items()]
    panels = {"mean": "Bias: mean of ln(recorded / median)", "rms": "Its root mean square"}
    for axes, (column, xlabel) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        series = {
            "The model alone": Series(table[f"Model alone: {column}"], ORANGE),
            "Given the other stations": Series(table[f"Given the others: {column}"], BLUE),
        }
        dots(axes, rows, series, xlabel)
        mark(axes, 0)
        axes.label_outer()


def dispatch(figure: Figure, engines: pd.DataFrame) -> None:
    series, axes = {"": Series(engines["Largest difference / demand"], BLUE)}, figure.subplots()
    axes.axvline(1e-6, color=ORANGE["color"], linestyle="--", label="What the tests allow")
    dots(axes, engines.index, series, "Largest difference in shed between fast and HiGHS, as a share of demand", True)


def formats(figure: Figure, flows: pd.DataFrame) -> None:
    rows = [f"{grid} ({tool.split()[0]})" for grid, tool in flows["Other tool"].items()]
    series, axes = {"": Series(flows["Largest difference, MW"], BLUE)}, figure.subplots()
    axes.axvline(1e-6, color=ORANGE["color"], linestyle="--", label="What the tests allow")
    dots(axes, rows, series, "Largest difference in a branch's flow, MW", log=True)


def maps(figure: Figure, reduced: pd.DataFrame, california: pd.DataFrame, public: pd.DataFrame) -> None:
    top, bottom = figure.subplots(2, height_ratios=(1, 2))
    losses = pd.concat([reduced, california])
    dots(top, losses.index, {"": _with_error(losses, "Difference, %", GREY)}, "The map's loss against the model's, %")
    mark(top, 0, (-15, 15), "The aim")
    series = {
        "Of all substations": Series(public["Main island: % of substations"], BLUE),
        "Of those with a line": Series(public["Main island: % of those with a line"], HOLLOW),
    }
    dots(bottom, public.index, series, "Substations in the main island of an unedited public map, %")
    mark(bottom, 90, (90, 100), "The aim")


def layouts(figure: Figure, table: pd.DataFrame) -> None:
    low, high = table[_ENDS].min(axis=1), table[_ENDS].max(axis=1)
    series = {
        "Ahumada et al., Table 2": Series(table["Median at 2 %, g: paper"], REFERENCE),
        "Ours: mean on chile-sen": Series(table["Mean median on the grid, g"], BLUE),
        "Ours: fewest to most lines": Series((low + high) / 2, ORANGE | {"marker": "", "capsize": 3}, (high - low) / 2),
    }
    dots(figure.subplots(), table.index, series, "PGA at which complete loss is as likely as not, g")


def recovery(figure: Figure, failure: pd.DataFrame, strategies: pd.DataFrame) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    at_03 = failure[failure["PGA, g"] == 0.3]
    series = {"Liu et al.": Series(at_03["Paper, %"], REFERENCE), "Quakegrid": _with_error(at_03, "Ours, %", BLUE)}
    dots(left, at_03.index, series, "Chance of failure at 0.3 g, by criterion, %")
    strong = strategies[strategies.index >= 0.3]
    series = {
        f"Repair by {name.lower()}": Series(strong[name] / strong["Best"], style)
        for name, style in (("Equipment", ORANGE), ("Zone", GREY), ("User", HOLLOW))
    }
    dots(right, [f"{pga} g" for pga in strong.index], series, "Lost supply over the best order's")
    mark(right, 1)


def equipment(figure: Figure, curves: pd.DataFrame) -> None:
    curves = curves[~curves.index.str.endswith("oscillator")]
    series = {
        "Cavalieri et al., soil A": Series(curves["Table 7, soil A: median, g"], REFERENCE),
        "Cavalieri et al., soil C": Series(curves["Table 7, soil C: median, g"], GREY),
        "Quakegrid": _with_error(curves, "Median, g", BLUE),
    }
    dots(figure.subplots(), curves.index, series, "PGA at which failure is as likely as not, g", log=True)


_OVERVIEW = ("observed/totals", "observed/five-totals", "chile/loss", "grids/map-california", "hazard/renaca")
_OVERVIEW += ("damage/bay-paper", "layouts/table-2", "equipment/curves")
PICTURES = (
    Picture("pictures/overview.png", overview, _OVERVIEW),
    Picture("pictures/observed.png", observed, ("observed/totals",), 6.5),
    Picture("pictures/five-earthquakes.png", five_earthquakes, ("observed/five-totals",), 3.5),
    Picture("pictures/deficit.png", deficit, ("observed/deficit-coverage",), 3.5),
    Picture("pictures/chile.png", chile, ("chile/loss",), 4.5),
    Picture("pictures/correlations.png", correlations, ("chile/correlations",)),
    Picture("pictures/damage.png", damage, ("damage/bay-paper", "damage/models"), 3),
    Picture("pictures/perils.png", perils, ("damage/christchurch", "observed/totals"), 2.5),
    Picture("pictures/decisions.png", decisions, ("decisions/retrofit", "decisions/investment"), 3),
    Picture("pictures/errors.png", errors, ("performance/coverage",)),
    Picture("pictures/ranking.png", ranking, ("decisions/leaders-measured",), 5),
    Picture("pictures/performance.png", performance, ("performance/engines", "performance/two-level-gains"), 3),
    Picture("hazard/ground-motion.png", ground_motion, ("hazard/hazardlib-models", "hazard/renaca")),
    Picture("hazard/openquake.png", openquake, ("hazard/openquake-cases",), 5.5),
    Picture("hazard/stations.png", stations, ("hazard/stations",), 3.3),
    Picture("grids/dispatch.png", dispatch, ("grids/engines",), 2.5),
    Picture("grids/formats.png", formats, ("grids/flows",), 6),
    Picture("grids/maps.png", maps, ("grids/map-reduced", "grids/map-california", "grids/public-maps"), 5.5),
    Picture("substations/layouts.png", layouts, ("layouts/table-2",), 5),
    Picture("substations/recovery.png", recovery, ("layouts/liu-failure", "layouts/liu-strategies"), 4.5),
    Picture("substations/equipment.png", equipment, ("equipment/curves",)),
)
