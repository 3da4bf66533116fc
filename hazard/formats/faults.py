"""A fault of a geological database, such as GEM's, as the keys of a source."""

import math
import re
from typing import Any

import numpy as np

from hazard.geometry import azimuth, unwrapped
from hazard.rupture import USUAL_DIP_DEG, mechanism

_SLIPS = ("net_slip_rate", "slip_rate", "strike_slip_rate", "dip_slip_rate", "vert_slip_rate", "shortening_rate")
_DIRECTIONS = ("dip_dir", "dip_direction")
_SHAPE = ("average_dip", "dip", "average_rake", "rake", "slip_type", "upper_seis_depth", "lower_seis_depth")
ATTRIBUTES = (*_SLIPS, *_DIRECTIONS, *_SHAPE, "downthrown_side_id", "downthrown_side_dir")
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
_RAKE_DEG = {"sinistral": 0, "left": 0, "dextral": 180, "right": 180, "strike": 0, "transform": 0}
_RAKE_DEG |= {"reverse": 90, "thrust": 90, "normal": -90, "spreading": -90}
_RATES = ("rate_per_year", "a", "magnitudes", "rates_per_year")
_USUAL = {"b": 1.0, "mmin": 5.0, "top_km": 0.0, "bottom_km": 15.0}
_INTERFACE_BOTTOM_KM, _INTERFACE_DIP_DEG = 50.0, 20.0
_FASTEST_CRUSTAL_MM_PER_YEAR = 50


def _bearing_deg(value: object) -> float | None:
    """Of 'NE', 'north-east' or 45."""
    word = re.sub(r"ORTH|AST|OUTH|EST|[\s-]", "", str(value).upper())
    if word in _COMPASS:
        return 22.5 * _COMPASS.index(word)
    return float(word) if re.fullmatch(r"\d+\.?\d*", word) else None


class FaultRecord:
    """Completes `keys` from the attributes `given`. A fault with rates of its own takes only its dip's direction."""

    def __init__(self, keys: dict[str, Any], given: dict[str, Any]) -> None:
        self.keys, self._given, self.used = keys, given, set(_DIRECTIONS)
        self.warnings: list[str] = []
        self.assumed: list[str] = []
        self.without_rate = False
        by_slip = not keys.keys() & set(_RATES)
        if by_slip or ("dip_deg" not in keys and given.keys() & set(_SHAPE)):
            self._shape()
        if by_slip:
            self._slip()
        self._turn(by_slip)

    def _number(self, *names: str) -> float | None:
        """The first that is given. Of '(most likely, least, most)', the most likely."""
        for name in names:
            if written := str(self._given.get(name, "")).strip("()[] ").split(",")[0].strip():
                if "," in str(self._given[name]) and str(self._given[name]).strip()[0] not in "([":
                    written = str(self._given[name]).replace(",", ".")  # A decimal comma
                try:
                    return float(written.rstrip("."))
                except ValueError:
                    self.warnings.append(f"{name} is no number, and is not used")
        return None

    def _fill(self, key: str, value: float | None, usual: float) -> None:
        if key not in self.keys:
            self.keys[key] = usual if value is None else value
            if value is None:
                self.assumed.append(f"{key} = {usual:g}")

    def _shape(self) -> None:
        self.used |= set(_SHAPE)
        keys, words = self.keys, re.findall("[a-z]+", str(self._given.get("slip_type", "")).lower())
        rake = self._number("average_rake", "rake")
        rake = next((_RAKE_DEG[word] for word in words if word in _RAKE_DEG), None) if rake is None else rake
        if rake is not None:
            keys.setdefault("rake_deg", rake - 360 * (rake > 180))
        if "subduction" in words:
            keys.setdefault("type", "interface")
        interface, style = keys.get("type") == "interface", mechanism(_as_number(keys.get("rake_deg")))
        self._fill(
            "dip_deg", self._number("average_dip", "dip"), _INTERFACE_DIP_DEG if interface else USUAL_DIP_DEG[style]
        )
        self._fill("top_km", self._number("upper_seis_depth"), _USUAL["top_km"])
        self._fill(
            "bottom_km", self._number("lower_seis_depth"), _INTERFACE_BOTTOM_KM if interface else _USUAL["bottom_km"]
        )

    def _slip(self) -> None:
        """The net rate, or else that of its parts along the strike and up the dip."""
        self.used |= set(_SLIPS)
        slip = self.keys.pop("slip_rate_mm_per_year", None) or self._number("net_slip_rate", "slip_rate")
        if not slip:
            dip = math.radians(_as_number(self.keys["dip_deg"]) or 90)
            along, up, vertical, across = (self._number(name) for name in _SLIPS[2:])
            if across and not (up or vertical) and dip > math.radians(80):
                self.warnings.append("shortening_rate gives no slip on so steep a fault, and is not used")
                across = None
            slip = math.hypot(along or 0, up or (vertical or 0) / math.sin(dip) or (across or 0) / math.cos(dip))
        self.without_rate = not slip
        if self.without_rate:
            return
        rate = _as_number(slip)
        self.keys["slip_rate_mm_per_year"] = slip if rate is None else abs(rate)
        if abs(rate or 0) > _FASTEST_CRUSTAL_MM_PER_YEAR and self.keys.get("type") != "interface":
            self.warnings.append(
                f"the slip rate is over {_FASTEST_CRUSTAL_MM_PER_YEAR} mm a year, which is that of a plate"
            )
        if "beta" not in self.keys:
            self._fill("b", None, _USUAL["b"])
        self._fill("mmin", None, _USUAL["mmin"])
        if "mmax" not in self.keys:
            self.assumed.append("mmax is that of the whole fault's area")

    def _turn(self, by_slip: bool) -> None:
        """A trace dips to its right, so reverse it if the fault dips the other way."""
        sides = ("downthrown_side_id", "downthrown_side_dir") if by_slip else ()
        self.used |= set(sides)
        style = mechanism(_as_number(self.keys.get("rake_deg")))
        telling = (*_DIRECTIONS, *sides) if style in ("normal", "reverse") else _DIRECTIONS
        name = next((key for key in telling if key in self._given), None)
        if _as_number(self.keys.get("dip_deg")) == 90:
            return
        if name is None:
            if by_slip:
                self.assumed.append("it dips to the right of its trace")
            return
        bearing, trace = _bearing_deg(self._given[name]), unwrapped(np.array(self.keys["trace"]), True)
        right = np.cos(np.radians(azimuth(trace[0], trace[-1], True) + 90 - (bearing or 0)))
        right *= -1 if name in sides and style == "reverse" else 1  # A thrust dips under its raised side.
        if bearing is None or abs(right) < 0.05:
            self.warnings.append(f"{name} names no side of the trace, so the fault dips to its right")
        elif right < 0:
            self.keys["trace"] = self.keys["trace"][::-1]


def _as_number(value: Any) -> float | None:
    """What is no number is left for the check of the keys to refuse."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return None
