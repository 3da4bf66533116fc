"""A job's sites, labels, links and component, and a model's arguments. All of these models are built in."""

import numpy as np
import pytest

from hazard import ground_motion_model
from hazard.rupture import Context
from quakebase.errors import InputError
from risk.scenario.loading import load_scenario
from tests.hazard import support as s

LEVELS = [0.1, 0.4]


def job(folder, lines="", model="BooreEtAl2014"):
    s.written(folder, "model.xml", s.model(s.point()))
    models = f"gsim = {model}\n" if model else ""
    return s.written(folder, "job.ini", f"[general]\nsource_model_file = model.xml\n{models}{lines}")


def site_table(folder, heading, *values):
    rows = "".join(f"{lon},{lat},{value}\n" for (lon, lat), value in zip(s.SITES, values, strict=True))
    return s.written(folder, "sites.csv", f"lon,lat,{heading}\n{rows}")


def test_a_jobs_list_of_sites_is_its_site_model_but_reference_values_come_first(tmp_path):
    site_table(tmp_path, "vs30,z2pt5,backarc", "250,3,1", "300,3,0", "350,3,2")
    sites = s.hazard(openquake_job=job(tmp_path, "sites_csv = sites.csv")).sites
    assert sites.vs30.tolist() == [250, 300, 350] and sites.backarc.tolist() == [True, False, True]
    path = job(tmp_path, "sites_csv = sites.csv\nreference_vs30_value = 500\nreference_depth_to_2pt5km_per_sec = 1")
    found = s.hazard(openquake_job=path)
    assert (found.sites.vs30 == 500).all() and (found.sites.values["z2pt5"] == 1).all()
    assert found.sites.values["backarc"].tolist() == [1, 0, 2] and tmp_path / "sites.csv" in found.files
    assert (s.hazard(openquake_job=path, vs30=600).sites.vs30 == 600).all()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("20.0,40.0\n20.1,4.01e1\n", None),
        ("site_id,lon,lat\n0,20,40\n", None),
        (None, "its list of sites, sites.csv, is missing"),
        ("lon,lat,vs30\n22,42,300\n", "no Vs30 within 20 km for 3 of 3"),
    ],
)
def test_a_list_of_sites_that_says_nothing_of_the_grid_stops_nothing(tmp_path, text, warning):
    if text:
        s.written(tmp_path, "sites.csv", text)
    found = s.hazard(openquake_job=job(tmp_path, "sites_csv = sites.csv"))
    assert (found.sites.vs30 == 760).all() and [warning in one for one in found.warnings] == [True] * bool(warning)


def test_site_values_go_on_as_they_are_written(tmp_path):
    site_table(tmp_path, "vs30,z1pt0,bas", "400,-999,False", "400,80,True", "400,-999,false")
    lines = "site_model_file = sites.csv\nreference_depth_to_1pt0km_per_sec = 50\nreference_depth_to_2pt5km_per_sec = 0"
    values = s.hazard(openquake_job=job(tmp_path, lines)).sites.values
    assert [values[name].tolist() for name in ("z1pt0", "z2pt5", "bas")] == [[-999, 80, -999], [0, 0, 0], [0, 1, 0]]


