"""The brute force here works from Eqs. 9-14 and the manual alone; it knows nothing of cut sets."""

from functools import reduce

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from risk.fragility import substation_fragility
from substations.layouts.description import ARRANGEMENTS, TAP_OFFS
from tests.substations.cases import CURVE_HEADER, assert_share, write

# Ahumada's Table 1 at HV and 2 % damping, and Liu's insulator at 220 kV.
HV = {
    "CB": (1.07, 0.31),
    "CT": (1.11, 0.46),
    "PT": (0.77, 0.53),
    "DS": (1.09, 0.45),
    "TF": (0.66, 0.49),
    "PI": (0.65, 0.3),
}


def all_of(states):
    return reduce(np.logical_and, states, np.True_)


def any_of(states):
    return reduce(np.logical_or, states, np.False_)


class Enumeration:
    """Each new component adds an axis, working then failed, so that expressions cover every state at once."""

    def __init__(self):
        self.types = []

    def new(self, type):
        self.types.append(type)
        return np.array([True, False]).reshape(2, *[1] * (len(self.types) - 1))

    def line(self, chain):
        return [[(type, self.new(type)) for type in stage.split("|")] for stage in chain.split()]

    def group(self):
        return [self.new(type) for type in ("DS", "CB", "DS")]

    def chances(self, roles, cleared, pga_g):
        """Eqs. 9 and 13."""
        function = all_of(cleared) * np.ones([2] * len(self.types))
        for lines in roles:
            function = function * sum(line.astype(float) for line in lines) / len(lines)
        fails = [norm.cdf(np.log(pga_g / HV[type][0]) / HV[type][1]) for type in self.types[::-1]]
        weight = reduce(np.multiply.outer, [np.array([1 - p, p]) for p in fails])
        return [weight[1 - function >= loss - 1e-9].sum() for loss in (0.05, 0.4, 0.7, 1)]


def conducts(line):
    """Eq. 10; meters carry no power."""
    return all_of(any_of(x for _, x in stage) for stage in line if stage[0][0] not in ("CT", "PT"))


def clears(outward, further=np.False_):
    """Eq. 12: each broken meter has a working switch or breaker between it and the busbar."""
    parts = [part for stage in outward for part in stage]
    return all_of(
        x | further | any_of(y for other, y in parts[:n] if other in ("DS", "CB"))
        for n, (type, x) in enumerate(parts)
        if type in ("CT", "PT")
    )


def plain(ins, transformations, outs, pga_g):
    e = Enumeration()
    i, t, o = ([e.line(chain) for chain in role] for role in (ins, transformations, outs))
    cleared = [clears(line[::-1]) for line in i + t] + [clears(line) for line in t + o]
    return e.chances([list(map(conducts, role)) for role in (i, t, o) if role], cleared, pga_g)


def at(result, pga_g, column="probability"):
    return result.curves.loc[np.isclose(result.curves["pga_g"], pga_g), column].to_numpy()


def solve(tmp_path, options=None, **layout):
    return substation_fragility(write(tmp_path / "s.yaml", {"kv": 220} | layout), **options or {})


def lines(*chains):
    return [{"components": [stage.split("|") for stage in chain.split()]} for chain in chains]


def test_figure_11():
    result = substation_fragility("single_busbar")
    assert result.method == "exact"
    assert at(result, 0.5) == pytest.approx([0.4695, 0.4695, 0.3616, 0.3561], abs=5e-5)
    expected = plain(["PT DS CB"] * 2, ["DS CT CB TF CB CT DS"], ["DS CB CT"] * 2, 0.8)
    assert at(result, 0.8) == pytest.approx(expected, abs=1e-12)


def test_the_fits_maximise_the_likelihood_or_minimise_the_squares():
    result = substation_fragility("single_busbar")
    pga, p = result.curves.query("state == 'complete'")[["pga_g", "probability"]].to_numpy().T

    def deviance(v):
        return -p @ norm.logcdf(np.log(pga / v[0]) / v[1]) - (1 - p) @ norm.logsf(np.log(pga / v[0]) / v[1])

    best = minimize(deviance, [0.5, 0.3], method="Nelder-Mead").x
    assert result.fits.loc[3, ["median_g", "beta"]].tolist() == pytest.approx(best, abs=2e-4)
    squares = substation_fragility("single_busbar", least_squares=True).fits.loc[3]
    assert (round(squares["median_g"], 3), round(squares["beta"], 2)) == (0.555, 0.31)


