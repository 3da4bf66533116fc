"""CGMES transformers at their present taps.

pandapower's converter places them. Their values are read here, because it keeps one tap changer to a winding, needs
the optional rated power, and takes no limit for a rating.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA
from network.formats.cgmes.model import Model
from network.formats.draft import Draft

TAP_CHANGERS = (
    "RatioTapChanger",
    *(f"PhaseTapChanger{kind}" for kind in ("Tabular", "Linear", "Symmetrical", "Asymmetrical")),
)
_NO_TAP = (1.0, 1.0, 0.0)


class _Winding(NamedTuple):
    bus: str
    x_pu: float  # On its rated voltage
    ratio: complex  # Its voltage at the tap over its bus's
    x_factor: float  # What its tap changers' tables multiply the reactance by
    rating_mw: float


def add_transformers(model: Model, net: Any, names: dict[str, pd.Series], draft: Draft) -> None:
    taps, rows = _taps(model, draft), []
    ends = pd.DataFrame({name: model.number("PowerTransformerEnd", name) for name in ("x", "ratedU", "ratedS")})

    def winding(row: pd.Series, side: str) -> _Winding:
        end, kv = row[f"PowerTransformerEnd_id_{side}"], net.bus.at[row[f"{side}_bus"], "vn_kv"]
        x, rated_kv, mva = ends.loc[end]
        factor, x_factor, ohm = taps.get(end, _NO_TAP)
        limit = model.rating_mw([row[f"terminal_{side}"], row["origin_id"]], kv)
        rating = limit if limit >= 0 else mva if mva > 0 else np.nan
        return _Winding(
            names["bus"][row[f"{side}_bus"]],
            (ohm or x) * BASE_MVA / rated_kv**2,
            factor * rated_kv / kv,
            x_factor,
            rating,
        )

    def add(name: str, coil: _Winding, to_bus: str, x: float, ratio: complex, rating: float, on: bool) -> None:
        row = {"id": name, "from_bus": coil.bus, "to_bus": to_bus, "x_pu": x, "shift_deg": np.angle(ratio, deg=True)}
        rows.append(row | {"kind": "transformer", "rating_mw": rating, "in_service": bool(on)})

    for index, row in net.trafo.iterrows():
        a, b = winding(row, "hv"), winding(row, "lv")
        x = (a.x_pu + b.x_pu) * a.x_factor * b.x_factor * abs(a.ratio * b.ratio)
        rating = np.fmin(a.rating_mw, b.rating_mw)
        add(f"trafo_{names['trafo'][index]}", a, b.bus, x, a.ratio / b.ratio, rating, row["in_service"])
    connected = model.text("Terminal", "connected") != "false"
    for index, row in net.trafo3w.iterrows():
        name = f"trafo3w_{names['trafo3w'][index]}"
        draft.add("buses", id=[f"{name}_star"], kv=net.bus.at[row["hv_bus"], "vn_kv"], host=names["bus"][row["hv_bus"]])
        in_use = model.text("PowerTransformer", "inService").get(row["origin_id"]) != "false"
        for side in ("hv", "mv", "lv"):
            coil, on = winding(row, side), in_use and connected[row[f"terminal_{side}"]]
            x = coil.x_pu * coil.x_factor * abs(coil.ratio)
            add(f"{name}_{side}", coil, f"{name}_star", x, coil.ratio, coil.rating_mw, on)
    if rows:
        draft.add("branches", **pd.DataFrame(rows))


def _taps(model: Model, draft: Draft) -> dict[str, tuple[complex, float, float]]:
    """By winding: the factor on its voltage, that on the reactance, and its reactance in ohms if the tap sets it."""
    taps: dict[str, tuple[complex, float, float]] = {}
    for kind in TAP_CHANGERS:
        family = kind.removesuffix("Tabular") + "Table"
        points = model[f"{family}Point"]
        keys = zip(model.text(f"{family}Point", family), model.number(f"{family}Point", "step"), strict=True)
        point_at = dict(zip(keys, points.to_dict("records"), strict=True))
        for name, tap in model[kind].to_dict("index").items():
            step = _number(tap, "step", _number(tap, "normalStep", _number(tap, "neutralStep")))
            x_factor, ohm = 1.0, 0.0
            if point := point_at.get((tap.get(family), step)):
                factor = _number(point, "ratio", 1) * np.exp(1j * np.radians(_number(point, "angle")))
                x_factor = 1 + _number(point, "x") / 100
            elif kind.endswith("Tabular"):
                draft.note([tap.get("name") or name], "a phase tap changer has no row for its step, and is left out")
                continue
            else:
                factor = _factor(kind, tap, step)
                ohm = 0.0 if kind == "RatioTapChanger" else _reactance(kind, tap, np.angle(factor))
            before = taps.get(tap["TransformerEnd"], _NO_TAP)
            taps[tap["TransformerEnd"]] = (before[0] * factor, before[1] * x_factor, before[2] or ohm)
    return taps


def _number(row: dict[str, Any], name: str, default: float = 0.0) -> float:
    return default if pd.isna(row.get(name)) else float(row[name])


def _factor(kind: str, tap: dict[str, Any], step: float) -> complex:
    steps = step - _number(tap, "neutralStep")
    if kind == "RatioTapChanger":
        return 1 + steps * _number(tap, "stepVoltageIncrement") / 100
    change = steps * _number(tap, "voltageStepIncrement") / 100
    if kind.endswith("Asymmetrical"):
        return 1 + change * np.exp(1j * np.radians(_number(tap, "windingConnectionAngle")))
    degrees = _number(tap, "stepPhaseShiftIncrement")
    return np.exp(1j * (np.radians(steps * degrees) if degrees else 2 * np.arctan(change / 2)))


def _reactance(kind: str, tap: dict[str, Any], angle: float) -> float:
    """A phase shifter's reactance rises from xMin at no shift to xMax at the widest; 0 if they are not given."""
    least, most = _number(tap, "xMin"), _number(tap, "xMax")
    widest = max(np.angle(_factor(kind, tap, _number(tap, end))) for end in ("lowStep", "highStep"))
    if not 0 < least <= most or not widest:
        return 0.0
    if not kind.endswith("Asymmetrical"):
        return least + (most - least) * (np.sin(angle / 2) / np.sin(widest / 2)) ** 2
    winding = np.radians(_number(tap, "windingConnectionAngle"))
    return (
        least
        + (most - least) * (np.sin(angle) * np.sin(winding - widest) / np.sin(widest) / np.sin(winding - angle)) ** 2
    )
