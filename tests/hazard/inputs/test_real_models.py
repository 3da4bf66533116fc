"""Published models and records, and OpenQuake's own test data where its package is installed."""

from collections import Counter

import numpy as np
import pytest
from scipy.special import ndtr

import risk
from benchmarks import openquake_cases, validate_stations
from hazard.gmm.measures import function_for
from hazard.rupture import Context
from hazard.sources.kinds import Characteristic
from tests.grids import grid
from tests.hazard import support as s

NOT_BUILT_IN = (
    "Allen2012 SomervilleEtAl2009NonCratonic SomervilleEtAl2009YilgarnCraton ChiouYoungs2008SWISS01 "
    "ZhaoEtAl2006AscSWISS05 GarciaEtAl2005SSlab MegawatiPan2010"
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "place", "tree"),
    [
        ("NSHA13_collapsed.xml", (138.6, -34.9), "NSHA18_Aus_GMPE.xml"),
        ("CanadaSHM6_NBCC2020_WesternCanada.xml", (-123.1, 49.2), None),
        ("eshm20_areas_excerpt.xml", (43.3, 39.9), None),
        ("central_am_caribbean_faults.geojson", (-90.5, 14.7), None),
    ],
)
def test_a_national_model_runs_to_a_report(reference, tmp_path, file, place, tree):
    folder, (lon, lat) = reference / "hazard/national_models", np.add.outer(place, [0, 0.1, 0.2])
    hazard = {"sources": folder / file, "maximum_distance_km": 300}
    if tree:
        hazard |= {"ground_motion_tree": folder / tree, "replace_models": dict.fromkeys(NOT_BUILT_IN.split(), "cy14")}
    case = grid([("a", "b", 0.1), ("b", "c", 0.1)], [("a", 100)], [("b", 10), ("c", 10)], lon=lon, lat=lat)
    summary = risk.run({"network": {"source": case}, "hazard": hazard}, events=300, out=tmp_path, workers=1).summary
    assert summary["eal_ens_gwh"]["mean"] > 0 and (tmp_path / "report.html").is_file()
    assert any("are left out" in note for note in summary["defaults"])


@pytest.mark.parametrize("name", ["maule", pytest.param("northridge", marks=pytest.mark.slow)])
def test_the_other_stations_predict_a_record_better_than_the_model_alone(reference, tmp_path, name):
    keys = validate_stations.maule(reference, tmp_path) if name == "maule" else validate_stations.northridge(reference)
    alone, given = validate_stations.residuals(keys)
    assert np.mean(given**2) < np.mean(alone**2) and abs(given.mean()) < abs(alone.mean())


@pytest.mark.hazardlib
@pytest.mark.reference
@pytest.mark.slow
def test_nine_in_ten_of_openquakes_source_models_load_and_the_rest_are_refused_by_name():
    models = openquake_cases.source_models(openquake_cases.data_folder())
    refused = [why for why in models.values() if why]
    assert len(models) > 300 and len(refused) < len(models) / 10
    assert all("the source '" in why or "the group '" in why or ", source '" in why for why in refused)


@pytest.mark.hazardlib
@pytest.mark.reference
@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *(f"classical/case_{n:02}" for n in (2, 13, 18, 28, 29, 31, 32, 33, 36, 39, 62, 63, 75)),
        *(f"logictree/case_{n:02}" for n in (1, 3, 6, 7, 11, 20, 32, 46, 73, 84)),
    ],
)
def test_a_job_gives_openquakes_expected_curves(name):
    expected = openquake_cases.cases(openquake_cases.data_folder())[name]
    found = openquake_cases.Case(expected).compare(openquake_cases.ruptures_for(name))
    assert found.points and abs(found.worst) < openquake_cases.TOLERANCE


@pytest.mark.hazardlib
@pytest.mark.reference
def test_nankais_exclusive_sources_give_openquakes_expected_chance():
    """That of 20 cm/s in 50 years. Each listed rupture comes once at most, and only one source of a group does."""
    case = openquake_cases.Case(openquake_cases.data_folder() / "classical/case_27/expected/hazard_curve.csv")
    found, groups = case.hazard, ({"case:01": 0.625, "case:02": 0.375}, {"case:03": 0.725, "case:04": 0.275})
    weights = groups[0] | groups[1]
    (((model, _),),), spared = found.tree.values(), Counter[str]()  # The logarithm of the chance of no exceedance
    for source in (one for bundle in found.cells.sources for one in getattr(bundle, "members", [bundle])):
        name = source.name.split()[0]
        for magnitude, _, rate in source.recurrence.bins():
            motion = function_for(model, "PGV")(Context(source.rupture(magnitude, np.zeros(5)), found.sites))
            count = 50 * rate * ndtr(np.log(motion.median_g / 20) / np.hypot(motion.tau, motion.phi)).item()
            spared[name] += np.log1p(-count / weights[name]) if isinstance(source, Characteristic) else -count
    nankai = np.prod([sum(share * np.exp(spared.pop(name)) for name, share in one.items()) for one in groups])
    assert (-np.log(nankai) - spared.total()) / 50 == pytest.approx(case.expected.item(), rel=1e-3)


@pytest.mark.hazardlib
@pytest.mark.parametrize(
    ("group", "own"),
    [
        ('src_interdep="mutex" srcs_weights="0.7 0.3" grp_probability="0.5"', ""),
        ('rup_interdep="mutex"', 'rup_weights="0.25 0.75"'),
    ],
)
def test_exclusive_groups_give_hazardlibs_curves(tmp_path, group, own):
    """The chances are small, so that they are mean counts too."""
    from openquake.hazardlib import nrml, site, sourceconverter, valid
    from openquake.hazardlib.calc.filters import IntegrationDistance, SourceFilter
    from openquake.hazardlib.calc.hazard_curve import calc_hazard_curves

    def source(name, *ruptures):
        listed = "".join(
            f'<singlePlaneRupture probs_occur="{1 - chance} {chance}"><magnitude>{magnitude}</magnitude><rake>90</rake>'
            f'<hypocenter lon="{lon}" lat="40.2" depth="5"/><planarSurface strike="0" dip="90">'
            f'<topLeft lon="{lon}" lat="40" depth="1"/><topRight lon="{lon}" lat="40.4" depth="1"/>'
            f'<bottomLeft lon="{lon}" lat="40" depth="15"/><bottomRight lon="{lon}" lat="40.4" depth="15"/>'
            "</planarSurface></singlePlaneRupture>"
            for chance, magnitude, lon in ruptures
        )
        return f'<nonParametricSeismicSource id="{name}" name="{name}" {own}>\n{listed}</nonParametricSeismicSource>'

    text = s.model(
        source("f:1", (0.004, 6, 20), (0.001, 7, 19.9)) + source("f:2", (0.002, 6.5, 20.2), (0.003, 7.5, 20.5)),
        group=group,
    )
    found, levels = s.from_xml(tmp_path, text, ground_motion="bssa14"), [0.05, 0.2, 0.5]
    sites = site.SiteCollection.from_points(*np.transpose(s.SITES), req_site_params={"vs30"})
    sites.array["vs30"] = 760
    groups = nrml.to_python(str(tmp_path / "model.xml"), sourceconverter.SourceConverter(50, 1.0))
    near, models = SourceFilter(sites, IntegrationDistance.new("300")), {s.CRUST: valid.gsim("BooreEtAl2014")}
    chances = calc_hazard_curves(groups, near, {"PGA": levels}, models, investigation_time=50)["PGA"]
    assert 50 * s.rates(found, levels) == pytest.approx(chances, rel=0.01)
