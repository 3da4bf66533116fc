"""A logic tree's models as they are sampled: one distribution each, in one component, and by the sites' labels."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.gmm.hazardlib import Adapter
from hazard.gmm.measures import Function, Measures, function_for
from hazard.gmm.names import in_rotd50
from hazard.measures import rotd50_over_mean
from hazard.rupture import Context
from quakebase.shaking import Measure

Weighted = list[tuple[GroundMotionModel, float]]

# hazardlib's components that lie well off the geometric mean, and what each is
_OTHER_COMPONENTS = {
    "VERTICAL": "vertical shaking",
    "GREATER_OF_TWO_HORIZONTAL": "the larger horizontal component",
    "RotD100": "the strongest horizontal direction",
    "GMRotD100": "the geometric mean in the worst orientation",
    "VECTORIAL": "the vector sum of the horizontal peaks",
    "PEAK_SRSS_HORIZONTAL": "the peak of the horizontal vector",
}


def unmixed(branches: Weighted) -> Weighted:
    """Each of hazardlib's mixtures gives way to its parts, which is how OpenQuake's hazard curves take them."""
    parts: Weighted = []
    for model, weight in branches:
        if isinstance(model.function, Adapter):
            parts += [(replace(model, name=p.name, function=p), weight * share) for p, share in model.function.parts()]
        else:
            parts.append((model, weight))
    return [(model, weight) for model, weight in parts if weight]


def _divided(function: Function, ratio: float, context: Context) -> GroundMotion:
    motion = function(context)
    return motion._replace(median_g=motion.median_g / ratio)


def in_geometric_mean(model: GroundMotionModel) -> GroundMotionModel:
    """A model that has OpenQuake's name, converted as OpenQuake converts it. Any other is left as it is."""
    if isinstance(model.function, Adapter):
        return replace(model, function=model.function.in_geometric_mean())
    if isinstance(model.function, Measures) and in_rotd50(model.name):
        functions = {m: partial(_divided, f, rotd50_over_mean(m)) for m, f in model.function.functions.items()}
        return replace(model, function=Measures(functions))
    return model


def model_warnings(model: GroundMotionModel) -> list[str]:
    """Warnings for a model of hazardlib that does not give PGA as the geometric mean of the horizontals, or near it."""
    adapter, named, warnings = model.function, f"The ground-motion model '{model.name}'", []
    if not isinstance(adapter, Adapter):
        return []
    for component in sorted(adapter.components & _OTHER_COMPONENTS.keys()):
        converts = component not in adapter.in_geometric_mean().components
        mend = "hazard.component: geometric_mean converts it." if converts else "Use another model."
        warnings.append(
            f"{named} gives {_OTHER_COMPONENTS[component]}, which is used as if it were the geometric mean of the "
            f"horizontals. {mend}"
        )
    if not adapter.at("PGA"):
        warnings.append(f"{named} does not state PGA among its measures. Check that it gives PGA.")
    return warnings


@dataclass(frozen=True)
class ByLabel:
    """Each site takes the function of its `ilabel` in the site model, or else that of the label 0."""

    functions: Mapping[int, Function]

    @property
    def needs(self) -> list[str]:
        return ["ilabel", *(name for function in self.functions.values() for name in getattr(function, "needs", ()))]

    @property
    def files(self) -> list[Path]:
        return [path for function in self.functions.values() for path in getattr(function, "files", ())]

    def at(self, measure: Measure) -> "ByLabel | None":
        looked_up = {label: function_for(GroundMotionModel("", f), measure) for label, f in self.functions.items()}
        functions = {label: function for label, function in looked_up.items() if function}
        return ByLabel(functions) if len(functions) == len(looked_up) else None

    def __call__(self, context: Context) -> GroundMotion:
        labels = context.site_values["ilabel"]
        labels, values = np.where(np.isin(labels, list(self.functions)), labels, 0), np.empty((3, len(labels)))
        for label, function in self.functions.items():
            if len(sites := np.flatnonzero(labels == label)):
                for row, part in zip(
                    values, function(Context(context.rupture, context.sites.only(sites))), strict=True
                ):
                    row[sites] = part
        return GroundMotion(*values)


def by_label(trees: Mapping[int, Weighted], names: Mapping[int, str]) -> Weighted:
    """One list of branches from each label's own, with the label 0 for all other sites.

    An event takes the same quantile of every list, so each site has its own tree's models with their own weights.
    """
    ends = {label: np.cumsum([w for _, w in tree]) / sum(w for _, w in tree) for label, tree in trees.items()}
    cuts, branches = np.unique(np.concatenate([[0], *ends.values()]).round(12)), []
    for start, width in zip(cuts[:-1], np.diff(cuts), strict=True):
        models = {label: tree[ends[label].searchsorted(start + width / 2)][0] for label, tree in trees.items()}
        name = " | ".join(f"{names[label]}: {model.name}" if label else model.name for label, model in models.items())
        function = ByLabel({label: model.function for label, model in models.items()})
        branches.append((replace(models[0], name=name, function=function), float(width)))
    return branches
