"""Chile under `preset: measured`, for docs/validation/observed.md: python -m benchmarks.observed.chile PART DATA OUT.

risk     The yearly loss of the shipped scenario, on its own grid and on `chile-sen`.
spread   Its range over the draws of the preset.
cost     CPU time beside that of `preset: observed`.
restart  How soon the undamaged grid is back from a blackout.
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

import risk
from benchmarks.common import figure, study, table
from benchmarks.observed.earthquakes import chile
from hazard.shaking import Event
from quakebase.draws import Draws
from quakebase.shaking import Shaking
from risk.results.estimates import estimate, ratio
from risk.scenario.loading import load_scenario
from risk.scenario.presets import draws
from risk.simulation.chunks import simulate
from substations.damage.jobs import NO_DAMAGE, RESET

SCENARIO = "chile2017_measured"


def yearly_risk(data: Path, out: Path) -> None:
    rows = []
    for name, keys in (("chile2017", {}), ("chile-sen", {"network.source": chile(data, False)})):
        results = risk.run(SCENARIO, overrides=keys | {"report.topology": False}, out=out / name, workers=1)
        levels, summary = results.table("events"), results.summary
        by_event, rate = partial(np.bincount, levels["event"]), levels["rate_per_year"] * summary["events"]
        loss = rate * levels["ens_mwh"]
        small = ratio(by_event(loss * (levels["magnitude"] < 6.5)), by_event(loss))
        half_out = estimate(by_event(rate * (levels["ssi"] <= 0.5)))
        causes = {c[4:-4]: f"{(rate * levels[c]).sum() / loss.sum():.0%}" for c in levels.filter(regex="^ens_.+_mwh$")}
        hundred = summary["return_periods"]["100"]["ens_gwh"]
        rows.append(
            (name, figure(summary["eal_ens_gwh"]), figure(hundred), figure(small, 100), figure(half_out, 100), causes)
        )
    table(
        ["Grid", "EAL, GWh", "100-year loss, GWh", "Under M6.5, %", "Half the country out, per century", "Causes"], rows
    )


def spread(data: Path, out: Path) -> None:
    """By the cheap model on shared events, as a factor on the best fit's loss."""
    for name, keys in (("chile2017", {}), ("chile-sen", {"network.source": chile(data, False)})):
        best, losses = study(SCENARIO, keys), []
        events = [best.hazard.event(number, Draws(1, number)) for number in range(1500)]
        for draw in range(len(draws("measured")) + 1):
            drawn = best.retuned(load_scenario(SCENARIO, {"preset_draw": draw}))
            outcomes = (drawn.outcome(number, event) for number, event in enumerate(events))
            losses.append(
                sum(o.event.weight * best.connectivity.run(o.outages, o.start_hour).hourly_mw.sum() for o in outcomes)
            )
        factors = np.sort(losses[1:]) / losses[0]
        print(name, "factors:", factors.round(2), "mean:", factors.mean().round(2))


def cost(data: Path, out: Path) -> None:
    """The same events under each preset, all through the power flow, in turns."""
    presets, studies, seconds = ("observed", "measured"), [], np.zeros(2)
    keys = {"network.source": chile(data, False), "simulation.sampling": "importance"}
    simulate(study(SCENARIO, keys), (0, 50))  # Loads the compiled code.
    for i, preset in enumerate(presets):
        start = time.process_time()
        studies.append(study(SCENARIO, keys | {"preset": preset}))
        seconds[i] = time.process_time() - start
    set_up = seconds.copy()
    for first in range(0, 1000, 100):
        for i, one in enumerate(studies):
            start = time.process_time()
            simulate(one, (first, 100))
            seconds[i] += time.process_time() - start
    events = seconds - set_up
    rows = [
        (name, f"{set_up[i]:.1f}", f"{events[i]:.1f}", f"{events[i] / events[0]:.2f}") for i, name in enumerate(presets)
    ]
    table(["Preset", "Set-up, s", "1,000 events, s", "Ratio of the events"], rows)


def restart(data: Path, out: Path) -> None:
    """Every unit trips for three minutes, and nothing is damaged."""
    grid = study(SCENARIO, {"network.source": chile(data, False)})
    a, hours, times = grid.grid, [], np.arange(0, 48, 0.25)
    count = len(a.generator_bus)
    tripped = NO_DAMAGE._replace(
        asset=np.arange(len(grid.fleet.assets))[grid.fleet.assets.generators],
        hours=np.full(count, 0.05),
        kind=np.full(count, RESET),
        key=np.arange(count, dtype=np.uint64),
        needs_spare=np.zeros(count, bool),
        cost=np.zeros(count),
        cuts=np.arange(count)[:, None],
        cut=np.arange(count),
        element=a.generators.start + np.arange(count),
        share=np.zeros(count),
    )
    for number, start in enumerate(np.random.default_rng(0).integers(a.hour_count, size=100).tolist()):
        outcome = grid.with_damage(Draws(1, number), Event(1, Shaking({}), ""), start, tripped)
        lost = grid.connectivity.run(outcome.outages, start, times).watched_mw.sum(axis=1)
        hours.append(times[np.argmax(lost <= 0.1001 * a.total_demand_mw[(start + times.astype(int)) % a.hour_count])])
    print("Hours to 90 %, at the 10th, 50th and 90th percentile:", np.percentile(hours, [10, 50, 90]))


if __name__ == "__main__":
    {"risk": yearly_risk, "spread": spread, "cost": cost, "restart": restart}[sys.argv[1]](*map(Path, sys.argv[2:]))
