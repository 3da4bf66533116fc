import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hazard.measures import period_correlation
from hazard.site.disaggregation import disaggregate, mean_earthquake
from hazard.site.motions import site_motions
from hazard.site.spectra import conditional_spectrum
from risk import InputError, site_hazard
from tests.grids import one_site
from tests.hazard.support import hazard, rates
from tests.manual import blocks

NEAR = {"name": "near", "kind": "point", "position": [20.1, 40.2], "depth_km": 10, "scaling": "point", "rake_deg": 0}
NEAR |= {"magnitudes": 6, "rates_per_year": 0.01}
FAR = {"name": "far", "kind": "point", "position": [20.6, 40.2], "depth_km": 10, "scaling": "point", "rake_deg": 0}
FAR |= {"rate_per_year": 0.3, "b": 0.8, "mmin": 5, "mmax": 7.8}
MIXED = {"sources": [NEAR, FAR], "ground_motion": {"bssa14": 0.7, "akkar2014": 0.3}, "vs30": 400}
# Sadigh et al. (1997) on rock, for NEAR at the site above it: PGA and Sa at 1 s
LN_MEDIAN = np.array([-0.624, -1.705 - 0.055 * 2.5**2.5]) + 6 - np.array([2.1, 1.8]) * np.log(10 + np.exp(2.79649))
SIGMA = np.array([0.55, 0.69])


def motions(found, periods=(), ruptures=8):
    return site_motions(found.cells, found.sites.only(1), found.tree, periods, ruptures, 1, found.limits)


def test_the_correlation_between_periods_is_pygmms():
    pairs = [(0.01, 0.05), (0.01, 0.15), (0.01, 0.3), (1, 0.01), (0.01, 3), (0.15, 0.5), (2, 0.5), (0.01, 0.01)]
    expected = [0.947631, 0.89508, 0.795352, 0.519148, 0.247564, 0.573469, 0.514108, 1]
    assert [period_correlation(*pair) for pair in pairs] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("cut", [None, 2.5])
def test_one_earthquake_has_closed_forms(cut):
    site = motions(hazard(sources=[NEAR], ground_motion="sadigh", truncation_sigma=cut), [1.0])
    residual = stats.truncnorm(-(cut or np.inf), cut or np.inf)
    needed, (pga, _) = residual.isf(0.1), site.pga_at(1000)
    assert pga == pytest.approx(np.exp(LN_MEDIAN[0] + SIGMA[0] * needed))
    table = disaggregate(site, pga)
    assert table[["magnitude_from", "epsilon_from"]].to_numpy().tolist()[:2] == [[6, 1], [6, 2]]
    assert table["share"].iloc[0] == pytest.approx(1 - residual.sf(2) / 0.1)
    assert list(mean_earthquake(site, pga).values()) == pytest.approx([6, 10, residual.expect(lb=needed) / 0.1])
    assert site.densities(pga).sum() == pytest.approx(0.01 * residual.pdf(needed) / SIGMA[0])
    spectrum, rho = conditional_spectrum(site, pga), 0.519148
    assert spectrum["sa_g"].tolist() == pytest.approx([pga, np.exp(LN_MEDIAN[1] + rho * SIGMA[1] * needed)])
    assert spectrum["dispersion"].tolist() == pytest.approx([0, SIGMA[1] * np.sqrt(1 - rho**2)])


@pytest.mark.parametrize("limits", [{}, {"truncation_sigma": 2, "maximum_distance_km": [[5, 20], [8, 100]]}])
def test_disaggregation_sums_to_the_hazard_curve(limits):
    found = hazard(**MIXED, **limits)
    site, levels = motions(found, ruptures=200), (0.02, 0.2, 0.5)
    sums = [disaggregate(site, level)["rate_per_year"].sum() for level in levels]
    assert sums == pytest.approx(rates(found, levels, 200)[1], rel=1e-9)
    parts = disaggregate(site, 0.2).groupby(["source", "ground_motion_model"])["rate_per_year"].sum()
    alone = hazard(sources=[NEAR], ground_motion="akkar2014", vs30=400, **limits)
    assert parts["near", "akkar2014"] == pytest.approx(0.3 * rates(alone, [0.2])[1, 0])


