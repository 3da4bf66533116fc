"""The report's charts by the names that `Results.plot` takes."""

import io
import re
import textwrap

import matplotlib.figure
from matplotlib import rc_context

from quakebase.errors import InputError
from risk.notebook.maps import draw_map
from risk.notebook.views import draw_view
from risk.plots.canvas import STYLE
from risk.report.blocks import Figure, Map
from risk.report.page import Page
from risk.report.sections.maps import DCI_EXPLAINED

# Each chart's id in the report
CHARTS = {
    "exceedance": "maf-ens_mwh",
    "durations": "maf-hours",
    "years": "yearly-curves",
    "histogram": "histogram",
    "causes": "by-cause",
    "regions": "by-regions",
    "classes": "by-classes",
    "substations": "by-substation",
    "magnitudes": "by-magnitude",
    "sources": "by-source",
    "map": Map.id,
    "recovery": "recovery-typical",
    "worst_recovery": "recovery-worst",
    "outages": "outage-band",
    "topology": "scatter",
    "convergence": "convergence",
    "hindcast": "hindcast-band",
    "variants": "variant-loss",
    "differences": "variant-difference",
    "tornado": "tornado",
}
_DPI = 96
_LETTERS_AN_INCH = 15  # In a caption
_LINE_INCHES = 0.14
_ABOUT_THE_MOUSE = re.compile(r"(?:^|(?<=\. ))(?:Drag|Double-click|Point at) [^.]*\. ?")


class Drawing(matplotlib.figure.Figure):
    """A figure that a notebook shows whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def available_charts(page: Page) -> dict[str, list[str]]:
    views = {name: _view_names(block) for name, block in _blocks(page).items()}
    return {name: names if len(names) > 1 else [] for name, names in views.items()}


def draw_chart(page: Page, chart: str, view: str | None) -> Drawing:
    blocks = _blocks(page)
    if chart not in blocks:
        fault = f"These results have no chart {chart!r}. Their charts are: {', '.join(blocks) or 'none'}."
        if chart in CHARTS and "variants" in page.summary:
            fault += " For one variant's charts, use `variant(name).plot(...)`."
        raise InputError(fault)
    block, names = blocks[chart], _view_names(blocks[chart])
    if view is not None and view not in names:
        choices = f"Its views are {', '.join(map(repr, names))}." if len(names) > 1 else "Leave `view` out."
        raise InputError(f"The chart {chart!r} has no view {view!r}. {choices}")
    number = 0 if view is None else names.index(view)
    with rc_context(STYLE | {"font.size": 9, "axes.axisbelow": True}):
        drawing = Drawing(dpi=_DPI, layout="constrained")
        if isinstance(block, Map):
            draw_map(drawing, block.content, block.content["layers"][number], page)
        else:
            draw_view(drawing, block.views[number], page)
        drawing.suptitle(f"{block.title}: {names[number]}" if len(names) > 1 else block.title, x=0.01, ha="left")
        lines = textwrap.wrap(_caption(block, number, page), int(_LETTERS_AN_INCH * drawing.get_figwidth()))
        drawing.supxlabel("\n".join(lines), x=0.01, ha="left", fontsize=8, color="#55616d")
        drawing.set_figheight(drawing.get_figheight() + _LINE_INCHES * len(lines))
    return drawing


def _caption(block: Figure | Map, number: int, page: Page) -> str:
    """The report's note for one view, without what only a web page needs, and with what its page says elsewhere."""
    sentences = [_ABOUT_THE_MOUSE.sub("", block.note)]
    if isinstance(block, Map):
        if block.content["layers"][number]["column"] != "dci":
            sentences = sentences[0].split(DCI_EXPLAINED)
    elif block.id == CHARTS["hindcast"]:
        sentences.append("Bars span the observed ranges.")
    elif any("error_x" in trace or "error_y" in trace for trace in block.views[number].data):
        sentences.append("Error bars are one standard error.")
    if "reconstruction" in page.summary["grid"]["description"].lower():
        sentences.append("The grid is a reconstruction.")
    return " ".join(" ".join(sentences).split())


def _blocks(page: Page) -> dict[str, Figure | Map]:
    drawn = [block for section in page.sections for block in section.blocks if isinstance(block, Figure | Map)]
    by_id = {block.id: block for block in drawn if _view_names(block)}
    return {name: by_id[block_id] for name, block_id in CHARTS.items() if block_id in by_id}


def _view_names(block: Figure | Map) -> list[str]:
    if isinstance(block, Map):
        return [layer["label"] for layer in block.content["layers"]]
    return [view.label for view in block.views]
