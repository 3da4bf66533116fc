"""The Northridge ShakeMap on the California grid, beside a release.

python -m benchmarks.waits.shakemap {command|samples|preset|exact} RELEASE_CHECKOUT DATA OUT
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.common import HERE, command, elsewhere, figure, study, table
from benchmarks.observed.earthquakes import california
from opf.highs_engine import HighsEngine

NO_TOPOLOGY = "--set", "report.topology=false"
SAMPLES = 12
STATES = 1000
# For each number that it reads, it prints that sample's CPU time and ENS.
SERVER = """
import sys, time
from risk.scenario.loading import load_scenario
from risk.simulation.chunks import simulate
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study
study = Study(Inputs.read(load_scenario(sys.argv[1])))
for line in sys.stdin:
    start, chunk = time.process_time(), simulate(study, (int(line), 1))
    print(time.process_time() - start, chunk["event/ens_mwh"][0], flush=True)
"""


def scenario(data: Path, out: Path) -> Path:
    """In keys that the release knows."""
    lines = [
        f"network:\n  source: {data}/grids/cats/CaliforniaTestSystem.m",
        f"  coordinates: {data}/grids/cats/CATS_buses.csv",
        f"hazard:\n  shakemap: {data}/observed/northridge1994_grid.xml\ndamage:\n  substations:",
        *(f"    {json.dumps(tap)}: {{invulnerable: true}}" for tap in california(data)[1]),
    ]
    out.mkdir(parents=True, exist_ok=True)
    (out / "northridge.yaml").write_text("\n".join(lines))
    return out / "northridge.yaml"


def whole_command(release: Path, file: Path) -> None:
    """Three samples, from the command to the report: ours before and after the release's."""
    sides = {"release": (release, ()), "now": (HERE, NO_TOPOLOGY)}
    runs: dict[str, list] = {name: [] for name in sides}
    for checkout, _ in sides.values():
        command("run", "rts24", "--events", 3, "--overwrite", "--out", file.parent / "warm", **elsewhere(checkout))
    command("run", file, "--events", 1, *NO_TOPOLOGY, "--overwrite", "--out", file.parent / "warm", **elsewhere(HERE))
    for name in ("now", "release", "now"):
        checkout, more = sides[name]
        where = "--out", file.parent / name, "--overwrite"
        runs[name].append(command("run", file, "--events", 3, *more, *where, **elsewhere(checkout)))
    wall = {name: np.mean([run.seconds for run in own]) for name, own in runs.items()}
    table(
        ["", "Wall, s", "CPU, s", "Times sooner", "EENS, MWh"],
        [
            [
                name,
                ", ".join(f"{run.seconds:.1f}" for run in own),
                ", ".join(f"{run.cpu_seconds:.1f}" for run in own),
                f"{wall['release'] / wall[name]:.1f}",
                f"{own[0].summary['eens_mwh']['mean']:.2f}",
            ]
            for name, own in runs.items()
        ],
    )


def further_samples(release: Path, file: Path) -> None:
    """Each on one core, in turns. The first, which loads the compiled code, does not count."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    servers = [
        subprocess.Popen([sys.executable, "-c", SERVER, file], **pipes, **elsewhere(checkout, OPENBLAS_NUM_THREADS=1))
        for checkout in (release, HERE)
    ]
    found = np.empty((SAMPLES + 1, 2, 2))
    for number in range(SAMPLES + 1):
        for side, server in enumerate(servers):
            print(number + 2, file=server.stdin, flush=True)
            found[number, side] = server.stdout.readline().split()
    for server in servers:
        server.communicate()
    before, now = found[1:, :, 0].mean(axis=0)
    differs = abs(found[:, 1, 1] / found[:, 0, 1] - 1).max()
    table(
        ["Samples", "Release, CPU s each", "Now", "Times sooner", "Largest relative difference in ENS"],
        [[SAMPLES, f"{before:.2f}", f"{now:.2f}", f"{before / now:.1f}", f"{differs:.0e}"]],
    )


def preset(release: Path, file: Path) -> None:
    where = "--out", file.parent / "preset", "--overwrite"
    run = command("run", file, "--events", 100, "--set", "preset=observed", *NO_TOPOLOGY, *where)
    row = [f"{run.seconds:.0f}", f"{run.cpu_seconds:.0f}", figure(run.summary["eens_mwh"], 1e-3)]
    table(["100 samples, wall s", "CPU, s", "EENS, GWh"], [row])


def exact(release: Path, file: Path) -> None:
    """The states of the first samples that shed by congestion, against the whole linear program."""
    one = study(str(file), {})
    grid, hour, differences, number = one.grid, np.zeros(1, int), [], 0
    plain = HighsEngine(grid, one.loss_factor)
    while len(differences) < STATES:
        one.operator.engine.reset()
        for _, _, share in one.outcome(number).outages.states(grid.element_count):
            lost = one.operator.no_losses(1)
            one.operator.add_state(lost, share, 0, 0, 1)
            if lost.hourly_mw[0, 3] > 0 and len(differences) < STATES:
                differences.append(lost.hourly_mw[0, 1:].sum() - plain.vertex(share, hour).sum())
        number += 1
    largest = np.abs(differences).max() / grid.total_demand_mw[0]
    row = [len(differences), number, one.operator.engine.settled["highs"], f"{largest:.0e}"]
    table(["Congested states", "From samples", "Left to HiGHS", "Largest difference / demand"], [row])


if __name__ == "__main__":
    release, data, out = (Path(argument).resolve() for argument in sys.argv[2:])
    parts = {"command": whole_command, "samples": further_samples, "preset": preset, "exact": exact}
    parts[sys.argv[1]](release, scenario(data, out))
