from functools import cache
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import binom, norm

from network import InputError
from risk.fragility import substation_resilience
from substations.layouts.recovery import best_order
from tests.substations.cases import ALL_STEEL, GLASS_AND_STEEL, assert_share, write

LIU = {"kv": 220, "low_kv": 110, "components": "liu", "meters_in_series": True, "short_circuits": False}


def broken(type, hours):
    return {"type": type, "curve": f"{hours}h"}


def study(tmp_path, layout, pga_g=0.5, samples=20, **options):
    write(tmp_path / "c.csv", GLASS_AND_STEEL + "".join(f"{h}h,,0.001,0.01,{h},0\n" for h in range(1, 60)))
    path = write(tmp_path / "s.yaml", LIU | {"curves": "c.csv"} | layout)
    return substation_resilience(path, [pga_g], samples=samples, **options)


# Four users. Each of the two transformers carries 1.25 of them, or 2.5 in an emergency, so one alone supplies two.
WORKED = {
    "assign": ALL_STEEL,
    "user_classes": ["hospital", "homes"],
    "in_lines": [{"components": [broken("CB", 4)]}, {"components": ["CB"]}],
    "transformation_lines": [
        {"name": "T1", "capacity": 1.25, "components": [broken("TF", 6)]},
        {"name": "T2", "capacity": 1.25, "components": ["TF"]},
    ],
    "out_lines": [
        {"name": "c", "user_class": "homes", "components": [broken("CB", 1)]},
        {"name": "d", "user_class": "homes", "components": ["DS"]},
        {"name": "a", "user_class": "hospital", "components": [broken("DS", 3)]},
        {"name": "b", "user_class": "hospital", "components": [broken("DS", 2)]},
    ],
}


def test_a_substation_worked_by_hand(tmp_path):
    """Only d is supplied at first, so K = 25, and the two hours of deciding cost 150.

    Equipment: DS (5 h) and CB (5 h) each gain 25, and CB is met first; then DS and TF gain nothing alone, and DS is
    quicker. The in-line's CB ends at 6 h, c at 7, a at 10, b at 12, TF at 18: R = 75 x 7 + 50 x 11 = 1075.
    Zone: the out-lines (c at 3 h, a at 6, b at 8), the transformer (14), the in-line: R = 75 x 3 + 50 x 11 = 775.
    User: a at 5 h, b at 7, then the transformer (13) and c (14): R = 75 x 5 + 50 x 8 + 25 x 1 = 800.
    Best: c at 3 h, the transformer at 9, b at 11, a at 14: R = 75 x 3 + 50 x 8 + 25 x 3 = 700.
    """
    result = study(tmp_path, WORKED)
    assert result.function["k_percent"].tolist() == [25]
    table = result.strategies.set_index("strategy")
    assert table["r_percent_hours"].to_dict() == {"equipment": 1075, "zone": 775, "user": 800, "best": 700}
    assert table["full_supply_hours"].tolist() == [18, 14, 14, 14]
    assert table.at["best", "proved_share"] == 1
    steps = dict(list(result.steps.groupby("strategy")))
    assert steps["equipment"]["repairs"].tolist() == ["decision", "CB", "DS", "TF"]
    assert steps["user"]["repairs"].tolist() == ["decision", "hospital 1", "hospital 2", "homes 1", "reserve"]
    zone = steps["zone"][["repairs", "end_hours", "k_percent"]].to_numpy().tolist()
    assert zone == [["decision", 2, 25], ["out", 8, 50], ["transformation", 14, 100], ["in", 18, 100]]
    assert steps["zone"]["efficiency_percent_per_hour"].tolist()[1:] == pytest.approx([25 / 6, 50 / 6, 0])
    assert table.at["zone", "r_stepped_percent_hours"] == 75 * 8 + 50 * 6
    hours, k = result.timeline.query("strategy == 'user'")[["hours", "k_percent"]].to_numpy().T
    assert k.tolist() == np.select([hours < 5, hours < 13, hours < 14], [25, 50, 75], 100).tolist()
    assert result.failure["probability"].tolist() == [0, 1, 1, 1, 1, 0.5]


