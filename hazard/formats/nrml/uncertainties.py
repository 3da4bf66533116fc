"""What a branch of a source tree does to a source's keys."""

import math
from collections.abc import Callable
from xml.etree.ElementTree import Element

from hazard.formats.nrml import ruptures, sizes, sources
from hazard.formats.nrml.elements import attributes, child, floats
from hazard.formats.nrml.sizes import Keys
from hazard.rupture import mechanism
from hazard.scaling import WELLS_COPPERSMITH_MAGNITUDE, Scaling
from hazard.settings.surfaces import SurfaceKeys
from hazard.sources.magnitudes import mean_moment_nm

Change = Callable[[Keys, Element], Keys]


def _values(branch: Element, count: int) -> list[float]:
    values = floats(branch.text, "the branch")
    if len(values) != count:
        raise ValueError(f"the branch must hold {count} number{'s' if count > 1 else ''}")
    return values


def _need(keys: Keys, *names: str) -> None:
    if missing := [name for name in names if name not in keys]:
        raise ValueError(f"it changes {missing[0]}, which this kind of source or of magnitudes does not have")


def _set(*names: str) -> Change:
    def change(keys: Keys, branch: Element) -> Keys:
        _need(keys, *names)
        return keys | dict(zip(names, _values(branch, len(names)), strict=True))

    return change


def _moment_rate(keys: Keys) -> float:
    a, b, mmin, mmax = (keys[name] for name in ("a", "b", "mmin", "mmax"))
    if b <= 0 or mmax <= mmin:
        raise ValueError("it leaves b at 0 or less, or mmax at mmin or less")
    return (10 ** (a - b * mmin) - 10 ** (a - b * mmax)) * mean_moment_nm(b * math.log(10), mmin, mmax)


def _add(name: str, keep_moment: bool = False) -> Change:
    def change(keys: Keys, branch: Element) -> Keys:
        _need(keys, name)
        if isinstance(keys[name], list):
            raise ValueError(f"it adds to {name}, which here is a function of magnitude")
        changed = keys | {name: keys[name] + _values(branch, 1)[0]}
        if keep_moment:
            changed["a"] += math.log10(_moment_rate(keys) / _moment_rate(changed))
        return changed

    return change


def _depth(end: int, relative: bool) -> Change:
    def change(keys: Keys, branch: Element) -> Keys:
        _need(keys, "depths_km")
        depths = list(keys["depths_km"])
        depths[end] = relative * depths[end] + _values(branch, 1)[0]
        return keys | {"depths_km": depths}

    return change


def _fault(keys: Keys, branch: Element) -> Keys:
    _need(keys, "hypocentres")
    return {key: value for key, value in keys.items() if key not in SurfaceKeys.model_fields} | ruptures.surfaces(
        branch
    )[0]


def _characteristic(keys: Keys, branch: Element) -> Keys:
    _need(keys, "surfaces")
    return keys | {"surfaces": ruptures.surfaces(branch)}


def _area(keys: Keys, branch: Element) -> Keys:
    _need(keys, "polygon")
    return keys | sources.rings(branch) | {"depths_km": ruptures.layer(branch)}


def _incremental(keys: Keys, branch: Element) -> Keys:
    return sizes.without_rates(keys) | sizes.recurrence(child(branch, "incrementalMFD"), keys)


def _from_slip(keys: Keys, branch: Element) -> Keys:
    _need(keys, "a")
    data = child(branch, "faultActivityData")
    optional = ["constant_term"] if "constant_term" in data.attrib else []
    given = attributes(data, "slipRate", "rigidity", *optional)
    return keys | {"a": sizes.a_from_slip(keys, *given)}


def _scaling(keys: Keys, branch: Element) -> Keys:
    _need(keys, "scaling")
    return keys | {"scaling": sizes.relation((branch.text or "").strip())}


def _mmax_from_area(keys: Keys, branch: Element) -> Keys:
    """The branch holds the number of standard deviations above the median."""
    _need(keys, "mmax", "scaling")
    (epsilon,), rake = _values(branch, 1), keys.get("rake_deg")
    if epsilon and keys["scaling"] != "wells_coppersmith":
        raise ValueError("only WC1994 has the standard deviation that it needs")
    median = Scaling(keys["scaling"]).magnitude(sizes.area_km2(keys), "crustal", rake)
    return keys | {"mmax": float(median + epsilon * WELLS_COPPERSMITH_MAGNITUDE[mechanism(rake)][2])}


CHANGES: dict[str, Change] = {
    "abGRAbsolute": _set("a", "b"),
    "abMaxMagAbsolute": _set("a", "b", "mmax"),
    "bGRAbsolute": _set("b"),
    "bGRRelative": _add("b", keep_moment=True),
    "maxMagGRAbsolute": _set("mmax"),
    "maxMagGRRelative": _add("mmax", keep_moment=True),
    "maxMagGRRelativeNoMoBalance": _add("mmax"),
    "recomputeMmax": _mmax_from_area,
    "incrementalMFDAbsolute": _incremental,
    "truncatedGRFromSlipAbsolute": _from_slip,
    "setMSRAbsolute": _scaling,
    "setAspectRatioAbsolute": _set("aspect_ratio"),
    "setAspectRatioRelative": _add("aspect_ratio"),
    "setUpperSeismDepthAbsolute": _depth(0, relative=False),
    "setUpperSeismDepthRelative": _depth(0, relative=True),
    "setLowerSeismDepthAbsolute": _depth(1, relative=False),
    "setLowerSeismDepthRelative": _depth(1, relative=True),
    "simpleFaultDipAbsolute": _set("dip_deg"),
    "simpleFaultDipRelative": _add("dip_deg"),
    "simpleFaultGeometryAbsolute": _fault,
    "complexFaultGeometryAbsolute": _fault,
    "characteristicFaultGeometryAbsolute": _characteristic,
    "areaSourceGeometryAbsolute": _area,
    "dummy": lambda keys, branch: keys,
}
