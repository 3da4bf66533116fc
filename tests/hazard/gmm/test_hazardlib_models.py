"""hazardlib's models against hazardlib's own calls and curves, where it is installed."""

import pickle

import numpy as np
import pytest

from benchmarks.published import hazardlib_models
from hazard.gmm import ground_motion_model, hazardlib
from hazard.gmm.branches import in_geometric_mean
from hazard.gmm.measures import function_for
from hazard.gmm.names import OPENQUAKE_MODELS
from hazard.rupture import Context
from quakebase.errors import InputError
from tests.hazard import support as s

pytestmark = [pytest.mark.hazardlib, pytest.mark.filterwarnings("ignore:.*the user is liable")]
QUAKE = {"magnitude": 6.5, "hypocentre": [20, 40, 10], "type": "crustal", "rake_deg": 0}
LEVELS = [0.05, 0.2, 0.6]
PARTS = "b1.BooreEtAl2014.weight = 0.3\nb2.AkkarEtAlRjb2014.weight = 0.7"


def test_site_values_and_the_azimuth_reach_the_models_as_hazardlib_would_give_them():
    """The sites are in front of the arc, behind it and along it, and one has depths of -999."""
    names = [
        *("ManeaEtAl2021", "AbrahamsonEtAl2015SSlab", "CampbellBozorgnia2014JapanSite", "ChiouYoungs2014"),
        *("YuEtAl2013Mw", "MegawatiEtAl2003", "McVerry2006Chch", "LanzanoEtAl2016_RJB", "BCHydroESHM20SSlab"),
        *("[KuehnEtAl2020SInter]\nsigma_mu_epsilon = 1.28", f"[AvgGMPE]\n{PARTS}"),
    ]
    outcomes = hazardlib_models.compare(names)
    assert {name: outcome.kind for name, outcome in outcomes.items()} == dict.fromkeys(names, "equal")


@pytest.mark.slow
def test_one_model_in_eight_equals_hazardlibs_own_call_or_is_refused_by_name():
    kinds = [outcome.kind for outcome in hazardlib_models.compare(hazardlib_models.all_names()[::8]).values()]
    assert "differs" not in kinds and kinds.count("equal") > 0.8 * len(kinds)


@pytest.mark.parametrize(
    "name",
    [
        "BooreEtAl2014NSHMPMean",
        f"[AvgPoeGMPE]\n{PARTS}",
        "[BooreEtAl2014]\nmixture_model = {factors = [0.6, 1.4], weights = [0.3, 0.7]}",
    ],
)
def test_a_mixture_gives_hazardlibs_curves(tmp_path, name):
    from openquake.hazardlib import nrml, site, sourceconverter, valid
    from openquake.hazardlib.calc.filters import IntegrationDistance, SourceFilter
    from openquake.hazardlib.calc.hazard_curve import calc_hazard_curves

    found = s.from_xml(tmp_path, s.model(s.point(attributes='name="p"')), ground_motion=name)
    sites = site.SiteCollection.from_points(*np.transpose(s.SITES), req_site_params={"vs30"})
    sites.array["vs30"] = 760
    groups = nrml.to_python(str(tmp_path / "model.xml"), sourceconverter.SourceConverter(1, 1.0))
    near = SourceFilter(sites, IntegrationDistance.new("300"))
    chances = calc_hazard_curves(groups, near, {"PGA": LEVELS}, {s.CRUST: valid.gsim(name)})["PGA"]
    assert s.rates(found, LEVELS) == pytest.approx(-np.log1p(-chances), rel=0.01, abs=2e-7)
    assert len({event.model for event in s.events(pickle.loads(pickle.dumps(found)), 30)}) > 1


def test_components_are_converted_as_openquake_converts_them(tmp_path):
    names = ["AmbraseysEtAl2005", "Idriss2014", "BooreEtAl2014", "AkkarEtAlRjb2014"]
    assert {outcome.kind for outcome in hazardlib_models.compare(names, converted=True).values()} == {"equal"}
    found = s.hazard(earthquake=QUAKE)
    context = Context(found.sampler(None).rupture, found.sites)
    for name in OPENQUAKE_MODELS:
        models = ground_motion_model(name), hazardlib.model(name, name, tmp_path)
        for measure in ("PGA", 0.3, 2.0):
            ours, theirs = (
                function_for(in_geometric_mean(model), measure)(context).median_g
                / function_for(model, measure)(context).median_g
                for model in models
            )
            assert ours == pytest.approx(theirs), name


@pytest.mark.parametrize(
    ("name", "component", "warning"),
    [
        ("BozorgniaCampbell2016", "geometric_mean", "gives vertical shaking"),
        ("GarciaEtAl2005SSlabVert", "as_given", "gives vertical shaking"),
        ("[ModifiableGMPE]\ngmpe.BozorgniaCampbell2016 = {}", "as_given", "gives vertical shaking"),
        ("AmbraseysEtAl2005", "as_given", "geometric_mean converts it"),
        ("AmbraseysEtAl2005", "geometric_mean", None),
        ("Graizer2015NGAEast", "as_given", "does not state PGA"),
    ],
)
def test_a_model_of_another_component_is_warned_of(name, component, warning):
    found = s.hazard(earthquake=QUAKE, ground_motion=name, component=component)
    assert [warning in text for text in found.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("BozorgniaCampbell2016VH", "ratio of vertical to horizontal"),
        ("[AvgGMPE]\nb1.BozorgniaCampbell2016VH.weight = 1.0", "ratio of vertical to horizontal"),
        ("AllenEtAl2012", "gives no PGA"),
        ("[BooreEtAl2014NSHMPMean]; sgn = 1", "would drop the arguments"),
        ("ChiouYoungs2014NearFaultEffect", "needs rcdpp of each rupture"),
        ("YuEtAl2013Mw", "needs the earthquake's strike"),
    ],
)
def test_a_model_that_cannot_give_the_shaking_is_refused_with_the_reason(name, message):
    with pytest.raises(ValueError, match=message):
        s.hazard(earthquake=QUAKE, ground_motion=name)


def test_hazardlibs_models_give_their_other_measures_or_are_refused():
    keys = {"earthquake": QUAKE, "measures": ["PGV", 0.45]}
    ours, theirs = (
        s.hazard(ground_motion=name, **keys) for name in ("bssa14", "[BooreEtAl2014]; sigma_mu_epsilon = 0")
    )
    for measure in keys["measures"]:
        assert s.fields(theirs, 3, measure) == pytest.approx(s.fields(ours, 3, measure), rel=1e-3)
    for measure, message in (("PGV", "'ToroEtAl2002' gives no PGV"), (9, r"'ToroEtAl2002' failed for Sa\(9\)")):
        with pytest.raises(InputError, match=message):
            s.hazard(earthquake=QUAKE, ground_motion="ToroEtAl2002", measures=[measure])
