"""Christchurch 2011 with and without liquefaction, as an illustration.

python -m benchmarks.perils.christchurch DATA [SAMPLES]
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.common import figure, table
from network import load_grid
from risk.results.estimates import estimate
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study
from substations.damage.jobs import PERIL_REPAIRS

WINDOW_HOURS, ZONE = 155, "USI"
SAMPLES = 1000
# With each substation's Vs30, these give Zhu's index. They are round guesses for the city, and were not tuned.
GROUND = {"rain_mm": 650, "water_distance_km": 1, "groundwater_m": 1.5}
VARIANTS = {
    "Without liquefaction": ({}, False),
    "With classes from Zhu's index": (GROUND, True),
    "With every site `very high`": ({"liquefaction": "very high"}, True),
}


def main(data: Path, samples: int = SAMPLES) -> None:
    folder, rows, events, without = data / "outages/christchurch2011", [], [], None
    plain = load_grid(folder / "grid")
    in_zone = plain.substations["region"].to_numpy()[plain.arrays.bus_substation[plain.arrays.load_bus]] == ZONE
    for label, (columns, is_on) in VARIANTS.items():
        grid = plain.replace(substations=plain.substations.assign(**columns))
        scenario = load_scenario(folder / "scenario.yaml", {"preset": "measured", "damage.ground_failure": is_on})
        study, gwh, sunk = Study(Inputs.read(scenario, grid)), np.zeros(samples), np.zeros(samples)
        events = events or [study.outcome(number).event for number in range(samples)]
        for number, event in enumerate(events):
            outcome = study.outcome(number, event)
            within = outcome.outages._replace(until=np.minimum(outcome.outages.until, WINDOW_HOURS))
            gwh[number] = study.operator.run(within, outcome.start_hour).load_mwh[in_zone].sum() / 1000
            assets = outcome.damage.asset[outcome.damage.kind == PERIL_REPAIRS["liquefaction"]]
            sunk[number] = np.count_nonzero(assets < study.grid.substation_count)
        without = gwh if without is None else without
        low, high = np.quantile(gwh, [0.05, 0.95])
        added = [figure(estimate(values)) if is_on else "" for values in (gwh - without, sunk)]
        rows.append([label, figure(estimate(gwh)), f"{low:.1f} to {high:.1f}", *added])
    headings = ["Variant", "Mean, GWh", "5 to 95 %", "Added, GWh", "Substations damaged by liquefaction"]
    table(headings, rows, record="damage/christchurch" if samples == SAMPLES else "")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
