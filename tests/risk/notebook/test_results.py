"""What `Results` shows in a notebook, against the stored tables."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest
from lxml import html
from matplotlib.text import Text

import risk
from risk.notebook.charts import CHARTS
from risk.results.plain import with_error
from tests.manual import ROOT
from tests.risk.report.studies import CATALOGUE, HOSTILE, NAMES, towns

STORED = ROOT / "tests/releases/stored"
MATHEMATICS = r"$a_$ \(b\)"


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    scenario = CATALOGUE | {"name": HOSTILE, "description": MATHEMATICS}
    grid = towns()
    scenario["network"] = {"source": grid.replace(substations=grid.substations.assign(name=[*NAMES[:-1], MATHEMATICS]))}
    return risk.run(scenario, events=100, workers=1, out=tmp_path_factory.mktemp("catalogue"))


def words(results):
    return html.fromstring(results._repr_html_()).text_content()


def texts(figure):
    """What the figure says once it is drawn."""
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    return [text.get_text() for text in figure.findobj(Text)]


def test_the_summary_has_the_answer_with_its_error_and_users_text_stays_text(catalogue):
    page, loss = html.fromstring(catalogue._repr_html_()), catalogue.summary["eal_ens_gwh"]
    assert f"{with_error(**loss)} GWh of demand unserved a year" in words(catalogue)
    assert all(text in words(catalogue) for text in (HOSTILE, MATHEMATICS, *catalogue.summary["warnings"]))
    assert not page.xpath("//script | //b | //u | //i")
    assert all(text in ("$", "\\") for text in page.itertext() if {"$", "\\"} & set(text))


def test_bars_have_the_tables_means_and_errors_under_the_users_own_names(catalogue):
    figure, table = catalogue.plot("substations"), catalogue.table("substations").set_index("name")
    (axes,) = figure.axes
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert {HOSTILE, MATHEMATICS, "%{x} &amp; $a$"} <= set(names) <= set(texts(figure))
    assert [bar.get_width() for bar in axes.patches] == pytest.approx(table["eal_ens_mwh"][names].tolist(), rel=1e-4)
    reach = [np.ptp(segment[:, 0]) / 2 for segment in axes.collections[0].get_segments()]
    assert reach == pytest.approx(table["eal_ens_mwh_se"][names].tolist(), rel=1e-2)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_regions_curve_is_the_stored_one(catalogue):
    (axes,) = catalogue.plot("exceedance", view="<u>West").axes
    curve = catalogue.table("maf").query("id == '<u>West' and measure == 'ens_mwh' and threshold > 0")
    expected = curve[["threshold", "maf_per_year"]].to_numpy() / [1000, 1]
    assert axes.lines[1].get_xydata() == pytest.approx(expected, rel=1e-4)
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["Whole grid", "Region <u>West"]
    assert axes.get_xscale() == axes.get_yscale() == "log" and axes.get_xlabel().endswith("GWh")


def test_stacked_bars_add_up_to_the_loss(catalogue):
    (axes,) = catalogue.plot("magnitudes").axes
    tops = {round(bar.get_center()[0], 2): bar.get_y() + bar.get_height() for bar in axes.patches}
    assert sum(tops.values()) == pytest.approx(catalogue.summary["eal_ens_gwh"]["mean"], rel=1e-4)


def test_the_map_draws_the_substations_in_the_order_of_their_loss(catalogue):
    dots = catalogue.plot("map").axes[0].collections[-1]
    places = catalogue.table("substations").sort_values("eal_ens_mwh")[["lon", "lat"]].to_numpy()
    assert np.asarray(dots.get_offsets()) == pytest.approx(places) and (np.diff(dots.get_sizes()) > 0).all()


@pytest.mark.slow
def test_every_chart_is_drawn_of_some_results_and_says_nothing_of_the_mouse(catalogue):
    drawn = set()
    for results in (catalogue, *(risk.Results(STORED / "58814d3" / name) for name in ("uncertainty", "hindcast"))):
        for chart, views in results.charts.items():
            said = " ".join(texts(results.plot(chart, views[-1] if views else None)))
            assert not any(word in said for word in ("click", "Drag", "Point at", "<br>", "&lt;")), chart
            drawn.add(chart)
    assert drawn == set(CHARTS)


def test_a_comparison_shows_its_variants_and_opens_each():
    both = risk.Results(STORED / "format_1/compare")
    bay = both.variant("bay")
    assert bay.summary["damage_model"] == "bay" and "recovery" in bay.charts
    assert with_error(**both.summary["variants"][1]["eal_ens_gwh_ratio"]) in words(both)
    lengths = [bar.get_width() for bar in both.plot("variants").axes[0].patches]
    assert lengths == pytest.approx(both.table("comparison")["eal_ens_gwh"].tolist(), rel=1e-4)
    with pytest.raises(risk.InputError, match=r"variant\(name\)"):
        both.plot("recovery")
    with pytest.raises(risk.InputError, match="It has 'binary', 'bay'"):
        both.variant("layout")


def test_what_cannot_be_drawn_is_refused_with_the_choices(catalogue):
    with pytest.raises(risk.InputError, match="Their charts are: exceedance, "):
        catalogue.plot("tornado")
    with pytest.raises(risk.InputError, match="Its views are 'Whole grid', "):
        catalogue.plot("exceedance", "North")
    with pytest.raises(risk.InputError, match="no variants"):
        catalogue.variant("bay")


@pytest.mark.parametrize("name", ["format_1/earthquake", "format_1/criticality", "58814d3/uncertainty"])
def test_a_releases_folder_is_shown_and_left_as_it_was(name, tmp_path):
    folder = shutil.copytree(STORED / name, tmp_path / "copy")
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    assert "of demand unserved" in words(risk.Results(folder))
    assert before == {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_a_deficit_shows_its_figure_and_has_neither_charts_nor_loss_tables(tmp_path):
    load = pd.Series(1000.0, pd.date_range("2021-03-09", "2021-03-16", freq="h"), name="load_mw")
    load["2021-03-13 09:00":"2021-03-13 13:00"] -= 600
    results = risk.deficit(load, "2021-03-13 09:00", 24, out=tmp_path)
    assert "fell short by 3.0" in words(results)
    for ask in (results.plot, lambda: risk.loss_tables(results)):
        with pytest.raises(risk.InputError, match="deficit"):
            ask()
