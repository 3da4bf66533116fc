"""A source's magnitudes and their rates, and its scaling."""

import math
import re
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from hazard.formats.nrml.elements import attributes, floats, number, numbers, text
from hazard.scaling import AREAS
from hazard.settings.surfaces import SurfaceKeys
from hazard.sources.building import build_surface, moment_rate
from hazard.sources.magnitudes import BIN_WIDTH, moment_nm

KNOWN = {
    "truncGutenbergRichterMFD", "aValue", "bValue", "minMag", "maxMag", "slipRate", "rigidity", "incrementalMFD",
    "binWidth", "occurRates", "arbitraryMFD", "magnitudes", "YoungsCoppersmithMFD", "characteristicMag",
    "characteristicRate", "totalMomentRate", "taperedGutenbergRichterMFD", "cornerMag", "multiMFD", "kind", "size",
    "a_val", "b_val", "min_mag", "max_mag", "bin_width", "lengths", "char_mag", "char_rate", "total_moment_rate",
    "corner_mag", "magScaleRel", "ruptAspectRatio", "aspectRatioFunction", "type", "mag_points", "mag_point", "mag",
    "aratio",
}  # fmt: skip
Keys = dict[str, Any]


def _of_width(p: float, q: float, thickness_km: float, dip_deg: float) -> list[tuple[float, float]]:
    """A law of length on a fault of one width."""
    return [(p + math.log10(thickness_km / math.sin(math.radians(dip_deg))), q)]


# A relation that OpenQuake names for one type of earthquake is given as its laws, which hold in any region.
_SCALING: dict[str, Any] = {
    "WC1994": "wells_coppersmith",
    "PeerMSR": "peer",
    "PointMSR": "point",
    "CEUS2011": "ceus",
    "Leonard2014_Interplate": "leonard",
    "Leonard2014_SCR": "leonard_stable",
    "Leonard2010_SCR": [(-4.19, 1)],
    "Leonard2010_SCR_M0": [(-4.22, 1)],
    "Leonard2010_SCR_MX": [(-4.0, 1)],
    "StrasserInterface": AREAS["strasser_area"]["interface"],
    "StrasserIntraslab": AREAS["strasser_area"]["intraslab"],
    "AllenHayesInterfaceLinear": AREAS["allen_hayes"]["interface"],
    "AllenHayesInterfaceBilinear": AREAS["allen_hayes_bilinear"]["interface"],
    "AllenHayesIntraslab": AREAS["allen_hayes"]["intraslab"],
    "ThingbaijamInterface": AREAS["thingbaijam"]["interface"],
    "ThingbaijamStrikeSlip": AREAS["thingbaijam"]["any"],
    "ThingbaijamNormalFault": AREAS["thingbaijam"]["normal"],
    "ThingbaijamReverseFault": AREAS["thingbaijam"]["reverse"],
    "GermanyMSR": [(-2.44, 0.59)],
    # Those of the Geological Survey of Canada: a square up to a width of 20 km, and faults of fixed width.
    "WC1994_QCSS": [(2 * -2.57, 2 * 0.62), *_of_width(-2.57, 0.62, 20, 90)],
    "GSCCascadia": _of_width(3.01, 0.001, 125, 90),
    "GSCEISO": _of_width(1.9, 0.001, 11, 18),
    "GSCEISB": _of_width(1.9, 0.001, 17, 18),
    "GSCEISI": _of_width(1.9, 0.001, 23, 18),
    "GSCOffshoreThrustsWIN": _of_width(-2.943, 0.677, 3, 15),
    "GSCOffshoreThrustsHGT": _of_width(-2.943, 0.677, 19, 25),
}


def relation(name: str) -> Any:
    if constant := re.fullmatch(r"CScalingMSR\.C\s*=\s*(\d+\.?\d*)", name):
        return [(-float(constant[1]), 1)]
    if name not in _SCALING:
        raise ValueError(f"the scaling '{name}' is not supported, only {', '.join(_SCALING)} and CScalingMSR")
    return _SCALING[name]


def scaling(source: Element) -> Keys:
    function = source.find("aspectRatioFunction")
    if function is not None and text(function, "type") != "linear_piecewise":
        raise ValueError(f"the aspectRatioFunction '{text(function, 'type')}' is not supported, only linear_piecewise")
    pairs = [attributes(point, "mag", "aratio") for point in source.iter("mag_point")]
    return {
        "scaling": relation(text(source, "magScaleRel")),
        "aspect_ratio": pairs or number(source, "ruptAspectRatio"),
    }


def area_km2(keys: Keys) -> float:
    """Of a fault with these keys."""
    if keys["kind"] not in ("fault", "characteristic"):
        raise ValueError("only a fault has the area that this needs")
    parts = keys.get("surfaces") or [{key: keys[key] for key in SurfaceKeys.model_fields if key in keys}]
    return sum(build_surface(SurfaceKeys(**part).check_surface(), True).cell_area.sum() for part in parts)


def a_from_slip(keys: Keys, slip_mm_per_year: float, rigidity_gpa: float, constant: float = 9.1) -> float:
    """As OpenQuake balances it: the earthquakes up to mmax release the moment, those below mmin among them."""
    b, moment = keys["b"], moment_rate(slip_mm_per_year, rigidity_gpa, area_km2(keys))
    if not 0 < b < 1.5 or moment <= 0:
        raise ValueError("a slip rate must be above 0, and needs a b-value between 0 and 1.5")
    return math.log10(moment * (1.5 - b) / (b * moment_nm(keys["mmax"], constant))) + b * keys["mmax"]