def test_two_crews_on_the_worked_substation(tmp_path):
    """User: a at 5 h, b at 4, the transformer at 10, c at 6. Best: c at 3 h, b at 5, a and the transformer at 8."""
    r = study(tmp_path, WORKED, crews=2).strategies.set_index("strategy")["r_percent_hours"]
    assert (r["user"], r["best"]) == (75 * 4 + 50 * 6, 75 * 3 + 50 * 5)


def test_redirected_out_lines_go_to_the_most_important_users(tmp_path):
    result = study(tmp_path, WORKED | {"redirect_out_lines": True})
    assert result.failure.query("curve == 'C2'")["probability"].tolist() == [0.5, 1]
    assert result.strategies.set_index("strategy").at["user", "r_percent_hours"] == 75 * 3 + 50 * 8 + 25 * 3


@pytest.mark.parametrize(("loading", "carried"), [(2, [0, 4, 6, 6]), (1, [0, 2, 4, 6])])
def test_c1_c2_and_k_against_the_binomial(tmp_path, loading, carried):
    layout = {"emergency_loading": loading, "transformation_lines": [{"count": 3, "components": ["TF"]}]}
    layout["out_lines"] = [{"count": 3, "user_class": name, "components": ["CB"]} for name in ("first", "second")]
    result = study(tmp_path, layout, 0.55, samples=2000)
    line, fed = norm.sf(np.log(0.55 / 0.65) / 0.3), binom.pmf(range(4), 3, 0.5)
    more = np.array([binom.sf(k, 6, line) * fed[np.array(carried) > k].sum() for k in range(6)])
    assert_share(2000 * result.failure.query("curve == 'C1'")["probability"], 2000, 1 - more)
    k = result.function.iloc[0]
    assert abs(k["k_percent"] - 100 * more.mean()) < 3 * k["k_percent_se"]
    # A user needs its own line, and fewer working lines ahead of it than the transformers carry.
    supplied = np.array([line * fed @ binom.cdf(np.array(carried) - 1, ahead, line) for ahead in range(6)])
    users = result.failure.query("curve == 'C2'")
    assert np.all(abs(users["probability"] - 1 + supplied.reshape(2, 3).mean(axis=1)) < 3 * users["probability_se"])


def random_wreck(rng, failures):
    """A double busbar with selector switches, and on its own how many of its three users a damage leaves supplied."""
    shape = {"in": ["CB DS DS"] * 2, "out": ["DS DS CB CT", "DS DS CB CT", "CB CT"]}
    parts = [(role, i, k) for role in shape for i, chain in enumerate(shape[role]) for k in range(len(chain.split()))]
    hours = {parts[j]: int(rng.integers(1, 30)) for j in rng.choice(len(parts), failures, replace=False)}

    def line(role, i):
        types = enumerate(shape[role][i].split())
        own = [broken(type, hours[role, i, k]) if (role, i, k) in hours else type for k, type in types]
        return {"components": [own[0], own[1:]] if role == "in" else [own[:2], *own[2:]] if i < 2 else own}

    @cache
    def supplied(down):
        ins = [("in", i, 0) not in down and not {("in", i, 1), ("in", i, 2)} <= down for i in range(2)]
        outs = [
            not {("out", i, 0), ("out", i, 1)} <= down and not {("out", i, 2), ("out", i, 3)} & down for i in (0, 1)
        ]
        return min(2 * ins[0] + ins[1], sum(outs) + (not {("out", 2, 0), ("out", 2, 1)} & down))

    ins = [line("in", i) | {"capacity": capacity} for i, capacity in enumerate((1, 0.5))]
    return {"assign": ALL_STEEL, "in_lines": ins, "out_lines": [line("out", i) for i in range(3)]}, hours, supplied


def least_r(hours, supplied, crews):
    def r(order):
        free, ends = [2] * crews, []
        for part in order:
            free.sort()
            free[0] += hours[part]
            ends.append((free[0], part))
        down, now, total = frozenset(hours), 0, 0
        for end, part in sorted(ends):
            total, now = total + (end - now) * (3 - supplied(down)), end
            down -= {part}
        return 100 * total / 3

    return min(map(r, permutations(hours)))