@pytest.mark.parametrize(
    ("layout", "ins", "transformations", "outs"),
    [
        ("single_busbar", ["PT DS CB"] * 3, [], ["DS CB CT"] * 3),
        ("transfer_busbar", ["PT DS CB DS"], ["DS CT CB DS TF CB CT DS"], ["DS CB DS CT"] * 2),
        ("double_busbar", ["PT DS CB DS|DS"], ["DS|DS CT CB TF CB CT DS"], ["DS|DS CB CT"]),
        ("tap_off", [], [], ["DS CB CT"] * 5),
        ("transformer_tap_off", [], [], ["DS CB CT TF"] * 3),
    ],
)
def test_default_lines_against_enumeration(tmp_path, layout, ins, transformations, outs):
    counts = {"in_lines": len(ins), "transformation_lines": len(transformations), "out_lines": len(outs)}
    result = solve(tmp_path, layout=layout, **counts)
    assert at(result, 0.7) == pytest.approx(plain(ins, transformations, outs, 0.7), abs=1e-12)


def test_unlike_lines_against_enumeration(tmp_path):
    roles = ["PT CB", "DS CT", "CB"], ["CB TF|TF CT DS", "TF"], ["CT", "DS|CB PT CB CT", "DS"]
    keys = "in_lines", "transformation_lines", "out_lines"
    result = solve(tmp_path, **{key: lines(*role) for key, role in zip(keys, roles, strict=True)})
    assert at(result, 0.6) == pytest.approx(plain(*roles, 0.6), abs=1e-12)


@pytest.mark.parametrize(("layout", "count"), [("ring_bus", 2), ("ring_bus", 4), ("breaker_and_a_half", 3)])
def test_shared_breakers_against_enumeration(tmp_path, layout, count):
    chains, e = ["DS CT", "PT", "DS CT", "DS"][:count], Enumeration()
    own = [e.line(chain) for chain in chains]
    if layout == "ring_bus":
        ring = [e.group() for _ in chains]
        beside = ways = [(ring[i - 1], ring[i]) for i in range(count)]
    else:
        a, tie, b, c, d = (e.group() for _ in range(5))
        beside, ways = [(a, tie), (b, tie), (c, d)], [(a, tie + b), (b, tie + a), (c, d)]
    works = [conducts(line) & any_of(map(all_of, way)) for line, way in zip(own, ways, strict=True)]
    cleared = [clears(line, all_of(map(any_of, groups))) for line, groups in zip(own, beside, strict=True)]
    result = solve(tmp_path, layout=layout, in_lines=lines("CT DS"), out_lines=lines(*chains[1:]))
    assert result.method == "exact"
    assert at(result, 0.8) == pytest.approx(e.chances([works[:1], works[1:]], cleared, 0.8), abs=1e-12)


def test_a_transformer_on_a_ring_against_enumeration(tmp_path):
    e = Enumeration()
    feed, transformer, out = e.line("PT DS"), e.line("DS CT TF CB CT DS"), e.line("DS CB CT")
    ring = e.group(), e.group()
    way, isolated = any_of(map(all_of, ring)), all_of(map(any_of, ring))
    cleared = [clears(feed[::-1], isolated), clears(transformer, isolated), clears(transformer[::-1]), clears(out)]
    expected = e.chances([[conducts(feed) & way], [conducts(transformer) & way], [conducts(out)]], cleared, 0.6)
    result = solve(tmp_path, layout="ring_bus", low_kv=110, in_lines=1, transformation_lines=1, out_lines=1)
    assert at(result, 0.6) == pytest.approx(expected, abs=1e-12)


