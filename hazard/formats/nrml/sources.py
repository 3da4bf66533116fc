"""Source models."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from hazard.formats.listed import Listed
from hazard.formats.nrml import listed_ruptures, ruptures, sizes
from hazard.formats.nrml.elements import attributes, child, floats, points, strangers
from hazard.formats.nrml.job import Job
from hazard.formats.nrml.sizes import Keys
from hazard.rupture import Tectonic

_FAULTS = ("simpleFaultSource", "complexFaultSource", "kiteFaultSource")
_SPREAD = ("areaSource", "pointSource", "multiPointSource")
_LISTED = ("nonParametricSeismicSource", "multiFaultSource")
_KINDS = (*_SPREAD, *_FAULTS, "characteristicFaultSource", *_LISTED)
# slipList serves only directivity, which no model here has.
_KNOWN = ruptures.KNOWN | sizes.KNOWN | {
    *_KINDS, "areaGeometry", "discretization", "Polygon", "exterior", "interior", "LinearRing", "pointGeometry",
    "Point", "pos", "multiPointGeometry", "nodalPlaneDist", "nodalPlane", "probability", "hypoDepthDist", "hypoDepth",
    "fixedDipFrac", "hypoList", "hypo", "alongStrike", "downDip", "weight", "slipList", "slip", "surface",
    "rup_weights", "sectionIndexes", "indexes", "faults", "fault", "tag", "tom", "mu", "alpha",
}  # fmt: skip
_KNOWN_OF_GROUPS = {
    "id", "name", "tectonicRegion", "src_interdep", "rup_interdep", "srcs_weights", "grp_probability", "cluster", "tom",
}  # fmt: skip


def _spread(source: Element) -> Keys:
    names = ("weight", "strike_deg", "dip_deg", "rake_deg")
    planes = [attributes(plane, "probability", "strike", "dip", "rake") for plane in child(source, "nodalPlaneDist")]
    depths = [depth for depth in child(source, "hypoDepthDist") if attributes(depth, "probability")[0]]
    shares = [_share(depth) for depth in depths]
    return {
        "planes": [dict(zip(names, plane, strict=True)) for plane in planes if plane[0]],
        "depth_km": [attributes(depth, "depth")[0] for depth in depths],
        "depth_weights": [attributes(depth, "probability")[0] for depth in depths],
        "depth_shares": [0.5 if share is None else share for share in shares],
        "depths_km": ruptures.layer(source),
    }


def _share(depth: Element) -> float | None:
    return attributes(depth, "fixedDipFrac")[0] if "fixedDipFrac" in depth.attrib else None


def _hypocentres(source: Element) -> list[dict[str, Any]]:
    placed = [attributes(hypo, "weight", "alongStrike", "downDip") for hypo in source.iter("hypo")]
    deep = [(*attributes(hypo, "probability", "depth"), _share(hypo)) for hypo in source.iter("hypoDepth")]
    return [{"weight": weight, "along": along, "down": down} for weight, along, down in placed if weight] + [
        {"weight": weight, "depth_km": km, "down": down} for weight, km, down in deep if weight
    ]


def rings(element: Element) -> Keys:
    outlines = [points(ring, "posList", 2) for ring in element.iter("LinearRing")] or [points(element, "posList", 2)]
    return {"polygon": outlines[0], "more_rings": outlines[1:]}


def _with_rates(source: Element, width: float | None) -> Iterator[Keys]:
    """One set of keys, or one for each point."""
    if source.tag in _FAULTS:
        keys: Keys = {"kind": "fault", "rake_deg": ruptures.rake(source), "hypocentres": _hypocentres(source)}
        keys |= ruptures.surfaces(source)[0] | sizes.scaling(source)
    elif source.tag in _SPREAD:
        keys = {"kind": "point"} | _spread(source) | sizes.scaling(source)
    else:
        keys = {"kind": "characteristic", "rake_deg": ruptures.rake(source), "surfaces": ruptures.surfaces(source)}
    mfd = sizes.distribution(source)
    if source.tag == "multiPointSource":
        positions = points(source, "posList", 2)
        for position, point_mfd in zip(positions, sizes.by_point(mfd, len(positions)), strict=True):
            yield keys | {"position": position} | sizes.recurrence(point_mfd, keys, width)
        return
    if source.tag == "areaSource":
        keys |= {"kind": "area"} | rings(source)
    elif source.tag == "pointSource":
        keys |= {"position": points(source, "pos", 2)[0]}
    yield keys | sizes.recurrence(mfd, keys, width)


def _weights(group: Element) -> list[float]:
    """On the rates of a group's sources. Mutual exclusion changes no mean rate, so the weights say all."""
    if group.get("cluster") == "true":
        raise ValueError("it is a cluster, whose earthquakes come together, and clusters are not supported")
    chance = attributes(group, "grp_probability")[0] if "grp_probability" in group.attrib else 1.0
    if group.get("src_interdep") != "mutex":
        return [chance] * len(group)
    weights = floats(group.get("srcs_weights"), "srcs_weights")
    if len(weights) != len(group) or abs(sum(weights) - 1) > 2e-3 or min(weights) < 0:
        raise ValueError("its srcs_weights must give a weight to each source, and add up to 1")
    return [chance * weight for weight in weights]