def in_bins(rate_above: Callable[[np.ndarray], np.ndarray], mmin: float, mmax: float, width: float) -> Keys:
    """As OpenQuake lists a law: the ends move to multiples of the width, and each bin's rate stands at its middle."""
    if not 0.001 <= width <= 10 or not -5 < mmin < mmax < 15:
        raise ValueError("its magnitudes must rise from the least to the largest, in bins of a width above 0")
    first, last = math.floor(mmin / width + 0.5), math.floor(mmax / width + 0.5)
    edges = width * (np.arange(first, last + 1) if last > first else first + np.array([-0.5, 0.5]))
    middles = ((edges[1:] + edges[:-1]) / 2).round(6)
    return {"magnitudes": middles.tolist(), "rates_per_year": (-np.diff(rate_above(edges))).tolist()}


def binned(keys: Keys, width: float) -> Keys:
    """A source's keys with its Gutenberg-Richter law, if it has one, in a job's bins."""
    if "a" not in keys:
        return keys
    listed = in_bins(lambda m: 10 ** (keys["a"] - keys["b"] * m), keys["mmin"], keys["mmax"], width)
    return without_rates(keys) | listed


def without_rates(keys: Keys) -> Keys:
    return {
        key: value
        for key, value in keys.items()
        if key not in ("a", "b", "mmin", "mmax", "magnitudes", "rates_per_year")
    }


def _youngs_coppersmith(mfd: Element) -> Keys:
    """A box half a magnitude wide, as high as the exponential law is a magnitude below it (their paper of 1985)."""
    mmin, b, middle, width = attributes(mfd, "minMag", "bValue", "characteristicMag", "binWidth")
    if b <= 0:
        raise ValueError("bValue must be above 0")

    def above(m: np.ndarray) -> np.ndarray:
        """For one earthquake a year in the box, but for a constant."""
        return 2 * 10 ** (-b * (m - middle + 1.25)) / (b * math.log(10))

    listed = in_bins(above, mmin, middle + 0.25, width)
    magnitudes = np.array(listed["magnitudes"])
    rates = np.where(magnitudes < middle - 0.25, listed["rates_per_year"], 2 * width)
    if "characteristicRate" in mfd.attrib:
        rates *= attributes(mfd, "characteristicRate")[0]
    else:
        rates *= attributes(mfd, "totalMomentRate")[0] / (rates @ [moment_nm(m) for m in magnitudes])
    return listed | {"rates_per_year": rates.tolist()}


def _tapered(mfd: Element, width: float) -> Keys:
    """A Gutenberg-Richter law whose rates fall off exponentially in moment from the corner."""
    a, b, mmin, mmax, corner = attributes(mfd, "aValue", "bValue", "minMag", "maxMag", "cornerMag")
    return in_bins(lambda m: 10 ** (a - b * m) * np.exp(-(10 ** (1.5 * (m - corner)))), mmin, mmax, width)


def distribution(source: Element) -> Element:
    mfd = next((inner for inner in source if inner.tag.endswith("MFD")), None)
    if mfd is None:
        raise ValueError("it has no distribution of magnitudes")
    return mfd


def recurrence(mfd: Element, keys: Keys, width: float | None = None) -> Keys:
    """`keys` are the source's others, and `width` is that of a job's bins."""
    match mfd.tag:
        case "truncGutenbergRichterMFD":
            law = dict(zip(("b", "mmin", "mmax"), attributes(mfd, "bValue", "minMag", "maxMag"), strict=True))
            if "slipRate" in mfd.attrib:
                return law | {"a": a_from_slip(keys | law, *attributes(mfd, "slipRate", "rigidity"))}
            return law | {"a": attributes(mfd, "aValue")[0]}
        case "incrementalMFD":
            rates, (first,) = numbers(mfd, "occurRates"), attributes(mfd, "minMag")
            step = width if width and "binWidth" not in mfd.attrib else attributes(mfd, "binWidth")[0]
            return {"magnitudes": (first + step * np.arange(len(rates))).round(6).tolist(), "rates_per_year": rates}
        case "arbitraryMFD":
            return {"magnitudes": numbers(mfd, "magnitudes"), "rates_per_year": numbers(mfd, "occurRates")}
        case "YoungsCoppersmithMFD":
            return _youngs_coppersmith(mfd)
        case "taperedGutenbergRichterMFD":
            return _tapered(mfd, width or BIN_WIDTH)
    raise ValueError(f"its magnitudes are a {mfd.tag}, which is not supported. Write them as an incrementalMFD")


_BY_POINT = {
    "a_val": "aValue", "b_val": "bValue", "min_mag": "minMag", "max_mag": "maxMag", "bin_width": "binWidth",
    "char_mag": "characteristicMag", "char_rate": "characteristicRate", "total_moment_rate": "totalMomentRate",
    "corner_mag": "cornerMag",
}  # fmt: skip


def by_point(multi: Element, count: int) -> list[Element]:
    """A multiMFD as a distribution for each point. One value stands for all the points."""
    columns = {inner.tag: (inner.text or "").split() for inner in multi}
    lengths = [int(length) for length in floats(" ".join(columns.pop("lengths", ())), "<lengths>")]
    ends = np.cumsum([0, *(lengths * count if len(lengths) == 1 else lengths)])
    made = [Element(multi.get("kind", "multiMFD")) for _ in range(count)]
    for tag, words in columns.items():
        if len(words) not in (1, count) if tag in _BY_POINT else (len(ends), ends[-1]) != (count + 1, len(words)):
            raise ValueError(f"<{tag}> has {len(words):,} values, which do not fit its {count:,} points")
        for i, mfd in enumerate(made):
            if tag in _BY_POINT:
                mfd.set(_BY_POINT[tag], words[i % len(words)])
            else:
                mfd.append(Element(tag))
                mfd[-1].text = " ".join(words[ends[i] : ends[i + 1]])
    return made