def test_sites_take_the_tree_of_their_label_with_its_own_weights(tmp_path):
    trees = {"Default": {"BooreEtAl2014": 0.6, "ChiouYoungs2014": 0.4}}
    trees["Basin"] = {"AkkarEtAlRjb2014": 0.25, "SadighEtAl1997": 0.75}
    both = "".join(
        f'<logicTree logicTreeID="{name}">{s.models_for(s.CRUST, t)}</logicTree>' for name, t in trees.items()
    )
    s.written(tmp_path, "trees.xml", s.nrml(both))
    site_table(tmp_path, "vs30,ilabel", "760,0", "760,1", "760,0")
    lines = "gsim_logic_tree_file = trees.xml\nsite_model_file = sites.csv\n"
    found = s.hazard(openquake_job=job(tmp_path, lines + "site_labels = {'Basin': 1}", None), measures=[1])
    default, basin = (
        s.rates(s.hazard(sources=tmp_path / "model.xml", ground_motion=t), LEVELS) for t in trees.values()
    )
    assert s.rates(found, LEVELS) == pytest.approx(np.array([default[0], basin[1], default[2]])) and not found.warnings
    assert s.fields(found, 2, 1).min() > 0
    unlabelled = s.hazard(openquake_job=job(tmp_path, lines, None))
    assert s.rates(unlabelled, LEVELS) == pytest.approx(default) and "takes the first" in unlabelled.warnings[0]
    with pytest.raises(InputError, match="no tree for the sites whose ilabel is 1"):
        s.hazard(openquake_job=job(tmp_path, lines + "site_labels = {'Valley': 1}", None))


@pytest.mark.parametrize("key", ["openquake_job: job/job.ini", "sources: job/tree.xml"])
def test_a_linked_file_names_files_beside_the_link_and_failing_that_beside_its_target(tmp_path, key):
    for name, rate in (("job", "0.03"), ("shared", "0.003")):
        (tmp_path / name).mkdir()
        s.written(tmp_path / name, "model.xml", s.model(s.point(mfd=s.ONE_M6.replace("0.01", rate))))
    s.written(tmp_path / "shared", "tree.xml", s.tree(s.branch_set("sourceModel", {"model.xml": 1})))
    s.written(tmp_path / "shared", "job.ini", "[general]\nsource_model_logic_tree_file = tree.xml")
    for name in ("tree.xml", "job.ini"):
        (tmp_path / "job" / name).symlink_to(tmp_path / "shared" / name)
    settings = load_scenario(s.written(tmp_path, "s.yaml", f"network: {{source: rts24}}\nhazard: {{{key}}}")).hazard
    keys = {name: getattr(settings, name) for name in settings.model_fields_set}
    assert s.hazard(**keys).cells.rate.sum() == pytest.approx(0.03)
    (tmp_path / "job/model.xml").unlink()
    assert s.hazard(**keys).cells.rate.sum() == pytest.approx(0.003)


def test_a_job_that_asks_for_the_geometric_mean_gets_it(tmp_path):
    plain = s.fields(s.hazard(openquake_job=job(tmp_path)), 2)
    found = s.hazard(openquake_job=job(tmp_path, "horiz_comp_to_geom_mean = true"))
    assert s.fields(found, 2) == pytest.approx(plain / 1.009) and not found.warnings


@pytest.mark.parametrize(
    "written",
    [
        "[KothaEtAl2020ESHM20];sigma_mu_epsilon = 1.7;c3_epsilon = 1",
        "[KothaEtAl2020ESHM20] sigma_mu_epsilon = 1.7; c3_epsilon = 1",
        "KothaEtAl2020ESHM20 sigma_mu_epsilon=1.7;c3_epsilon=1;",
        " [KothaEtAl2020ESHM20] # it's the upper; branch\r\n  sigma_mu_epsilon = 1.7\r\n  c3_epsilon = 1 # slow",
    ],
)
def test_a_models_arguments_are_read_however_they_are_parted(written):
    found = s.hazard(earthquake={"magnitude": 6, "hypocentre": [20, 40, 10], "type": "crustal"})
    context = Context(found.sampler(None).rupture, found.sites)
    names = written, "[KothaEtAl2020ESHM20]; sigma_mu_epsilon = 1.7; c3_epsilon = 1", "KothaEtAl2020ESHM20"
    read, meant, bare = (ground_motion_model(name).function(context).median_g for name in names)
    assert (read == meant).all() and (read > 1.5 * bare).all()


@pytest.mark.parametrize("written", ["BooreEtAl2014 upper", "[BooreEtAl2014.x]", "bssa14;region = 1"])
def test_text_after_a_name_is_never_dropped(written):
    with pytest.raises(ValueError, match=r"BooreEtAl2014|bssa14"):
        ground_motion_model(written)
