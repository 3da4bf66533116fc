import json
from xml.etree import ElementTree

import pytest

from risk import Results
from risk.report import report
from tests.risk.report.studies import HOSTILE, NAMES

COMMON = {"grid-map", "maf-ens_mwh", "by-cause", "by-regions"}
SINGLE = COMMON | {"by-classes", "by-substation", "recovery-typical", "recovery-worst", "repairs", "convergence"}
SINGLE |= {"scatter", "against-demand", "distributions", "dci-grid"}
FIGURES = {
    "catalogue": SINGLE | {"maf-hours", "by-magnitude", "by-source", "yearly-curves"},
    "earthquake": SINGLE | {"histogram", "outage-band"},
    "hindcast": SINGLE | {"histogram", "outage-band", "hindcast-band"},
    "listed": {"listed-losses"},
    "comparison": COMMON | {"maf-hours", "variant-loss", "variant-difference"},
    "uncertain": COMMON | {"maf-hours", "variant-loss", "variant-difference", "tornado"},
    "undamaged": {"grid-map"},
}
MARKS = ".trace .point, .trace .js-line"


@pytest.mark.parametrize(
    ("kind", "width"),
    [
        ("catalogue", 1280),
        ("earthquake", 380),
        ("comparison", 380),
        ("undamaged", 1280),
        *(pytest.param(kind, 380, marks=pytest.mark.slow) for kind in ("hindcast", "listed", "uncertain")),
    ],
)
def test_every_figure_is_drawn_and_the_page_fits(opened, request, kind, width):
    page = opened(request.getfixturevalue(kind), width)
    drawn = page.evaluate(
        """marks => [...document.querySelectorAll("figure")].filter((figure) => {
            const choice = figure.querySelector("select");
            return [...(choice?.options ?? [null])].every((option) => {
                if (option) { choice.value = option.value; choice.dispatchEvent(new Event("change")); }
                return figure.querySelector(marks);
            });
        }).map((figure) => figure.id)""",
        MARKS,
    )
    assert set(drawn) == FIGURES[kind]
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert page.locator("body :is(b, i, u, s)").count() == 0
    assert not {"nan", "NaN", "None", "null", "undefined"} & set(page.inner_text("body").split())


def hover_texts(page):
    """Points at each substation of the map in turn."""
    page.locator("#grid-map").scroll_into_view_if_needed()
    found = {}
    for point in page.locator("#grid-map .point").all():
        box = point.bounding_box()
        page.mouse.move(0, 0)
        page.wait_for_selector("#grid-map .hovertext", state="detached")
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.wait_for_selector("#grid-map .hovertext")
        name, value = page.locator("#grid-map .hovertext tspan.line").all_text_contents()
        found[name] = value
    return found


def test_the_maps_selector_zoom_and_hover(opened, catalogue):
    page = opened(catalogue)
    texts = hover_texts(page)
    assert set(texts) == set(NAMES) and texts["Plant"] == "no value"
    stored = Results(catalogue).table("substations").set_index("name").loc[HOSTILE]
    mean, _, se = texts[HOSTILE].replace(",", "").split()[:3]
    assert (float(mean), float(se)) == pytest.approx((stored["eal_ens_mwh"], stored["eal_ens_mwh_se"]), rel=0.05)

    def width():
        west, east = page.evaluate("document.querySelector('#grid-map .plot').layout.xaxis.range")
        return east - west

    whole = width()
    page.click("[aria-label='Zoom in']")
    assert width() == pytest.approx(whole / 2)
    page.select_option("[aria-label='Colour by']", label="Criticality")
    assert page.text_content("#grid-map .cbtitle") == "Criticality, % of the loss"
    assert width() == pytest.approx(whole / 2)
    page.select_option("[aria-label='Zoom to']", label="Whole grid")
    assert hover_texts(page)[HOSTILE] == "40.0 ± 1.0 % of the loss"


def test_names_stay_text_in_tables_axes_and_saved_figures(opened, catalogue):
    page = opened(catalogue)
    assert set(page.locator("#all-substations td:first-child").all_text_contents()) == set(NAMES)
    assert set(page.locator("#by-substation .ytick").all_text_contents()) == set(NAMES) - {"Plant", "Port"}
    assert "<i>Fault" in page.locator("#by-magnitude .legendtext").all_text_contents()
    crews = page.locator("#repairs .ytick").all_text_contents()
    assert {"<u>West, crew 1", "East, crew 1"} <= set(crews) <= {"<u>West, crew 1", "<u>West, crew 2", "East, crew 1"}
    for figure in ("by-substation", "grid-map"):
        with page.expect_download() as download:
            page.click(f"#{figure} [data-role=save]")
        texts = set(ElementTree.parse(download.value.path()).getroot().itertext())
        assert download.value.suggested_filename == f"{figure}.svg" and {HOSTILE, "%{x} &amp; $a$"} <= texts


def test_tables_sort_by_value_with_empty_cells_last(opened, catalogue):
    page = opened(catalogue)
    names = page.locator("#all-substations td:first-child")
    falling = NAMES[1:6] + NAMES[7:]
    for order in (falling, falling[::-1]):
        page.click("#all-substations th:has-text('Demand, GWh')")
        assert names.all_text_contents()[:6] == order
    assert page.locator("#critical-assets td:first-child").all_text_contents()[:3] == [HOSTILE, "Unit 1", "007"]
    page.fill("#settings input", "CURRENCY")
    assert page.locator("#settings tbody tr:visible td").all_text_contents() == ["economics.currency", "EUR", ""]


def test_a_reconstruction_says_so_on_the_first_screen_and_in_saved_figures(opened, undamaged, copy):
    folder = copy(undamaged)
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    summary["grid"]["description"] = "A reconstruction of somewhere."
    (folder / "summary.json").write_text(json.dumps(summary))
    page = opened(report(folder).parent)
    assert "Reconstruction" in page.inner_text("h1") and page.locator("#reconstruction").bounding_box()["y"] < 700
    with page.expect_download() as download:
        page.click("#grid-map [data-role=save]")
    assert "reconstruction" in download.value.path().read_text(encoding="utf-8")