def _warnings(source: Element, group: Element) -> tuple[str, ...]:
    unread = [*strangers(source, _KNOWN), *(f"the group's {key}" for key in group.attrib.keys() - _KNOWN_OF_GROUPS)]
    warnings = [f"{what} is not used" for what in dict.fromkeys(unread)]
    if (model := source.get("tom") or group.get("tom", "PoissonTOM")) != "PoissonTOM":
        warnings.append(
            f"the temporal model {model} is not used, only its mean rates, with earthquakes taken one by one"
        )
    return tuple(warnings)


def _likely_type(source: Element) -> Tectonic | None:
    name = (source.findtext("magScaleRel") or "").lower()
    if "interface" in name or "cascadia" in name:
        return "interface"
    return "intraslab" if "slab" in name else "stable" if "_scr" in name or "ceus" in name else None


def parse_sources(
    model: Element,
    path: Path,
    faults: list[str],
    sections: Mapping[str, list[Any]],
    job: Job,
) -> Iterator[Listed]:
    """The sources that can be read; what is wrong with each of the others goes to `faults`.

    `sections` are the surfaces that multi-fault sources name.
    """
    number = 0
    for group in model:
        if group.tag != "sourceGroup":
            group, alone = Element("sourceGroup"), group
            group.append(alone)
        try:
            weights = _weights(group)
        except ValueError as error:
            faults.append(f"{path.name}: the group '{group.get('name') or group.get('tectonicRegion')}': {error}.")
            continue
        for source, weight in zip(group, weights, strict=True):
            number += 1
            name = " ".join(dict.fromkeys(filter(None, (source.get("id"), source.get("name")))))
            assumed: tuple[str, ...] = ()
            try:
                if source.tag not in _KINDS:
                    raise ValueError(f"{source.tag} is not supported, only {', '.join(_KINDS)}")
                if source.tag in _LISTED:
                    span = job.years
                    if "investigation_time" in model.attrib:
                        (span,) = attributes(model, "investigation_time")
                    parts = listed_ruptures.parse(source, group, path, sections, span, job.infers_rates)
                    assumed = (f"the chances of ruptures in {span:g} years are taken as their mean yearly rates",)
                else:
                    parts = list(_with_rates(source, job.bin_width))
            except (ValueError, OverflowError) as error:
                faults.append(f"{path.name}: the source '{name}': {error}.")
                continue
            region = source.get("tectonicRegion") or group.get("tectonicRegion") or ""
            about = source.get("id", ""), region, _likely_type(source), weight, "", _warnings(source, group), assumed
            yield from (Listed(path, number, {"name": name} | keys, *about) for keys in parts)
