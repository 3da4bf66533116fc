"""The grid's structure, and how it bears on the risk."""

from collections.abc import Mapping

import pandas as pd

from risk.report.blocks import Block
from risk.report.run import Run
from risk.report.sections.structure import correlations, distributions


def blocks(run: Run, tables: Mapping[str, pd.DataFrame]) -> list[Block]:
    correlated = correlations.blocks(run, tables)
    if not run.has_loss:
        return correlated
    return correlated + distributions.histograms(run.sites) + distributions.dci_map(tables.get("dci_grid"))
