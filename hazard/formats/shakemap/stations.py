"""ShakeMap's stationlist.json, and the stationlist.xml of its older versions and of its input."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from hazard.formats.columns import measure_column
from hazard.formats.shakemap.units import in_our_unit, usual_unit
from quakebase.errors import InputError
from quakebase.files.columns import Findings
from quakebase.files.text import read_text
from quakebase.files.xml import read_xml
from quakebase.shaking import Measure

# A station's type, network or instrument, if it is a report of felt intensity. Its PGA is then only converted.
FELT = re.compile(r"macro.?seismic|non.?(instrument|seismic).*|dyfi|ciim|mmi|intensity|felt|observed", re.IGNORECASE)
_VERTICAL = ("Z", "UP", "UD", "U", "U-D", "V", "VER", "VERT", "VERTICAL", "DWN", "DOWN")
_DERIVED = ("derived", "mmi")  # The channels of a felt report
_PEAKS = {"pga": "PGA", "acc": "PGA", "pgv": "PGV", "vel": "PGV"}


def _number(value: Any) -> float:
    """ShakeMap writes a missing number as "null"."""
    return np.nan if value in (None, "null", "", "nan") else float(value)


def _measure(name: str) -> Measure | None:
    """The measure of an amplitude named pga, sa(0.3) or psa03."""
    if period := re.fullmatch(r"sa\(([\d.]+)\)|psa(\d+)", name.lower()):
        return float(period[1]) if period[1] else int(period[2]) / 10
    return _PEAKS.get(name.lower())


def _recorded(channels: Sequence[dict[str, Any]], measure: Measure) -> tuple[float, float]:
    """The geometric mean over the horizontal channels that ShakeMap has not flagged, and its own error."""
    values, errors = [], []
    for channel in channels:
        if channel["name"].upper().endswith(_VERTICAL):
            continue
        for amplitude in channel["amplitudes"]:
            if _measure(amplitude["name"]) == measure and str(amplitude.get("flag") or 0) == "0":
                value = in_our_unit(_number(amplitude["value"]), amplitude.get("units") or usual_unit(measure), measure)
                if value > 0:
                    values.append(value)
                    errors.append(_number(amplitude.get("ln_sigma", 0)))
    return (np.exp(np.log(values).mean()), float(np.mean(errors))) if values else (np.nan, 0.0)


def _station(feature: dict[str, Any], measures: Sequence[Measure]) -> dict[str, Any]:
    about, (lon, lat, *_) = feature["properties"], feature["geometry"]["coordinates"]
    channels = about.get("channels") or ()
    derived = any(channel["name"].lower() in _DERIVED for channel in channels)
    row = {
        "station": str(feature.get("id") or about.get("code", "")),
        "lon": lon,
        "lat": lat,
        "ln_sigma": _recorded(channels, "PGA")[1],
        "vs30": _number(about.get("vs30")),
        "station_type": "macroseismic" if derived else about.get("station_type", "seismic"),
        "network": about.get("network") or about.get("netid") or "",
        "instrument_type": about.get("instrumentType") or about.get("insttype") or "",
    }
    for measure in measures:
        row[measure_column(measure).name] = _recorded(channels, measure)[0]
        if isinstance(measure, str) and not channels:  # A station's own peak is that of its larger horizontal.
            larger = in_our_unit(_number(about.get(measure.lower())), usual_unit(measure), measure)
            row[measure_column(measure, "_larger").name] = larger
    return row


def _features(root: Element) -> list[dict[str, Any]]:
    """The XML's stations, laid out as the JSON has them."""
    features = []
    for station in root.iterfind(".//{*}station"):
        channels = [
            {
                "name": channel.get("name", ""),
                "amplitudes": [{**peak.attrib, "name": peak.tag.rpartition("}")[2]} for peak in channel],
            }
            for channel in station.iterfind("{*}comp")
        ]
        position = [_number(station.get("lon")), _number(station.get("lat"))]
        features.append({"geometry": {"coordinates": position}, "properties": station.attrib | {"channels": channels}})
    if not features:
        raise ValueError("not ShakeMap's stationlist.xml: it has no station")
    return features


def read_station_list(path: Path, measures: Sequence[Measure], findings: Findings) -> pd.DataFrame:
    """The stations as a table under our own headings, not yet checked."""
    try:
        if path.suffix.lower() == ".xml":
            features = read_xml(path, _features, allow_doctype=True)
        else:
            features = json.loads(read_text(path, findings.warnings))["features"]
        raw = pd.DataFrame([_station(feature, measures) for feature in features])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path.name}: not ShakeMap's stationlist{path.suffix.lower()} ({error!r}).") from None
    raw.index += 1
    raw.attrs = {"source": path.name}
    return raw
