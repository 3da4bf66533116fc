"""Each kind of source in OpenQuake's source models. Rates that name hazardlib were worked out with it."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr

from hazard.gmm import MODELS
from hazard.rupture import Context
from hazard.scaling import Scaling
from quakebase.errors import InputError
from tests.hazard import support as s

HALF = np.full(6, 0.5)


def listed(chances, attributes="", id="n1"):
    ruptures = "".join(
        f'<simpleFaultRupture probs_occur="{one}"><magnitude>{6 + i / 2}</magnitude><rake>90</rake>'
        f'<hypocenter lon="20.1" lat="40.2" depth="8"/>{s.geometry()}</simpleFaultRupture>'
        for i, one in enumerate(chances)
    )
    return f'<nonParametricSeismicSource id="{id}" {attributes}>{ruptures}</nonParametricSeismicSource>'


def multi_point(mfd, positions="20 40.2 20.2 40.2"):
    place = f"<multiPointGeometry><gml:posList>{positions}</gml:posList>{s.layer()}</multiPointGeometry>"
    return f'<multiPointSource id="m1">{place}{s.WC}{mfd}{s.PLANES}</multiPointSource>'


TWO_LAWS = (
    '<multiMFD kind="truncGutenbergRichterMFD" size="2"><a_val>3.0 3.2</a_val><b_val>1.0</b_val>'
    "<min_mag>5.0</min_mag><max_mag>7.0</max_mag></multiMFD>"
)
WHOLE = s.fault(shape=f"<surface>{s.geometry()}</surface>", kind="characteristicFaultSource").replace(s.WC, "")
AT_54_KM = '<hypoDepthDist><hypoDepth depth="54" probability="1"/></hypoDepthDist>'


@pytest.mark.parametrize(
    ("text", "level", "hazardlib"),
    [
        (s.model(WHOLE), 0.4, 0.00491),
        (s.model(multi_point(TWO_LAWS)), 0.4, 0.00149),
        (s.model(s.point(mfd=s.LAW), "Stable Continental Crust"), 0.4, 0.0090),
        (s.model(s.fault(s.ONE_M6.replace("6.0", "7.6"), AT_54_KM, s.geometry(90, 50, 90)), "Intraslab"), 0.8, 0.0024),
    ],
    ids=["characteristic", "multi-point", "stable crust", "hypocentres on a fault"],
)
def test_a_source_gives_hazardlibs_rate(tmp_path, text, level, hazardlib):
    found = s.from_xml(tmp_path, text)
    assert s.rates(found, [level], 300)[1, 0] == pytest.approx(hazardlib, rel=0.015)
    assert len(found.warnings) == ("Stable" in text)


def test_hypocentres_lie_where_the_file_puts_them(tmp_path):
    square = s.point().replace("WC1994", "PeerMSR").replace(">1.5<", ">1<")
    at_foot = s.from_xml(tmp_path, s.model(square.replace('depth="8"', 'depth="12" fixedDipFrac="1.0"')))
    depths = at_foot.cells.rupture(0, HALF).meshes()[0][..., 2]
    assert (depths.min(), depths.max()) == pytest.approx((2, 12))
    whole = s.ONE_M6.replace("6.0", "8.0")
    deep = s.from_xml(tmp_path, s.model(s.fault(whole, AT_54_KM.replace("54", "14"))))
    assert deep.cells.rupture(0, HALF).hypocentre[1:] == pytest.approx([40.2, 14], abs=1e-3)
    placed = '<hypoList><hypo alongStrike="0.25" downDip="0.75" weight="1"/></hypoList>'
    start = s.from_xml(tmp_path, s.model(s.fault(whole, placed))).cells.rupture(0, HALF).hypocentre
    assert start[1:] == pytest.approx([40.1, 15], abs=1e-2)


def test_a_kite_is_the_surface_between_its_profiles(tmp_path):
    edges = f"<faultTopEdge>{s.line('20 40 1 20 40.3 1')}</faultTopEdge>"
    edges += f"<faultBottomEdge>{s.line('20.1 40 14 20.1 40.3 14')}</faultBottomEdge>"
    by_edges = s.fault(shape=f"<complexFaultGeometry>{edges}</complexFaultGeometry>", kind="complexFaultSource")
    curves = [
        s.rates(s.from_xml(tmp_path, s.model(one)))
        for one in (s.fault(shape=s.kite(), kind="kiteFaultSource"), by_edges)
    ]
    assert curves[0] == pytest.approx(curves[1], rel=1e-3)


@pytest.mark.parametrize(
    ("sources", "group", "per_50_years"),
    [
        (listed(["0.7 0.2 0.1", "0.9 0.1 0"]), "", 0.4 + 0.1),
        (
            listed(["0 1"]) + listed(["0.5 0.5"], id="n2"),
            'src_interdep="mutex" srcs_weights="0.6 0.4" grp_probability="0.5"',
            0.4,
        ),
        (listed(["0.4 0.6", "0.8 0.2"], 'rup_weights="0.25 0.75"'), 'rup_interdep="mutex"', 0.15 + 0.15),
    ],
    ids=["non-parametric", "exclusive sources", "exclusive ruptures"],
)
def test_listed_ruptures_come_at_their_mean_rates(tmp_path, sources, group, per_50_years):
    assert s.from_xml(tmp_path, s.model(sources, group=group)).cells.rate.sum() == pytest.approx(per_50_years / 50)


def test_a_multi_fault_rupture_breaks_its_sections_in_xml_or_hdf5(tmp_path):
    from netCDF4 import Dataset

    sections = "".join(f'<section id="{i}">{s.kite(40 + i / 2, 40.3 + i / 2)}</section>' for i in range(3))
    file = s.written(tmp_path, "sections.xml", s.nrml(f"<geometryModel>{sections}</geometryModel>"))
    rupture = '<magnitude>7</magnitude><sectionIndexes indexes="0,2"/><rake>90</rake>'
    rupture = f'<multiPlanesRupture probs_occur="0.9 0.1">{rupture}</multiPlanesRupture>'
    with Dataset(tmp_path / "model.hdf5", "w") as data:
        group = data.createGroup("m")
        group.createDimension("n", 1), group.createDimension("k", 2)
        group.createVariable("rupture_idxs", str, "n")[0] = "0 2"
        for name, shape, value in (("mag", "n", 7), ("rake", "n", 90), ("probs_occur", ("n", "k"), [0.9, 0.1])):
            group.createVariable(name, float, shape)[:] = value
    for inner in (rupture, ""):
        path = s.written(tmp_path, "model.xml", s.model(f'<multiFaultSource id="m">{inner}</multiFaultSource>'))
        found = s.hazard([(20, 40.1), (20, 40.65), (20, 41.1)], sources=[path, file])
        km = Context(found.cells.rupture(0, HALF), found.sites).rrup_km
        assert km == pytest.approx([1, 0.35 * 111.2, 1], abs=0.1) and found.cells.rate == pytest.approx([0.002])
    job = s.written(tmp_path, "job.ini", "[erf]\nsource_model_file = model.xml\ninfer_occur_rates = true")
    assert s.hazard(openquake_job=job, sources=[path, file]).cells.rate == pytest.approx([-np.log(0.9) / 50])
    with pytest.raises(InputError, match="the section '0' is in no file"):
        s.hazard(sources=path)


def test_points_keep_their_own_magnitudes_and_rates(tmp_path):
    mfd = (
        '<multiMFD kind="incrementalMFD" size="2"><min_mag>5 6</min_mag><bin_width>0.5</bin_width>'
        "<occurRates>0.1 0.2 0.3 0.4</occurRates><lengths>3 1</lengths></multiMFD>"
    )
    cells = s.from_xml(tmp_path, s.model(multi_point(mfd))).cells
    assert np.array(cells.bins) == pytest.approx(np.array([(5, 5, 0.1), (5.5, 5.5, 0.2), (6, 6, 0.7)]))
    east = [cells.rupture(2, np.full(6, u)).hypocentre[0] > 20.1 for u in (np.arange(70) + 0.5) / 70]
    assert sum(east) == 40


def test_youngs_and_coppersmiths_law_has_its_box_and_its_moment(tmp_path):
    law = '<YoungsCoppersmithMFD minMag="5" bValue="1" binWidth="0.1" characteristicMag="7.05" {}/>'
    boxed = s.from_xml(tmp_path, s.model(s.fault(law.format('characteristicRate="0.005"')))).cells
    # The box is as high as the exponential part is at M 5.8.
    assert boxed.rate[-5:] == pytest.approx(0.001) and np.sqrt(boxed.rate[7] * boxed.rate[8]) == pytest.approx(
        0.001, rel=3e-3
    )
    cells = s.from_xml(tmp_path, s.model(s.fault(law.format('totalMomentRate="1e17"')))).cells
    assert sum(one.rate_per_year * 10 ** (1.5 * one.low + 9.05) for one in cells.bins) == pytest.approx(1e17)


def test_a_slip_rate_in_nrml_is_released_by_all_magnitudes_up_to_the_largest(tmp_path):
    law = s.LAW.replace('aValue="3.5"', 'slipRate="2" rigidity="30"')
    found = s.from_xml(tmp_path, s.model(s.fault(law, shape=s.geometry(90)))).cells.rate.sum()
    density = found * np.log(10) / (1e-5 - 1e-7)
    moment = quad(lambda m: density * 10 ** (-m + 1.5 * m + 9.1), -10, 7)[0]
    assert moment == pytest.approx(30e9 * 0.4 * 111.195e3 * 20e3 * 0.002, rel=3e-3)


@pytest.mark.parametrize(
    ("relation", "type", "rake", "magnitude", "log_area"),
    [
        ("leonard", "crustal", 90, 7, 3.0),
        ("leonard", "crustal", 0, 7, 3.01),
        ("leonard_stable", "stable", 90, 7, 2.81),
        ("allen_hayes", "interface", None, 8, 4.05),
        ("allen_hayes", "intraslab", None, 8, 3.79),
        ("allen_hayes_bilinear", "interface", None, 8, 4.14),
        ("allen_hayes_bilinear", "interface", None, 9, 5.02),
        ("thingbaijam", "interface", 90, 8, 4.3),
        ("thingbaijam", "crustal", 90, 7, 2.981),
        ("ceus", "stable", None, 7, 2.634),
    ],
)
def test_scaling_relations_give_their_areas_and_back(relation, type, rake, magnitude, log_area):
    length, width = Scaling(relation).size_km(magnitude, type, rake)
    assert np.log10(length * width) == pytest.approx(log_area)
    assert Scaling(relation).magnitude(length * width, type, rake) == pytest.approx(magnitude)


def test_a_relation_and_an_aspect_ratio_by_magnitude_are_read(tmp_path):
    function = (
        "<aspectRatioFunction><type>linear_piecewise</type><mag_points><mag_point mag='4' aratio='1'/>"
        "<mag_point mag='8' aratio='7'/></mag_points></aspectRatioFunction>"
    )
    text = s.fault().replace(s.WC, f"<magScaleRel>Leonard2014_Interplate</magScaleRel>{function}")
    (source,) = s.from_xml(tmp_path, s.model(text)).cells.sources
    assert source.scaling.size_km(6, "crustal", 90) == pytest.approx((20, 5))


@pytest.mark.parametrize(
    ("source", "group", "warning"),
    [
        (s.point(attributes='tom="NegativeBinomialTOM" mu="0.03" alpha="3"'), "", "NegativeBinomialTOM is not used"),
        (s.fault(more="<creep>0.5</creep>"), "", "<creep> is not used"),
        (s.point(attributes='scaling_rate="2"'), "", "the attribute scaling_rate is not used"),
        (s.point(), 'occurrence_rate="2"', "the group's occurrence_rate is not used"),
    ],
)
def test_what_is_not_used_is_named(tmp_path, source, group, warning):
    (found,) = s.from_xml(tmp_path, s.model(source, group=group)).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (s.model(s.point(), group='cluster="true"'), "clusters are not supported"),
        (s.model(listed(["0.5 0.1"])), "add up to 0.6"),
        (s.model(listed(["0.5 0.5"])).replace('investigation_time="50"', ""), "no investigation_time"),
        (s.model(multi_point(TWO_LAWS, "20 40 20 41 20 42")), "do not fit its 3 points"),
        (s.model(s.point().replace("0.01", "0")), "no source with earthquakes"),
        (s.nrml("<siteModel/>"), "Give it as hazard.vs30"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        s.from_xml(tmp_path, text)


@pytest.mark.slow
def test_ruptures_of_leonards_size_float_over_a_fault_as_a_quadrature_has_them(tmp_path):
    """On a flat map. hazardlib's lower rates follow from its mesh, to which it rounds sizes and places."""
    fault, rupture = np.array([44.478, 20 * 2**0.5]), np.array([150**0.5, (100 / 1.5) ** 0.5])  # Length and width

    def rate(size, along, down):
        south, west = np.meshgrid(along, down / 2**0.5)
        x, y = 11.12 * np.cos(np.radians(40.2)), 22.24
        rjb = np.hypot(np.clip(x, west, west + size[1] / 2**0.5) - x, np.clip(y, south, south + size[0]) - y)
        motion = MODELS["bssa14"].function(SimpleNamespace(magnitude=6, rake_deg=90, vs30=760, rjb_km=rjb))
        return 0.01 * ndtr(np.log(motion.median_g / 0.4) / np.hypot(motion.tau, motion.phi)).mean()

    found = s.from_xml(tmp_path, s.model(s.fault().replace("WC1994", "Leonard2014_Interplate")))
    expected = rate(rupture, *np.outer(fault - rupture, (np.arange(100) + 0.5) / 100))
    assert s.rates(found, [0.4], 1000)[1, 0] == pytest.approx(expected, rel=0.01)
    for km, hazardlibs in {5: 0.002426, 2: 0.003045, 1: 0.003157, 0.5: 0.003143}.items():
        cells, spare = np.round(rupture / km), np.round(fault / km) - np.round(rupture / km)
        assert rate(km * cells, *(km * np.arange(count + 1) for count in spare)) == pytest.approx(hazardlibs, rel=0.01)
