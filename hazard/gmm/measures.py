"""A model's function for each intensity measure: PGA, PGV and spectral accelerations at 5 % damping."""

from bisect import bisect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.gmm.coefficients import Row
from hazard.measures import label
from hazard.rupture import Context
from quakebase.shaking import Measure

Function = Callable[[Context], GroundMotion]


class Measures:
    """Called, it gives PGA, so it can stand as a model's `function`."""

    def __init__(self, functions: Mapping[Measure, Function]) -> None:
        self.functions = functions
        self.periods_s = sorted(measure for measure in functions if not isinstance(measure, str))

    @classmethod
    def of(cls, function: Callable[..., GroundMotion], rows: Mapping[Measure, Row], *more: Any) -> "Measures":
        """`function` takes a row of coefficients, then `more`, then the context."""
        return cls({measure: partial(function, row, *more) for measure, row in rows.items()})

    def __call__(self, context: Context) -> GroundMotion:
        return self.functions["PGA"](context)

    def at(self, measure: Measure) -> Function | None:
        """Between two periods of the table, ln median, tau and phi are straight in ln period."""
        if measure in self.functions or isinstance(measure, str):
            return self.functions.get(measure)
        if not 0 < (i := bisect(self.periods_s, measure)) < len(self.periods_s):
            return None
        short, long = self.periods_s[i - 1 : i + 1]
        share = np.log(measure / short) / np.log(long / short)
        return partial(_between, self.functions[short], self.functions[long], share)


def _between(short: Function, long: Function, share: float, context: Context) -> GroundMotion:
    a, b = short(context), long(context)
    median = a.median_g ** (1 - share) * b.median_g**share
    return GroundMotion(median, a.tau + share * (b.tau - a.tau), a.phi + share * (b.phi - a.phi))


def function_for(model: GroundMotionModel, measure: Measure) -> Function | None:
    """None if the model does not give this measure. For PGV, what is called `median_g` is in cm/s."""
    if measure == "PGA":
        return model.function
    return model.function.at(measure) if hasattr(model.function, "at") else None


def model_for(model: GroundMotionModel, measure: Measure) -> GroundMotionModel:
    """The model with its function for this measure in place of PGA's. Raises ValueError if it has none."""
    if function := function_for(model, measure):
        return replace(model, function=function)
    periods_s = getattr(model.function, "periods_s", None)
    span = f" Its periods run from {periods_s[0]:g} to {periods_s[-1]:g} s." if periods_s else ""
    raise ValueError(f"The ground-motion model '{model.name}' gives no {label(measure)}.{span}")
