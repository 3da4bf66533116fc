"""Each substation's shaking, chance of damage, and Damage Consequence Index (Ferrario's Eqs. 13-14)."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from network.topology.measures import MEANINGS
from risk.results.basis import Basis
from risk.results.estimates import from_sums
from risk.results.outputs import SITE, Output
from risk.simulation.chunks import Span, damage_terms
from risk.simulation.store import Store

TOPOLOGY = Output(
    "topology.csv",
    "Every substation's shaking, damage and place in the grid. The [topological measures](method/topology.md) are "
    "left out if `report.topology` is `false`.",
    {
        **SITE,
        "kv": "Its highest voltage.",
        **MEANINGS,
        "damage_rate_per_year": "For a catalogue: how often it is damaged.",
        "damage_rate_per_year_by_{peril}": "How often liquefaction, a landslide or a tsunami damages it.",
        "strong_shaking_per_year": "For a catalogue: how often its PGA exceeds 0.2 g.",
        "damage_probability": "For one earthquake: the chance that it is damaged.",
        "damage_probability_by_{peril}": "The chance that each peril damages it.",
        "mean_pga_g": "For one earthquake: its mean PGA.",
        "ssi": "The mean share of the grid's demand that is served at the first instant, in the events that damage "
        "this substation.",
        "dci": "The Damage Consequence Index: the mean share unserved in those events, over that in all events, less "
        "1.",
    },
)


def damage_sums(events: pd.DataFrame, store: Store, spans: Sequence[Span]) -> np.ndarray:
    """The sums that `exposure` takes, from chunks that list what each sample damages."""
    terms = damage_terms(events["weight"].to_numpy(), 1 - events["ssi"].to_numpy())
    sums = (terms[:, span[0] : sum(span)] @ store.load(span, "sample/")["sample/damaged"] for span in spans)
    return reduce(np.add, sums)


def damage_by_peril(
    perils: Sequence[str], store: Store, spans: Sequence[Span], count: int, basis: Basis
) -> pd.DataFrame:
    """How often each peril damages each asset, a year or as a chance, estimated from `count` events."""
    columns = {}
    for peril in perils:
        key, name = f"sum/damaged_by_{peril}", basis.damage_rate_by(peril)
        total, squares = reduce(np.add, (store.load(span, key)[key] for span in spans))
        columns[name], columns[f"{name}_se"] = from_sums(total, squares, count)
    return pd.DataFrame(columns)


def exposure(events: pd.DataFrame, damaged: np.ndarray, pga: np.ndarray, basis: Basis) -> pd.DataFrame:
    """Each substation's shaking, damage, SSI and DCI, with their errors, from the chunks' sums.

    With d = 1 - SSI, DCI = E[d | damaged] / E[d] - 1, and events count by their rate.
    """
    count, w = len(events), events["weight"].to_numpy()
    d = 1 - events["ssi"].to_numpy()
    b, a, ww, wwd, wwdd = damaged
    total, short = w.sum(), (w * d).sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        given = a / b
        given_se = np.sqrt(np.maximum(wwdd - 2 * given * wwd + given**2 * ww, 0)) / b
        # The delta method. An event moves the ratio by w (k d + m) where the substation is damaged, and by
        # w (p d + q) wherever; the sums give the square of the two together.
        relative = given * total / short
        k, m, p, q = total / (b * short), -relative / b, -relative / short, relative / total
        everywhere = p**2 * ((w * d) ** 2).sum() + 2 * p * q * (w * w * d).sum() + q**2 * (w * w).sum()
        where_damaged = k * (k + 2 * p) * wwdd + 2 * (k * m + k * q + m * p) * wwd + m * (m + 2 * q) * ww
        # About two events are the least from which a spread can be told.
        known = np.where(b**2 / ww > 1 + 1e-9, 1, np.nan)
    rate, local = basis.damage_rate, basis.shaking
    columns = dict(zip((rate, f"{rate}_se"), from_sums(b, ww, count), strict=True))
    pga_total, pga_squares = pga
    columns |= dict(zip((local, f"{local}_se"), from_sums(pga_total, pga_squares, count), strict=True))
    dci_se = np.sqrt(np.maximum(everywhere + where_damaged, 0)) * known
    return pd.DataFrame(columns | {"ssi": 1 - given, "ssi_se": given_se * known, "dci": relative - 1, "dci_se": dci_se})
