"""Substations that a map does not draw, estimated where its lines end."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd
import shapely

from network.maps.layers.attributes import typed_layer
from network.maps.layers.conventions import UNKNOWN_WORDS
from network.maps.pieces import read_pieces
from network.maps.settings import Layer, MapSettings
from network.maps.sites import TOUCH_M, Plane, Sites, groups, nearest
from network.maps.topology.ends import Ends, Meetings
from network.maps.topology.guessing import fill_voltages
from quakebase.errors import InputError
from quakebase.files.cells import Findings

_TAP_NAME = re.compile(r"(tap|tee|deviation|riser|dead ?end|junction)[ _]?\d*|.* (tap|tee)", re.IGNORECASE)
_NO_NAME = re.compile(rf"|({UNKNOWN_WORDS})\d*", re.IGNORECASE)
_BETWEEN = re.compile(r"(.+?) [-–] (.+?)(?: cable)?(?: [A-Z]| #?\d)?(?: cable)?", re.IGNORECASE)  # 'North - East A'


def with_end_substations(
    substations: pd.DataFrame, lines: pd.DataFrame, plants: pd.DataFrame, settings: MapSettings, findings: Findings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The layers of substations and of lines, with a substation wherever lines end and the map has nothing."""
    is_only_lines = not len(substations)
    if is_only_lines:
        if lines["geometry"].isna().any():
            raise InputError("The map has no substations, and its lines are not drawn. Add a layer of substations.")
        names = {f"{side}_name": lines[side].where(lines[side] != "", lines[f"{side}_name"]) for side in ("from", "to")}
        lines = lines.assign(**names, **{"from": "", "to": ""})
    drawn = lines[((lines["from"] == "") | (lines["to"] == "")) & lines["geometry"].notna()]
    if not len(drawn):
        return substations, lines
    plane = Plane(drawn["geometry"].to_numpy())
    nothing = Sites(substations[:0].copy(), np.empty(0, object), {}, plane)
    ends = Ends(read_pieces(drawn.assign(**{"from": "", "to": ""}), nothing, Findings()))
    touches = ends.reach(np.arange(len(ends)), TOUCH_M)
    fill_voltages(ends.pieces, touches, np.full(len(ends), -1), nothing, Findings())
    meetings = ends.meetings(touches)
    at_site, is_tee = _kinds_of_end(ends, meetings, settings.join_m, is_only_lines)
    if not is_only_lines:
        mapped = plane.metres(pd.concat([substations["geometry"], plants["geometry"]]).dropna())
        at_site &= nearest(ends.points, mapped, max(settings.snap_m, TOUCH_M))[0] < 0
    place = groups(len(ends), *ends.gaps(np.flatnonzero(at_site), max(settings.snap_m, settings.join_m, TOUCH_M)))
    name = _names(ends, place, at_site, is_tee)
    stated_kv = ends.pieces["kv"].mask(ends.pieces["kv_estimated"]).to_numpy().repeat(2)
    rows = [
        {
            "name": "" if _NO_NAME.fullmatch(name[label]) else name[label],
            "geometry": shapely.multipoints(ends.points[members]),
            "highest_kv": stated_kv[members].max(),  # A line above all that end here passes by.
        }
        for label, members in pd.Series(np.flatnonzero(at_site)).groupby(place[at_site]).agg(list).items()
        if not _TAP_NAME.fullmatch(name[label])
    ]
    if not rows and is_only_lines:
        raise InputError("The map has no substations, and no line has a free end. Add a layer of substations.")
    if not rows:
        return substations, lines
    findings.warnings.append(
        f"{len(rows):,} substations are estimated at the ends of lines. Those that a line passes through without a "
        "break are missed, and some ends may be none. A layer of substations is better."
    )
    raw = pd.DataFrame(rows)
    raw["geometry"], raw.attrs = plane.degrees(raw["geometry"]), {"source": "The lines' ends"}
    estimated = typed_layer(raw.drop(columns="highest_kv"), "substations", Layer(), findings)
    estimated = estimated.assign(is_estimated=True, highest_kv=raw["highest_kv"])
    return (estimated if is_only_lines else pd.concat([substations, estimated], ignore_index=True)), lines


def _kinds_of_end(ends: Ends, meetings: Meetings, join_m: float, is_only_lines: bool) -> tuple[np.ndarray, np.ndarray]:
    """By end, whether a substation is to stand there, and whether it lies on the way of another line."""
    near = ends.reach(np.arange(len(ends)), max(join_m, TOUCH_M))
    near = near.where(ends.fitting(near, near.other))
    met = near._replace(other=2 * near.other + ends.nearer_side(*near))
    on_the_way = ends.metres(met) > 2 * max(join_m, TOUCH_M)
    is_tee = np.isin(meetings.joint, meetings.joint[near.end[on_the_way]])
    met = met.where(~on_the_way & ends.lead_apart(met))
    if is_only_lines:  # Two lines then meet at a substation, but OpenStreetMap cuts one line into ways anywhere.
        line, name, is_osm = (ends.pieces[column].to_numpy() for column in ("line", "name", "is_osm"))
        first, second = met.end // 2, met.other // 2
        met = met.where(
            (line[first] == line[second]) | ((name[first] == name[second]) & (name[first] != "")) | is_osm[first]
        )
    return ~is_tee & ~np.isin(meetings.joint, meetings.joint[met.end]), is_tee


def _names(ends: Ends, place: np.ndarray, at_site: np.ndarray, is_tee: np.ndarray) -> dict[int, str]:
    """By place, the name on which most of its lines agree. Publishers give a line's two names in either order."""
    lines_at = defaultdict[tuple[int, str], set[int]](set)
    bonus = defaultdict[tuple[int, str], float](float)
    pieces = list(ends.pieces[["line", "name", "from_name", "to_name", "is_reversed"]].itertuples())
    for end in np.flatnonzero(at_site | is_tee):
        piece = pieces[end // 2]
        names = piece.from_name, piece.to_name
        if not any(names) and (between := _BETWEEN.fullmatch(piece.name)):
            names = between[1], between[2]
        for side, name in enumerate(names):
            if not re.fullmatch(f"|{UNKNOWN_WORDS}", name, re.IGNORECASE):
                lines_at[place[end], name].add(piece.line)
                fit = 0.5 * (bool(_TAP_NAME.fullmatch(name)) == is_tee[end]) + 0.25 * (
                    side == (end % 2) ^ piece.is_reversed
                )
                bonus[place[end], name] = max(bonus[place[end], name], fit)
    chosen, taken = defaultdict[int, str](str), set[tuple[int, str]]()
    for label, name in sorted(lines_at, key=lambda key: (-len(lines_at[key]) - bonus[key], key)):
        # A line whose other end has taken the name does not offer it again.
        if label not in chosen and any((line, name) not in taken for line in lines_at[label, name]):
            chosen[label] = name
            taken |= {(line, name) for line in lines_at[label, name]}
    return chosen
