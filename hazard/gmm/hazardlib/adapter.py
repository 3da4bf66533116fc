"""One of hazardlib's models as a function of our `Context`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hazard.gmm.base import GroundMotion
from hazard.gmm.hazardlib.inputs import FROM_CONTEXT
from hazard.measures import label
from hazard.rupture import Context
from quakebase.shaking import Measure

_BOOKKEEPING = ("src_id", "rup_id", "occurrence_rate")
_SIDES = {-1: "lower", 0: "central", 1: "upper"}
# The components that hazardlib can convert to the geometric mean
CONVERTIBLE = ("GREATER_OF_TWO_HORIZONTAL", "RotD50", "GMRotI50", "RANDOM_HORIZONTAL")


def with_inner_models(gsim: Any) -> Iterator[Any]:
    """A model, and those that it averages or modifies."""
    yield gsim
    for inner in (*getattr(gsim, "gsims", ()), getattr(gsim, "gmpe", None)):
        if hasattr(inner, "DEFINED_FOR_INTENSITY_MEASURE_TYPES"):
            yield from with_inner_models(inner)


def stated_measures(gsim: Any) -> set[str]:
    """The kinds of measure that a model says it gives, such as PGA and SA. One that wraps others may state none."""
    return {kind.__name__ for kind in gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES}


def _component(gsim: Any) -> str:
    """hazardlib's name for a model's component. A few models put it in a set, and one vertical model misstates it."""
    stated = gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT
    if type(gsim).__name__.endswith("Vert"):
        return "VERTICAL"
    return getattr(next(iter(stated), "") if isinstance(stated, set | frozenset) else stated, "name", "")


def _averages_chances(gsim: Any) -> bool:
    return type(gsim).__name__ == "AvgPoeGMPE"


@dataclass(frozen=True)
class Adapter:
    """One call of the model for all the sites of an earthquake."""

    name: str
    gsim: Any
    measure: Measure = "PGA"
    converted: bool = False  # To the geometric mean, by hazardlib's own rule
    sigma_factor: float = 1.0

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Adapter, (self.name, self.gsim, self.measure, self.converted, self.sigma_factor)

    @cached_property
    def _maker(self) -> Any:
        from openquake.hazardlib.contexts import simple_cmaker

        measure = self.measure if isinstance(self.measure, str) else f"SA({self.measure})"
        return simple_cmaker([self.gsim], [measure], truncation_level=99.0, horiz_comp_to_geom_mean=self.converted)

    @cached_property
    def _layout(self) -> Any:
        return self._maker.new_ctx(1).dtype

    @cached_property
    def needs(self) -> list[str]:
        return [name for name in self._layout.names if name not in _BOOKKEEPING]

    @property
    def components(self) -> set[str]:
        """hazardlib's names for the components of the model and of those within it, less one that is converted."""
        components = {_component(gsim) for gsim in with_inner_models(self.gsim)}
        return components - {_component(self.gsim)} if self.converted else components

    @property
    def files(self) -> list[Path]:
        """The user's own tables that the model reads."""
        given = getattr(self.gsim, "kwargs", {})
        return [Path(value) for key, value in given.items() if key.endswith(("_file", "_table")) and value]

    def in_geometric_mean(self) -> "Adapter":
        """The model as OpenQuake's horiz_comp_to_geom_mean leaves it."""
        stated = getattr(self.gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT, "name", "")
        return replace(self, converted=stated in CONVERTIBLE)

    def at(self, measure: Measure) -> "Adapter | None":
        """A period beyond the model's table shows only when it is called."""
        wanted = measure if isinstance(measure, str) else "SA"
        for gsim in (self.gsim, *getattr(self.gsim, "gsims", ())):
            if (kinds := stated_measures(gsim)) and wanted not in kinds:
                return None
        return replace(self, measure=measure)

    def parts(self) -> list[tuple["Adapter", float]]:
        """The lognormal distributions that the model mixes, with their weights. Most models are one."""
        gsim = self.gsim

        def part(word: str, **changes: Any) -> "Adapter":
            return replace(self, name=f"{self.name} ({word})", **changes)

        if hasattr(gsim, "weights_signs"):  # The USA's three branches about a model's median
            return [
                (part(_SIDES[int(sign)], gsim=type(gsim)(**gsim.kwargs | {"sgn": int(sign)})), weight)
                for weight, sign in gsim.weights_signs
            ]
        if hasattr(gsim, "mixture_model"):
            mixed = zip(gsim.mixture_model["factors"], gsim.mixture_model["weights"], strict=True)
            return [(part(f"sigma times {factor:g}", sigma_factor=factor), weight) for factor, weight in mixed]
        if _averages_chances(gsim):
            return [
                (inner, weight * share)
                for number, (member, weight) in enumerate(zip(gsim.gsims, gsim.weights, strict=True), start=1)
                for inner, share in part(f"{number}: {type(member).__name__}", gsim=member).parts()
            ]
        return [(self, 1.0)]

    def _check(self, context: Context) -> None:
        model = f"The ground-motion model '{self.name}'"
        if _averages_chances(self.gsim):
            raise ValueError(f"{model} mixes several models, and has no one median. A scenario takes them as branches.")
        if "azimuth" in self.needs and not context.has_strike:
            raise ValueError(f"{model} needs the earthquake's strike. Give strike_deg and dip_deg.")
        wanted = [name for name in self.needs if name not in FROM_CONTEXT]
        if by_rupture := [name for name in wanted if name not in self._maker.REQUIRES_SITES_PARAMETERS]:
            raise ValueError(
                f"{model} needs {', '.join(by_rupture)} of each rupture, which Quakegrid does not work out. Use "
                "another model; in a tree, see hazard.replace_models."
            )
        if missing := [name for name in wanted if pd.isna(context.site_values.get(name, [None])).any()]:
            raise ValueError(
                f"{model} needs {', '.join(missing)}, which Quakegrid does not work out. "
                "Give every site's value as a column of the site model in hazard.vs30, or use another model."
            )

    def __call__(self, context: Context) -> GroundMotion:
        self._check(context)
        rows = np.zeros(len(context.vs30), self._layout)
        try:
            for name in self.needs:
                rows[name] = FROM_CONTEXT[name](context) if name in FROM_CONTEXT else context.site_values[name]
            moments = self._maker.get_mean_stds([rows.view(np.recarray)], split_by_mag=False)
        except Exception as error:  # Its hundreds of models fail in as many ways.
            if not self.at(self.measure):
                raise ValueError(
                    f"The ground-motion model '{self.name}' gives no {label(self.measure)}. Use another model."
                ) from error
            raise ValueError(
                f"hazardlib's model '{self.name}' failed for {label(self.measure)} at M {context.magnitude:.2f}: "
                f"{error!r}."
            ) from error
        ln_median, total, tau, phi = moments[:, 0, 0]
        # The total is what hazard curves use. Some models round it, and some give nothing else.
        total, parts = total * self.sigma_factor, np.hypot(tau, phi)
        tau = np.divide(tau * total, parts, out=np.zeros_like(total), where=parts > 0)
        return GroundMotion(np.exp(ln_median), tau, np.sqrt(np.maximum(total**2 - tau**2, 0)))
