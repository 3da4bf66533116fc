"""What to do: python -m benchmarks.validate_decisions {orders|maule|criticality|retrofit|investment} GRID OUT

`criticality` may be followed by a scheme of sampling, and `investment` by a seed.
The GRID of `investment` is chile2017.
"""

import sys
from itertools import permutations
from pathlib import Path

import numpy as np

import risk
from benchmarks.common import command, figure, on_grid, study, table
from network import load_grid
from opf.outages.timeline import Outages
from risk.recovery.crews import Crews, dispatch_crews
from risk.results.plain import with_error


def against_every_order(crews: int, model: str, cases: int, most_jobs: int) -> np.ndarray:
    """The ENS of the network order and the least of all orders, for small events of rts24_annual that lose any."""
    one, found = study("rts24_annual", {"recovery.crews": crews, "damage.model": model}), []
    unordered = study("rts24_annual", {"damage.model": model})  # Ordering the repairs of a large event is slow.
    for number in range(100_000):
        plain = unordered.outcome(number)
        damage, count = plain.damage, len(plain.damage.asset)
        if not crews + 2 <= count <= most_jobs:
            continue
        outcome = one.outcome(number, plain.event)
        if ours := one.losses(outcome).hourly_mw.sum():
            team = Crews(np.zeros(count, int), np.array([crews]), damage.hours, damage.needs_spare, count, 0, 0)
            finishes = {tuple(dispatch_crews(team, np.array(o))[0] + damage.hours) for o in permutations(range(count))}
            timed = (Outages(damage.element, damage.share, damage.until(np.array(finish))) for finish in finishes)
            found.append((ours, min(one.operator.run(o, outcome.start_hour).hourly_mw.sum() for o in timed)))
            if len(found) == cases:
                break
    return np.array(found).T


def orders(grid: str, out: Path) -> None:
    def row(crews: int, model: str) -> list[object]:
        ours, best = against_every_order(crews, model, cases=100, most_jobs=6)
        excess = 100 * (ours[best > 0] / best[best > 0] - 1)
        mean = with_error(excess.mean(), excess.std(ddof=1) / len(excess) ** 0.5)
        return [
            model,
            crews,
            mean,
            f"{100 * (ours.sum() / best.sum() - 1):.2f}",
            np.isclose(ours, best).sum(),
            (best == 0).sum(),
        ]

    cases = (1, "binary"), (2, "binary"), (1, "monolithic"), (1, "bay"), (1, "layout")
    table(
        ["Model", "Crews", "Mean excess, %", "Excess of the total, %", "Best in", "Best loses nothing in"],
        (row(*c) for c in cases),
    )


def maule(grid: str, out: Path) -> None:
    # The class order needs classes: the towns come before the mines.
    case = load_grid(grid)
    ranked = case.replace(loads=case.loads.assign(priority=1 + case.loads["profile"].str.startswith("mines")))
    vary = {"recovery.order": ["network", "largest_load", "user_class", "shortest", "random"]}
    settings = {"network.source": ranked, "recovery.crews": 40}
    variants = risk.compare("maule2010", vary, events=20, overrides=settings, out=out / "orders").summary["variants"]
    table(
        ["Order", "EENS, GWh", "Against `network`"],
        [[v["variant"], figure(v["eens_mwh"], 1e-3), figure(v["eens_mwh_ratio"])] for v in variants],
    )


def criticality(grid: str, out: Path, sampling: str = "importance") -> None:
    job = *on_grid(grid), "--events", 2000, "--set", f"simulation.sampling={sampling}"
    run, ranked = (command(name, *job, "--out", out / f"{name}-{sampling}") for name in ("run", "criticality"))
    table(
        ["", "`run`", "`criticality`", "Ratio"],
        [
            [name, f"{a:.0f}", f"{b:.0f}", f"{b / a:.1f}"]
            for name, a, b in (
                ("Wall, s", run.seconds, ranked.seconds),
                ("CPU, s", run.cpu_seconds, ranked.cpu_seconds),
            )
        ],
    )


def retrofit(grid: str, out: Path) -> None:
    found = command(
        "retrofit",
        *on_grid(grid),
        "--options",
        "chile2017",
        "--budget",
        5e7,
        "--events",
        1000,
        "--out",
        out / "retrofit",
    )
    rows = [
        [
            r["portfolio"],
            r["assets"],
            f"{r['cost'] / 1e6:.1f}",
            *(
                with_error(r[k] / 1e3, r[f"{k}_se"] / 1e3)
                for k in ("eal_ens_mwh", "saving_mwh", "less_than_chosen_mwh")
            ),
        ]
        for r in found.summary["comparison"]
    ]
    table(
        ["Portfolio", "Substations", "Cost, millions", "EAL, GWh", "Saving", "Less than the chosen"],
        rows,
        "decisions/retrofit",
    )
    print(f"\n{found.cpu_seconds:.0f} s of CPU")


def investment(grid: str, out: Path, seed: str = "1") -> None:
    """The bundled example of every kind of option, under three models."""
    name = "chile2017_investment"
    job = name, "--set", f"network.source={grid}", "--options", name, "--budget", 2e7, "--all-models", "--seed", seed
    measured = command("retrofit", *job, "--out", out / f"investment-{seed}")
    rows = [
        [
            row["portfolio"],
            row["assets"],
            f"{row['cost'] / 1e6:.1f}",
            *(with_error(row[key], row[f"{key}_se"]) for key in ("saving_mwh", "benefit_over_cost")),
            *(f"{row[f'benefit_over_cost_{end}']:.2g}" for end in ("lowest", "highest")),
        ]
        for row in measured.summary["comparison"]
    ]
    headings = ["Portfolio", "Purchases", "Cost, millions", "Saving, MWh", "Benefit over cost", "Lowest", "Highest"]
    table(headings, rows, "decisions/investment" if seed == "1" else "")
    print(f"\n{measured.seconds:.0f} s, and {measured.cpu_seconds:.0f} s of CPU")


if __name__ == "__main__":
    {"orders": orders, "maule": maule, "criticality": criticality, "retrofit": retrofit, "investment": investment}[
        sys.argv[1]
    ](sys.argv[2], Path(sys.argv[3]), *sys.argv[4:])
