"""Curves that name their measure, adjustments of the library, and damage that takes nothing out."""

import numpy as np
import pytest
from scipy.stats import norm

import risk
from quakebase.draws import Draws
from quakebase.shaking import Shaking
from substations.damage.jobs import REPAIR, RESET
from substations.library import Library
from substations.measures import SCALED_PGA, parse_measure
from tests.grids import grid
from tests.risk.worked import by_hour, every_engine, scenario
from tests.substations import cases

COPIES = 3000
HEADER = "curve,state,measure,median_g,median_cm_s,beta,repair_hours\n"


@pytest.fixture(scope="module")
def many():
    return cases.hub([1], COPIES)


def shaken(case, magnitude=7, measures=None, **settings):
    """The damage at 0.3 g, and at these values of further measures."""
    values = {name: np.full(COPIES + 1, value) for name, value in ({"PGA": 0.3} | (measures or {})).items()}
    fleet = cases.fleet(case, generators_fail=False, **settings)
    assert set(fleet.hazard_measures) == set(values)
    return fleet.sample(Shaking(values, magnitude), Draws(1, 0))


@pytest.mark.parametrize(
    ("row", "measures", "magnitude", "over_median"),
    [
        (",0.2,", {}, 5, 1.5),
        ("PGV,,40", {"PGV": 25}, 5, 25 / 40),
        (",,40", {"PGV": 25}, 5, 25 / 40),
        ("Sa (0.3 s),0.5,", {0.3: 0.7}, 5, 1.4),
        ("scaled PGA,0.2,", {}, 6, 1.5 * np.exp(-0.6)),
        ("scaled PGA,0.2,", {}, 9, 1.5 * np.exp(0.3)),  # The magnitude counts up to 7.5.
    ],
)
def test_a_curve_follows_the_measure_that_it_names(many, tmp_path, row, measures, magnitude, over_median):
    curves = cases.write(tmp_path / "c.csv", f"{HEADER}mine,,{row},0.5,9\n")
    damage = shaken(
        many, magnitude, measures, curves=curves, assign={"substation": "mine"}, magnitude_scaling={"slope": 0.6}
    )
    cases.assert_share(len(damage.asset), COPIES, norm.cdf(np.log(over_median) / 0.5))


def test_a_trip_follows_its_measure_too(many):
    trips = {"substations": {"measure": "SA(1)", "median_g": 0.2, "beta": 0.5, "reset_hours": 1}}
    damage = shaken(many, measures={1.0: 0.1}, trips=trips)
    cases.assert_share(np.count_nonzero(damage.kind == RESET), COPIES, norm.cdf(np.log(0.5) / 0.5))


@every_engine
def test_the_same_pga_harms_in_a_great_earthquake_and_not_in_a_small_one(tmp_path, engine):
    rows = [{"curve": "b", "measure": "scaled PGA", "median_g": 0.25, "repair_hours": 2}]
    source = scenario(tmp_path, grid([("a", "b", 0.1)], [("a", 99)], [("b", 40)]), rows)
    for magnitude, expected in ((7, {"connection_lost": [40, 40]}), (6, {})):  # 0.3 g counts as 0.3, or as 0.16.
        keys = {"damage.magnitude_scaling.slope": 0.6, "hazard.earthquake.magnitude": magnitude}
        assert by_hour(source, engine, keys) == expected


def test_names_of_measures():
    texts = (
        "pga",
        "Scaled_PGA",
        "PGV ",
        "SA(0.30)",
        "sa 1.0",
        "PSA(T=2s)",
        "SA(0,3)",
        "SA(1)",
        "SA(0)",
        "psa03",
        "MMI",
    )
    assert list(map(parse_measure, texts)) == ["PGA", SCALED_PGA, "PGV", 0.3, 1, 2, 0.3, 1, "PGA", None, None]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,slight,PGV,,10,0.5,\na,complete,PGA,1,,0.5,\n", "both PGV and PGA"),
        ("a,slight,PGV,,10,0.5,\na,complete,,1,,0.5,\n", "needs a median_cm_s"),
        ("a,slight,,,10,0.5,\na,complete,,,5,0.5,\n", "must not fall"),
        ("a,,SA(1),,10,0.5,\n", "median_cm_s is for PGV"),
    ],
)
def test_a_curve_with_a_muddled_measure_is_refused(tmp_path, rows, message):
    with pytest.raises(risk.InputError, match=message):
        Library([cases.write(tmp_path / "c.csv", HEADER + rows)])