def test_the_spectra_of_all_stripes_give_back_the_spectral_hazard():
    site = motions(hazard(**MIXED), [0.01, 0.2, 1.0], ruptures=200)
    edges = np.geomspace(1e-4, 20, 151)
    between = -np.diff([site.rates_above(site.epsilon(edge)).sum() for edge in edges])
    spectra = [conditional_spectrum(site, pga) for pga in np.sqrt(edges[1:] * edges[:-1])]
    assert all(spectrum["dispersion"][0] == 0 and spectrum["dispersion"][1] < 0.02 for spectrum in spectra[50:120])
    rate = site.earthquakes["rate_per_year"]
    for column in (2, 3):
        sa, dispersion = np.transpose([spectrum.loc[column, ["sa_g", "dispersion"]] for spectrum in spectra])
        ln_median, sigma = site.ln_median[:, column], site.sigma[:, column]
        # Two moments come back exactly. The tails do so only as far as a mixture of lognormals is lognormal.
        assert between @ np.log(sa) == pytest.approx(rate @ ln_median, rel=1e-3)
        assert between @ (np.log(sa) ** 2 + dispersion**2) == pytest.approx(rate @ (ln_median**2 + sigma**2), rel=1e-3)
        for level in (0.05, 0.2, 0.5):
            direct = rate @ stats.norm.sf(np.log(level), ln_median, sigma)
            assert between @ stats.norm.sf(np.log(level), np.log(sa), dispersion) == pytest.approx(direct, rel=0.06)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"substation": "b"}, "no substation 'b'"),
        ({"return_periods_years": [1]}, "0.5 times a year"),
        ({"return_periods_years": [np.nan], "periods_s": [1]}, "(?s)return periods.*spectra too"),
        ({"spectra": True, "periods_s": [0.05, 1]}, "no period of 0.05 s. Give periods from 0.07 to 4 s"),
        ({"overrides": {"hazard.shaking": "median"}}, "shaking: sampled"),
    ],
)
def test_what_cannot_be_given_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        site_hazard(one_site(), ruptures=8, **options)


def test_the_usual_periods_start_where_the_models_do():
    found = site_hazard(one_site(), spectra=True, disaggregation=False, ruptures=8)
    assert found.spectra["period_s"].tolist()[:2] == [0, 0.075] and found.disaggregation is None
    assert (found.spectra.groupby("pga_g")["rate_per_year"].first().diff().dropna() < 0).all()


@pytest.mark.slow
def test_the_page_goes_from_the_hazard_to_a_change_in_eal(cli, tmp_path):
    exec(*blocks("how-to/hazard/site.md", "python"), {})
    shaking, curve, compare = (shlex.split(line)[1:] for line in blocks("how-to/hazard/site.md", "sh")[-1].splitlines())
    shown = cli(*shaking)
    assert (shown.code, shown.err) == (0, "") and "Valley fault" in shown.out
    assert {path.name for path in (tmp_path / "site").glob("*.png")} == {"disaggregation.png", "spectra.png"}
    fitted, stripes = cli(*curve, "--json").json, pd.read_csv(tmp_path / "site/stripes.csv")
    assert not any("target.csv" in warning for warning in fitted["warnings"])
    assert [stripe["pga_g"] for stripe in fitted["stripes"]] == pytest.approx(stripes["pga_g"].tolist())
    # The scatter of capacity adds to the rate at which the median is exceeded, on a curve that falls so steeply.
    years = np.exp(np.interp(np.log(fitted["median_g"]), *np.log(stripes[["pga_g", "return_period_years"]]).T.values))
    assert 1 < fitted["failure_rate_per_year"] * years < 3
    variant = cli(*compare, "--workers", 1, "--json").json["variants"][1]
    change = variant["eal_ens_gwh_difference"]
    assert variant["variant"] == "my_ct" and change["mean"] > 2 * change["se"] > 0
