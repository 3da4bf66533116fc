"""Risk beside the papers': python -m benchmarks.validate_risk {chile|grids|models|earthquakes} GRID OUT

GRID is the real Chilean topology. Finished runs in OUT are reused.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import risk
from benchmarks.common import figure, table
from hazard import Context, GroundMotion, GroundMotionModel
from network import load_grid
from network.topology import topology
from risk.results.plain import with_error
from risk.results.summary import describe_grid

# Ferrario et al., Table C.1: historical and simulated GWh.
GENERATION = {
    "coal": (28_340, 25_296),
    "hydro": (21_768, 20_755),
    "gas": (13_321, 16_630),
    "solar": (3841, 3800),
    "wind": (3490, 3421),
    "biomass": (2456, 3295),
    "oil": (614, 634),
    "geothermal": (58, 58),
}
INDICATORS = ("lost_production", "lost_load", "outaged_lines", "isolated_substations")
REGIONS = {"Metropolitana": "16.02", "Antofagasta": "7.98", "Valparaíso": "4", "Biobío": "4"}


def chile(grid: str, out: Path) -> None:
    def column(settings: dict[str, object], folder: str) -> list[str]:
        results = risk.run("chile2017", overrides=settings, out=out / folder)
        summary, regions = results.summary, results.table("regions").set_index("id")
        curve = results.table("maf").query("scope == 'nation'").set_index(["measure", "threshold"])
        return [
            figure(summary["eal_ens_gwh"]),
            *(figure(value) for value in summary["eal_ens_by_cause_gwh"].values()),
            figure(summary["eal_hours"]),
            *(with_error(*curve.loc[key, ["maf_per_year", "se"]]) for key in (("ens_mwh", 1e4), ("hours", 168))),
            *(figure(value["ens_gwh"]) for value in summary["return_periods"].values()),
            *(with_error(*regions.loc[name, ["eal_ens_mwh", "eal_ens_mwh_se"]] / 1000) for name in REGIONS),
        ]

    paper = {"EAL of ENS, GWh": "45.18"} | {
        f"EAL by {cause}, GWh": "" for cause in ("connection lost", "cut off", "generation short", "congestion")
    }
    paper |= {
        "Hours with ENS a year": "395",
        "Events a year above 10 GWh": "0.51",
        "Events a year above 168 hours": "0.43",
    }
    paper |= {"10-year ENS, GWh": "81.54", "100-year ENS, GWh": "581.31", "1000-year ENS, GWh": "1,862.36"}
    paper |= {f"EAL in {name}, GWh": value for name, value in REGIONS.items()}
    table(
        ["Figure", "`chile-sen`", "`chile2017`", "Ferrario"],
        zip(
            paper,
            column({"network.source": grid, "simulation.target_error": 0.01}, "importance"),
            column({}, "chile2017"),
            paper.values(),
            strict=True,
        ),
        record="chile/loss",
    )


def grids(grid: str, out: Path) -> None:
    cases = [load_grid(name) for name in (grid, "chile2017")]
    facts = []
    for case in cases:
        degree, kv = topology(case).set_index("id")["degree"], case.arrays.substation_kv
        about = {key: f"{value:,.0f}" for key, value in describe_grid(case).items() if not isinstance(value, str)}
        about |= {"median degree": f"{degree.median():g}", "degree 1, %": f"{100 * (degree == 1).mean():.0f}"}
        about |= {
            "Charrúa, Cardones": f"{degree['charrua']}, {degree['cardones']}",
            "150 kV and above": str((kv >= 150).sum()),
        }
        facts.append(about | {"km of line": f"{case.branches['length_km'].sum():,.0f}"})
    table(["Figure", "`chile-sen`", "`chile2017`"], pd.DataFrame(facts).T.itertuples(), record="chile/grids")
    years = [risk.dispatch(case, year=True, loss_factor=1.078) for case in cases]
    energy = [year.technologies.set_index("technology")["energy_mwh"] / 1000 for year in years]
    rows = [[name, *(by[name] for by in energy), *paper] for name, paper in GENERATION.items()]
    rows += [
        ["total", *np.sum([row[1:] for row in rows], axis=0)],
        ["shed", *(year.shed_mwh / 1000 for year in years), 0, 0],
    ]
    table(
        ["GWh", "`chile-sen`", "`chile2017`", "Historical", "Ferrario's model"],
        [[row[0], *(f"{v:,.0f}" for v in row[1:])] for row in rows],
        record="chile/generation",
    )


def models(grid: str, out: Path) -> None:
    vary = {"damage.model": ["binary", "monolithic", "bay", "archetype", "layout"]}
    variants = risk.compare(
        "chile2017", vary, events=2000, overrides={"network.source": grid}, out=out / "models"
    ).summary["variants"]
    table(
        ["Model", "EAL, GWh", "Against `binary`", "Hours a year"],
        [[v["variant"], *(figure(v[k]) for k in ("eal_ens_gwh", "eal_ens_gwh_ratio", "eal_hours"))] for v in variants],
        record="damage/models",
    )


def _as_printed(context: Context) -> GroundMotion:
    """The bay-level paper's Eq. 1, on the epicentral distance."""
    m, r = context.magnitude, np.sqrt(context.rjb_km**2 + 0.7 ** (0.36 * context.magnitude))
    return GroundMotion(
        10 ** (-1.55 + 0.26 * m + 0.01 * context.depth_km - 0.01 * r - (1.52 - 0.1 * m) * np.log10(r)), 0, 0
    )