def test_a_doubtful_measure_warns_and_a_component_must_follow_pga(tmp_path):
    library = Library([cases.write(tmp_path / "c.csv", HEADER + "a,,MMI,1,,0.5,\nb,,PGV,30,,0.5,\n")])
    assert (library["a"].measure, library["b"].measure, library["b"].states[""][0]) == ("PGA", "PGV", 30)
    assert ["'MMI' is no measure" in library.warnings[0], "read as cm/s" in library.warnings[1]] == [True, True]
    with pytest.raises(risk.InputError, match="'b' is for PGV, but a layout's components follow PGA"):
        cases.fleet(cases.grid(), model="layout", curves=tmp_path / "c.csv", assign={"CB": "b"})


def test_an_adjustment_touches_only_the_librarys_own_figures(many, tmp_path):
    adjust = {"hazus": {"strength_factor": 9}, "hazus/substation": {"strength_factor": 2, "time_factor": 3}}
    adjusted, plain = shaken(many, adjust=adjust), shaken(many, strength_factor=2, time_factor=3)
    assert (adjusted.asset.tolist(), adjusted.hours.tolist()) == (plain.asset.tolist(), plain.hours.tolist())
    cases.assert_share(len(adjusted.asset), COPIES, 0.5)  # Slight damage has a median of 0.15 g.
    name = "hazus/substation/medium/anchored"
    tested = cases.write(tmp_path / "tested.csv", f"curve,state,median_g\n{name},slight,0.2\n")
    cases.assert_share(len(shaken(many, adjust=adjust, curves=tested).asset), COPIES, norm.cdf(np.log(1.5) / 0.6))
    timed = cases.write(tmp_path / "timed.csv", f"curve,state,repair_hours,repair_sd_hours\n{name},slight,5,0\n")
    damage = shaken(many, adjust=adjust, curves=timed)
    assert damage.asset.tolist() == adjusted.asset.tolist() and np.median(damage.hours) == 5


def test_an_adjustment_of_no_curve_is_refused():
    with pytest.raises(risk.InputError, match="no curve's name begins with 'hazus/substations'"):
        cases.fleet(cases.grid(), adjust={"hazus/substations": {"strength_factor": 2}})


def test_redundancy_keeps_load_on_and_leaves_the_repairs_and_their_cost(many):
    settings = {"replacement_values": {"substation": 1e6}, "restoration": {"hours": 0.5}}
    plain = shaken(many, **settings)
    spared = shaken(many, adjust={"hazus/substation": {"outage_chance": 0.25}}, **settings)
    for field in ("asset", "hours", "cost"):
        before, after = (getattr(damage, field)[damage.kind == REPAIR].tolist() for damage in (plain, spared))
        assert before == after
    out = np.unique(spared.asset[spared.cuts[spared.cut, 0]])
    cases.assert_share(len(out), np.count_nonzero(plain.kind == REPAIR), 0.25)
    assert spared.asset[spared.kind != REPAIR].tolist() == out.tolist()  # Only those need a restoration.


@every_engine
def test_a_crew_is_taken_by_damage_that_takes_nothing_out(tmp_path, engine):
    case = grid([("a", "b", 0.1), ("a", "c", 0.1)], [("a", 200)], [("b", 40), ("c", 80)])
    rows = [{"curve": "b", "repair_hours": 1, "outage_chance": 0}, {"curve": "c", "repair_hours": 2}]
    for order, hours in (("shortest", 3), ("network", 2)):
        source = scenario(tmp_path, case, rows, recovery={"crews": 1, "order": order})
        assert by_hour(source, engine) == {"connection_lost": [80] * hours}
