"""What the perils cost, as ratios of CPU time on the same earthquakes of `chile2017`.

python -m benchmarks.perils.cost CHECKOUT [EVENTS]

CHECKOUT is a folder with an earlier Quakegrid, against which a study with the perils off is timed.
"""

import json
import subprocess
import sys

from benchmarks.common import HERE, elsewhere, table

# The same program runs in both checkouts. It prints the CPU seconds to the outages and in all, and the MWh lost.
_PROGRAM = """
import json, sys, time
from risk.scenario.loading import load_scenario
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study

study = Study(Inputs.read(load_scenario("chile2017", json.loads(sys.argv[1]))))
best = [float("inf")] * 2
for _ in range(3):
    start = time.process_time()
    outcomes = [study.outcome(number) for number in range(int(sys.argv[2]))]
    damaged = time.process_time()
    mwh = sum(study.losses(outcome).hourly_mw.sum() for outcome in outcomes)
    best = [min(best[0], damaged - start), min(best[1], time.process_time() - start)]
print(json.dumps([*best, mwh]))
"""
_LIQUEFACTION = {"liquefaction": {"default_class": "moderate"}}
_BOTH = _LIQUEFACTION | {"landslide": {"default_class": "IV"}}


def main(checkout: str, events: str = "100") -> None:
    variants = {
        "The earlier checkout": (checkout, {}),
        "Perils off": (HERE, {}),
        "Liquefaction, every site `moderate`": (HERE, {"damage.ground_failure": _LIQUEFACTION}),
        "And landslides, every site and tower `IV`": (HERE, {"damage.ground_failure": _BOTH}),
    }
    measured = {
        label: json.loads(
            subprocess.check_output([sys.executable, "-c", _PROGRAM, json.dumps(keys), events], **elsewhere(folder))
        )
        for label, (folder, keys) in variants.items()
    }
    rows = [
        [label, *(f"{value / off:.2f}" for value, off in zip(values, measured["Perils off"], strict=True))]
        for label, values in measured.items()
    ]
    table(["", "Time to the outages", "Time in all", "Energy lost"], rows)
    print("\nThe same loss to the last bit:", measured["The earlier checkout"][2] == measured["Perils off"][2])


if __name__ == "__main__":
    main(*sys.argv[1:])