def test_busbar_insulators_against_enumeration(tmp_path):
    e = Enumeration()
    bars = [e.new("PI") & e.new("PI") for _ in range(2)]
    selecting = [e.line("DS|DS CB") for _ in range(3)]
    works = [any_of(bar & x for bar, (_, x) in zip(bars, line[0], strict=True)) & conducts(line) for line in selecting]
    expected = e.chances([[e.new("CB") & any_of(bars)], works], [], 0.55)
    busbars = {"count": 2, "insulators": 2}
    result = solve(tmp_path, high_busbars=busbars, in_lines=lines("CB"), out_lines=lines(*["DS|DS CB"] * 3))
    assert at(result, 0.55) == pytest.approx(expected, abs=1e-12)


@pytest.fixture(params=ARRANGEMENTS)
def large(request):
    counts = {} if request.param in TAP_OFFS else {"in_lines": 5, "transformation_lines": 3, "couplers": 1}
    return {"layout": request.param, "out_lines": 6} | counts


def test_monte_carlo_agrees_with_the_exact_curves(tmp_path, large):
    exact, sampled = (solve(tmp_path, {"monte_carlo": flag, "samples": 4000}, **large) for flag in (False, True))
    assert (exact.method, sampled.method) == ("exact", "monte_carlo")
    assert_share(4000 * at(sampled, 0.6), 4000, at(exact, 0.6))
    assert at(sampled, 0.6, "probability_se") == pytest.approx(
        np.sqrt(at(sampled, 0.6) * (1 - at(sampled, 0.6)) / 3999)
    )
    assert np.all(np.abs(sampled.fits["median_g"] - exact.fits["median_g"]) < 4 * sampled.fits["median_se_g"])


def test_ignoring_short_circuits_never_lowers_a_median(tmp_path, large):
    counted, ignored = (solve(tmp_path, {"short_circuits": flag}, **large) for flag in (True, False))
    assert np.all(ignored.fits["median_g"] >= counted.fits["median_g"])
    assert ignored.fits["median_g"][3] > counted.fits["median_g"][3]
    assert np.all(ignored.curves["probability"] <= counted.curves["probability"] + 1e-12)


def test_correlation_draws_the_four_curves_together():
    results = [substation_fragility("single_busbar", correlation=rho, samples=4000) for rho in (0, 0.7, 1)]
    spreads = [np.ptp(result.fits["median_g"]) for result in results]
    assert spreads[0] > spreads[1] > spreads[2] == 0
    # Like components now fail as one. Short circuits add the CT only once the switches have failed anyway.
    holds = np.prod([norm.sf(np.log(0.5 / HV[type][0]) / HV[type][1]) for type in ("DS", "CB", "TF")])
    assert_share(4000 * at(results[2], 0.5), 4000, 1 - holds)


@pytest.mark.parametrize("squares", [False, True])
def test_the_errors_of_a_fit_match_its_spread_over_seeds(squares):
    options = {"monte_carlo": True, "least_squares": squares, "samples": 300}
    fits = [substation_fragility("single_busbar", seed=seed, **options).fits.loc[3] for seed in range(25)]
    for value, error in (("median_g", "median_se_g"), ("beta", "beta_se")):
        assert 0.6 < np.std([fit[value] for fit in fits], ddof=1) / np.mean([fit[error] for fit in fits]) < 1.5


@pytest.mark.parametrize("median_g", [0.004, 0.5, 30])
def test_one_component_gives_its_own_curve_at_any_scale(tmp_path, median_g):
    write(tmp_path / "c.csv", CURVE_HEADER + f"mine,,{median_g},0.25,,\n")
    fits = solve(tmp_path, curves="c.csv", assign={"CB": "mine"}, out_lines=lines("CB")).fits
    assert fits[["median_g", "beta"]].to_numpy() == pytest.approx(np.tile([median_g, 0.25], (4, 1)), rel=1e-6)


def test_a_layout_that_cannot_fail_has_no_fit_and_says_so(tmp_path):
    result = solve(tmp_path, short_circuits=False, out_lines=lines("CT"))
    assert result.fits["median_g"].isna().all()
    assert "No lognormal curve fits 'slight'" in result.warnings[0]


def test_a_huge_ring_is_sampled_and_says_so(tmp_path):
    result = solve(tmp_path, {"samples": 100}, layout="ring_bus", in_lines=80, transformation_lines=60, out_lines=60)
    assert result.method == "monte_carlo"
    assert "sampled" in result.warnings[0]