@pytest.mark.parametrize("crews", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_the_best_order_equals_the_best_of_all_permutations(tmp_path, seed, crews):
    layout, hours, supplied = random_wreck(np.random.default_rng(seed), 7)
    best = study(tmp_path, layout, crews=crews).strategies.iloc[-1]
    assert best["r_percent_hours"] == pytest.approx(least_r(hours, supplied, crews))
    assert best["proved_share"] == 1


@pytest.mark.parametrize(("crews", "states"), [(1, 1), (1, 12), (2, 20_000)])
def test_past_the_limits_the_true_best_lies_between_the_bound_and_the_order_found(tmp_path, monkeypatch, crews, states):
    monkeypatch.setattr(best_order, "MAX_STATES", states)
    monkeypatch.setattr(best_order, "MAX_ENUMERATED", 1)
    proved = []
    for seed in range(4):
        layout, hours, supplied = random_wreck(np.random.default_rng(seed), 7)
        best = study(tmp_path, layout, crews=crews).strategies.iloc[-1]
        least = least_r(hours, supplied, crews)
        assert best["r_bound_percent_hours"] - 1e-6 <= least <= best["r_percent_hours"] + 1e-6
        proved.append(best["proved_share"])
    assert min(proved) == 0


def test_like_lines_are_mended_shortest_first_however_many(tmp_path):
    hours = np.random.default_rng(0).permutation(30) + 1
    result = study(tmp_path, {"out_lines": [{"components": [broken("CB", h)]} for h in hours]})
    best = result.strategies.iloc[-1]
    assert best["r_percent_hours"] == pytest.approx(100 * (2 + np.cumsum(np.arange(1, 31))).mean())
    assert best["proved_share"] == 1


def test_busbars_and_short_circuits_stop_the_supply(tmp_path):
    bars = {"assign": ALL_STEEL | {"PI": "5h"}, "high_busbars": {"count": 2, "insulators": 2}, "out_lines": 2}
    assert study(tmp_path, bars).strategies.iloc[-1]["r_percent_hours"] == 100 * (2 + 10)
    short = {"assign": ALL_STEEL, "short_circuits": True, "meters_in_series": False}
    short["out_lines"] = [{"components": [broken("CB", 9), broken("CT", 1)]}, {"count": 3}]
    assert study(tmp_path, short).strategies.iloc[-1]["r_percent_hours"] == min(100 * 3 + 25 * 9, 100 * 11)


@pytest.mark.parametrize("crews", [1, 3, 1000])
def test_no_strategy_beats_the_best_order_in_any_sample(crews):
    result = substation_resilience("step_down_220kv", [0.45], samples=40, crews=crews)
    r = result.samples.filter(like="_percent_hours").rename(columns=lambda name: name.split("_")[0])
    others = r[["equipment", "zone", "user"]]
    assert (r["bound"] <= r["best"]).all()
    assert (r["best"] <= others.min(axis=1) + 1e-6).all()
    assert np.allclose(r["best"], others.max(axis=1)) == (crews == 1000)
    assert (r["bound"] == r["best"]).all() == (crews != 3)


def test_repair_times_are_normal_and_r_has_its_error(tmp_path):
    """One breaker that always fails takes 3 +- 1 hours."""
    row = study(tmp_path, {"out_lines": [{"components": ["CB"]}]}, 5, samples=900).strategies.iloc[0]
    for name in ("r_percent_hours", "r_stepped_percent_hours"):
        assert row[f"{name}_se"] == pytest.approx(100 / 30, rel=0.1)
        assert abs(row[name] - 500) < 3 * row[f"{name}_se"]


def test_too_little_capacity_is_refused(tmp_path):
    with pytest.raises(InputError, match="in_lines carry 2 of the 4 out-lines"):
        study(tmp_path, {"in_lines": [{"capacity": 1}], "out_lines": 4})
