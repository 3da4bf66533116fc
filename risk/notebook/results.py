"""The results that a study returns."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from quakebase.errors import InputError
from risk.results.folder import ResultsFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from risk.report.page import Page


class Results(ResultsFolder):
    """The results of a study, read from its folder.

    `summary` is the content of summary.json, `table(name)` gives any table, and `plot(chart)` draws a chart. As the
    last line of a notebook's cell, the results show the answer with which their report opens.

    >>> import risk
    >>> folder = risk.run("rts24_annual", events=100, workers=1).folder
    >>> results = risk.Results(folder)
    >>> results.summary["events"], len(results.table("substations"))
    (100, 16)
    """

    @property
    def charts(self) -> dict[str, list[str]]:
        """The charts that `plot` can draw of these results, each with the names of its views if it has several.

        >>> import risk
        >>> risk.run("rts24_annual", events=100, workers=1).charts["map"][0]
        'Expected loss (EAL)'
        """
        from risk.notebook.charts import available_charts

        return available_charts(self._page)

    def plot(self, chart: str = "exceedance", view: str | None = None) -> "Figure":
        """Draw one of the report's charts as a Matplotlib figure, which a notebook shows and `savefig` saves.

        The main charts are "exceedance", "causes", "regions", "substations", "magnitudes", "map", "recovery" and
        "topology". A comparison has "variants" and "differences", and a run with `uncertainty` has "tornado" too.
        `view` chooses among a chart's views, such as a region's curve or what colours the map; the default is the
        first. `charts` lists the charts and views that these results have.

        >>> import risk
        >>> results = risk.run("rts24_annual", events=100, workers=1)
        >>> figure = results.plot("map", view="Damaged")
        >>> figure.savefig("damage.png")
        """
        from risk.notebook.charts import draw_chart

        return draw_chart(self._page, chart, view)

    def variant(self, name: str) -> "Results":
        """The results of one variant of a comparison, or of one model of a run with `uncertainty`.

        `name` is the variant's entry in the column `variant` of the table `comparison`.

        >>> import risk
        >>> both = risk.compare("rts24", {"damage.model": ["monolithic", "bay"]}, events=20, workers=1)
        >>> both.variant("bay").summary["damage_model"]
        'bay'
        """
        folders = {variant["variant"]: variant["folder"] for variant in self.summary.get("variants", ())}
        if not folders:
            raise InputError(f"{self.folder} holds no comparison, so it has no variants.")
        if name not in folders:
            raise InputError(f"{self.folder} has no variant {name!r}. It has {', '.join(map(repr, folders))}.")
        return Results(self.folder / Path(folders[name]).name)

    @cached_property
    def _page(self) -> "Page":
        from risk.report.publishing import page_of

        return page_of(self)

    def _repr_html_(self) -> str:
        from risk.notebook.summary import deficit_html, page_html

        return deficit_html(self.summary) if self.summary["kind"] == "deficit" else page_html(self._page)