def earthquakes(grid: str, out: Path) -> None:
    """The bay-level paper's Tables III and IV."""
    paper = {
        "III": (("478.73", "16.53", "15.24", "7.79", "7.74", ""), ("935.01", "26.75", "24.16", "31.11", "15.10", "")),
        "IV": (("1,846", "20.00", "16.50", "9.40", "9.37", ""), ("3,538", "34.30", "27.60", "29.40", "26.20", "")),
    }
    like_paper = {
        "simulation.horizon": "first_hour",
        "damage.generators_fail": False,
        "hazard.shaking": "median",
        "simulation.events": 1000,
    }
    like_paper |= {"damage.assign.substation": "hazus/substation/medium/anchored", "network.source": grid}
    point = like_paper | {"hazard.earthquake.surfaces": []}
    misprinted = {"hazard.ground_motion": GroundMotionModel("as printed", _as_printed)}
    cases = {
        "`rts24`": ("rts24", {}, "III"),
        "`rts24`, the equation as printed": ("rts24", misprinted, None),
        "Maule, to a point": ("maule2010", point, "IV"),
        "Maule, to the rupture": ("maule2010", like_paper, None),
    }
    rows = []
    for number, (name, (scenario, settings, printed)) in enumerate(cases.items()):
        both = risk.compare(
            scenario, {"damage.model": ["monolithic", "bay"]}, overrides=settings, out=out / f"earthquake-{number}"
        )
        for i, variant in enumerate(both.summary["variants"]):
            summary = risk.Results(both.folder / variant["folder"]).summary
            drops = [figure(summary["resilience"][key]["lambda_percent"]) for key in INDICATORS]
            rows.append(
                [
                    name,
                    variant["variant"],
                    figure(summary["eens_mwh"]),
                    *drops,
                    figure(summary["damaged_substations_percent"]),
                ]
            )
            rows += [[f"Table {printed}", variant["variant"], *paper[printed][i]]] if printed else []
    drops = [f"Λ {name}, %" for name in ("production", "load", "lines", "isolated")]
    table(["Case", "Model", "EENS, MWh", *drops, "Damaged, %"], rows, record="damage/bay-paper")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (chile, grids, models, earthquakes)}
    parts[sys.argv[1]](sys.argv[2], Path(sys.argv[3]))
