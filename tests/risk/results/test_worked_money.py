"""Losses in energy and money, against values worked by hand."""

import numpy as np
import pandas as pd
import pytest

import risk
from tests.grids import grid, one_site
from tests.risk.worked import scenario

pytestmark = pytest.mark.usefixtures("no_report")


def two_towns(tmp_path, prices=(None, None), **sections):
    """b loses 10 MW for 6 hours, and c 5 MW for 2."""
    loads = [("b", 10, {"value_per_mwh": prices[0]}), ("c", 5, {"value_per_mwh": prices[1]})]
    case = grid([("a", "b", 0.1), ("a", "c", 0.1)], [("a", 90)], loads)
    rows = [{"curve": "b", "repair_hours": 6}, {"curve": "c", "repair_hours": 2}]
    return scenario(tmp_path, case, rows, **sections)


def twice_a_year(tmp_path, source):
    (tmp_path / "pga.csv").write_text("event,rate_per_year,a,b,c\n1,2,0.3,0.3,0.3\n")
    return source | {"hazard": {"pga_table": tmp_path / "pga.csv"}}


def test_each_load_is_lost_at_its_own_price(tmp_path):
    source = two_towns(tmp_path, (1000, 100), economics={"value_of_lost_load": 7})
    summary = risk.run(source, events=2, out=tmp_path / "out").summary
    assert summary["money"]["loss"]["mean"] == pytest.approx(60 * 1000 + 10 * 100)


def test_a_retrofits_yearly_benefit_is_discounted_from_the_end_of_each_year(tmp_path):
    economics = {"value_of_lost_load": 100, "discount_rate": 0.1, "lifetime_years": 2}
    source = twice_a_year(tmp_path, two_towns(tmp_path, economics=economics))
    options = pd.DataFrame({"substation": ["b"], "curve": "never", "cost": 500})
    chosen = risk.retrofit(source, options, 500, events=2, out=tmp_path / "out").comparison.iloc[0]
    assert chosen["saving_mwh"] == pytest.approx(2 * 60)
    assert chosen["benefit_over_cost"] == pytest.approx((12_000 / 1.1 + 12_000 / 1.21) / 500)


def test_an_event_with_two_levels_counts_once_in_the_exceedance_curve(tmp_path):
    """At one site both levels lose the same, so the curve is that of the events, each taken once."""
    results = risk.run(one_site(simulation={"sampling": "two_level"}), events=300, out=tmp_path)
    rows, curve = results.table("events"), results.table("exceedance")
    events = rows.drop_duplicates("event")
    assert (rows["event"].duplicated() & (rows["ens_mwh"] > 0)).any()
    rates = [events["event_weight"][events["ens_mwh"] > threshold].sum() / 300 for threshold in curve["threshold"]]
    assert curve["one_event"].to_numpy() == pytest.approx(1 - np.exp(-np.array(rates)), abs=1e-9)
