"""Non-parametric and multi-fault sources, each of whose ruptures becomes a characteristic source."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from hazard.formats.nrml import ruptures
from hazard.formats.nrml.elements import beside, child, floats, number
from hazard.formats.nrml.sizes import Keys
from hazard.settings.surfaces import BrokenSurface
from quakebase.files.documents import validated
from quakebase.files.text import MAX_FILE_BYTES, check_size

Sections = Mapping[str, list[BrokenSurface]]


def parse_sections(model: Element, source: str) -> Sections:
    """A geometryModel's surfaces by section. They are checked here, once for all the ruptures that share them."""
    return {
        (name := section.get("id", "")): [
            validated(BrokenSurface, keys, f"{source}, section '{name}'").check_surface()
            for keys in ruptures.surfaces(section)
        ]
        for section in model.iter("section")
    }


def _on_sections(names: str, sections: Sections) -> list[BrokenSurface]:
    listed = names.replace(",", " ").split()
    if missing := [name for name in listed if name not in sections]:
        raise ValueError(f"the section '{missing[0]}' is in no file. List the geometryModel beside this file too")
    return [surface for name in listed for surface in sections[name]]


def _from_xml(element: Element, sections: Sections) -> tuple[Keys, Any]:
    chances = floats(element.get("probs_occur"), "probs_occur")
    if element.find("sectionIndexes") is None:
        return ruptures.parse_rupture(element), chances
    surfaces = _on_sections(child(element, "sectionIndexes").get("indexes", ""), sections)
    return {
        "magnitude": number(element, "magnitude"),
        "rake_deg": ruptures.rake(element),
        "surfaces": surfaces,
    }, chances


def _arrays(path: Path, name: str) -> dict[str, np.ndarray]:
    from netCDF4 import Dataset  # Its format is HDF5.

    check_size(path)
    try:
        with Dataset(path.absolute()) as file:
            variables = file.groups[name].variables
            if sum(variable.size for variable in variables.values()) > MAX_FILE_BYTES / 8:
                raise ValueError(f"{path.name} holds more than the limit of {MAX_FILE_BYTES // 8:,} numbers")
            return {key: np.asarray(variable[:]) for key, variable in variables.items()}
    except (OSError, RuntimeError, KeyError) as error:
        raise ValueError(f"its ruptures cannot be read from {path.name} ({error!r})") from None


def _from_hdf5(path: Path, name: str, sections: Sections) -> list[tuple[Keys, Any]]:
    if not path.is_file():
        raise ValueError(f"its ruptures are in {path.name}, which is not beside this file")
    data = _arrays(path, name)
    places: list[Keys]
    try:
        if "rupture_idxs" in data:
            magnitudes, places = (
                data["mag"],
                [{"surfaces": _on_sections(broken, sections)} for broken in data["rupture_idxs"]],
            )
        else:
            magnitudes, places = (
                data["magnitude"],
                [
                    {"surfaces": [{"points": data["mesh3d"][start:stop].tolist()}], "hypocentre": hypocentre.tolist()}
                    for (start, stop), hypocentre in zip(data["slice"], data["hypocenter"], strict=True)
                ],
            )
        rows = zip(places, magnitudes.tolist(), data["rake"].tolist(), data["probs_occur"], strict=True)
    except KeyError as error:
        raise ValueError(f"{path.name} has no {error} for it") from None
    return [(place | {"magnitude": magnitude, "rake_deg": rake}, chances) for place, magnitude, rake, chances in rows]


def parse(
    source: Element, group: Element, path: Path, sections: Sections, years: float | None, poisson: bool
) -> list[Keys]:
    """A rupture has the chances of occurring 0, 1, 2... times in `years`. Without any in the XML, they are in HDF5.

    Its rate is that of its mean count or, if `poisson` and it is on several faults, that of its chance of none.
    """
    if not years or years <= 0:
        raise ValueError("its ruptures have chances, but the sourceModel gives no investigation_time for them")
    with_chances = [_from_xml(element, sections) for element in source if element.tag != "faults"]
    with_chances = with_chances or _from_hdf5(beside(path, f"{path.stem}.hdf5"), source.get("id", ""), sections)
    weights = [1.0] * len(with_chances)
    if group.get("rup_interdep") == "mutex":
        weights = floats(source.get("rup_weights"), "rup_weights")
        if len(weights) != len(with_chances) or abs(sum(weights) - 1) > 2e-3:
            raise ValueError("its rup_weights must give a weight to each rupture, and add up to 1")
    listed = []
    for (keys, chances), weight in zip(with_chances, weights, strict=True):
        if abs(sum(chances) - 1) > 2e-3:
            raise ValueError(f"a rupture's probs_occur add up to {sum(chances):g}, not 1")
        count = float(np.arange(len(chances)) @ chances)
        if poisson and source.tag == "multiFaultSource":
            if chances[0] <= 0:
                raise ValueError("a rupture is certain, so infer_occur_rates can give it no rate. Leave that key out")
            count = -float(np.log(min(chances[0], 1)))
        rate = weight * count / years
        listed.append(
            {"kind": "characteristic", "magnitudes": [keys.pop("magnitude")], "rates_per_year": [rate]} | keys
        )
    return listed
