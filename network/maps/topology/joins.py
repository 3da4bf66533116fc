"""Where the pieces of line meet substations, plants and each other: the rules of docs/method/grid/from-a-map.md, in
their order.
"""

import numpy as np
import pandas as pd
import shapely

from network.maps.settings import MapSettings
from network.maps.sites import TOUCH_M, Sites, groups, nearest
from network.maps.topology.ends import Ends, Pairs
from network.maps.topology.guessing import fill_voltages
from network.maps.topology.stops import ABOVE, BRIDGED, ENTERS, PASSES, SNAPPED, Stops, choices
from network.schema import one_level
from quakebase.files.cells import Findings, some

_MISFIT_KM = 5
_SURE_SNAP_M, _SURE_GAP_M = 50, 10  # Within these, a join is a matter of drawing and raises no doubt.
_OWN_YARD_M = 200  # A substation this near a plant is its switchyard.


def find_stops(ends: Ends, sites: Sites, plants: np.ndarray, settings: MapSettings, findings: Findings) -> Stops:
    """The nodes along each piece. `plants` are shapes in metres. Fills in the voltages that the pieces lack."""
    joining = _Joining(ends, sites, plants, settings, findings)
    joining.enter_outlines()
    joining.snap()
    joining.bridge()
    joining.finish_loose_ends()
    return joining.stops()


class _Joining:
    """Each rule settles some of the ends that the earlier ones left. Arrays are by end unless their name says not."""

    def __init__(self, ends: Ends, sites: Sites, plants: np.ndarray, settings: MapSettings, findings: Findings) -> None:
        self.ends, self.sites, self.plants = ends, sites, plants
        self.snap_m, self.join_m = max(settings.snap_m, TOUCH_M), settings.join_m
        self.site_is_outline = shapely.area(sites.shapes) > 0
        self.site_is_junction = sites.table["is_junction"].to_numpy(bool)
        self.site = _named_sites(ends, sites, findings)
        self.plant = np.full(len(ends), -1)
        self.made: list[pd.DataFrame] = []

        near, metres = nearest(ends.points, sites.shapes, self.snap_m)
        touching = Pairs(np.arange(len(ends)), near).where((self.site < 0) & (metres <= TOUCH_M))
        # An end in a junction, or in the outline of a substation of lower voltage, may only be passing.
        held = self.site_is_junction[touching.other] | (self._is_above(touching) & self.site_is_outline[touching.other])
        self.site[touching.end[~held]] = touching.other[~held]

        free = np.flatnonzero(self.site < 0)
        touches = ends.reach(free, TOUCH_M)
        lone = np.setdiff1d(free, touches.end)
        met = touches.plus(ends.reach(lone[near[lone] < 0], self.join_m))
        fill_voltages(ends.pieces, met, np.where(self.site < 0, near, self.site), sites, findings)
        self.joint, self.tees, self.goes_on = ends.meetings(touches)
        gaps = self._gaps(self._open(), self.join_m)
        self.faces = np.isin(self.joint, self.joint[gaps.end[ends.face(gaps)]])
        goes_on = self.goes_on | self.faces
        ending = np.flatnonzero((metres <= max(self.join_m, TOUCH_M)) & ((self.site >= 0) | ~goes_on))
        ending = ending[ends.pieces["start"].to_numpy()[ending // 2] < 0]
        # The substations, each with a voltage at which some line plainly ends in it
        self.ended = pd.MultiIndex.from_arrays([near[ending], ends.pieces["kv"].to_numpy()[ending // 2]])
        self._settle_touching(touching, held & goes_on[touching.end])

    def _settle_touching(self, touching: Pairs, may_pass: np.ndarray) -> None:
        kv = self.ends.pieces["kv"].to_numpy()[touching.end // 2]
        # A tower may carry several voltages, which it does not join.
        shared = pd.Series(kv).groupby(touching.other).transform("nunique").to_numpy() > 1
        passes = np.where(self.site_is_junction[touching.other], shared & may_pass, self._refuses(touching))
        self._put_in(touching.where(~passes))
        self._record(ABOVE, touching.where(~passes & self._is_above(touching)))

    def enter_outlines(self) -> None:
        """A line that crosses an outline stops there and goes on, unless its voltage is above the substation's."""
        outlined = np.flatnonzero(self.site_is_outline & ~self.site_is_junction)
        site, piece = self.ends.pieces_near(self.sites.shapes[outlined], 0)
        crossing = Pairs(2 * piece, outlined[site])
        refused = self._refuses(crossing)
        inside = shapely.intersection(self.ends.shapes[piece], self.sites.shapes[crossing.other])
        along_m = shapely.line_locate_point(self.ends.shapes[piece], shapely.centroid(inside))
        points = shapely.line_interpolate_point(self.ends.shapes[piece], along_m)
        self.through, self.through_m = crossing.where(~refused), along_m[~refused]
        flies_over = (self.site[2 * piece] != crossing.other) & (self.site[2 * piece + 1] != crossing.other)
        for what, chosen in ((PASSES, refused), (ENTERS, ~refused & flies_over)):
            links = shapely.shortest_line(points[chosen], points[chosen])
            self.made.append(choices(what, piece[chosen], links, crossing.other[chosen]))

    def snap(self) -> None:
        """An end goes to the nearest substation that can have its voltage, or to a plant that it is plainly for."""
        near = self._sites_near(np.flatnonzero(self.site < 0))
        refused = self._refuses(near)
        passing = near.where(refused & self.goes_on[near.end])
        self._record(PASSES, passing.best(self._metres(passing)))
        near = near.where(~refused)
        near = near.best(self._metres(near))
        self._end_at_plants(near)
        # An outline that lines reach is drawn with care, so a line that goes on near it only passes by.
        reached = np.isin(np.arange(len(self.sites.shapes)), [*self.site, *self.through.other])
        passed = ((reached & self.site_is_outline) | self.site_is_junction)[near.other] & self.goes_on[near.end]
        near = near.where(~passed & (self.plant[near.end] < 0))
        self._put_in(near)
        self._record(ABOVE, near.where(self._is_above(near)))
        self._record(SNAPPED, Pairs(near.end, self.site[near.end]), self._closest_approach()[near.end] > _SURE_SNAP_M)

    def _closest_approach(self) -> np.ndarray:
        """For an end in a substation, how near to it the line comes, counting the last spans that follow the end."""
        inside = np.flatnonzero(self.site >= 0)
        spans = np.flatnonzero((self.site[::2] == self.site[1::2]) & (self.site[::2] >= 0))
        run = groups(self.joint.max() + 1, self.joint[2 * spans], self.joint[2 * spans + 1])[self.joint]
        metres = np.full(len(run), np.inf)
        np.minimum.at(metres, run[inside], self._metres(Pairs(inside, self.site[inside])))
        return metres[run]

    def _end_at_plants(self, near: Pairs) -> None:
        """Ends at a plant stay there, unless a substation is nearer, states their voltage, or is the plant's own."""
        free = np.flatnonzero(self.site < 0)
        plant, metres = nearest(self.ends.points[free], self.plants, max(self.join_m, TOUCH_M))
        at = Pairs(free, plant).where(plant >= 0)
        is_point = shapely.area(self.plants[at.other]) == 0
        at = at.where(~(self.goes_on | self.faces)[at.end] | (is_point & (metres[plant >= 0] <= TOUCH_M)))
        self.plant[at.end] = at.other
        rival = near.where(self.plant[near.end] >= 0)
        plants = self.plants[self.plant[rival.end]]
        kv, stated = self.ends.pieces["kv"].to_numpy()[rival.end // 2], self.sites.table["kv"].to_numpy()[rival.other]
        wins = np.array([voltage in voltages for voltage, voltages in zip(kv, stated, strict=True)], bool)
        wins |= self._metres(rival) < shapely.distance(self.ends.points[rival.end], plants)
        wins |= shapely.dwithin(self.sites.shapes[rival.other], plants, _OWN_YARD_M)
        self.plant[rival.end[wins]] = -1

    def bridge(self) -> None:
        """What still leads nowhere reaches across a gap: for other such ends, or else for the nearest piece."""
        left = self._open()
        gaps = self._gaps(left, self.join_m)
        onward = gaps.where(self.ends.lead_apart(gaps))
        # Circuits that end side by side are joined only if none of them has a piece to reach for.
        tees = self.ends.reach(np.setdiff1d(left, onward.end), self.join_m)
        beside = pd.MultiIndex.from_arrays([tees.end, tees.other]).isin(
            pd.MultiIndex.from_arrays([gaps.end, gaps.other // 2])
        )
        branches_off = shapely.dwithin(self.ends.points[tees.end ^ 1], self.ends.shapes[tees.other], TOUCH_M)
        tees = tees.where(~beside & ~branches_off)
        tees = tees.where(self.ends.fitting(tees, tees.other))
        tees = tees.best(shapely.distance(self.ends.points[tees.end], self.ends.shapes[tees.other]))
        self._record_gaps(tees.end, self.ends.shapes[tees.other])
        self.tees = self.tees.plus(tees)
        self._join(gaps.where(~np.isin(gaps.end, tees.end) & ~np.isin(gaps.other, tees.end)))
        self.goes_on |= np.isin(self.joint, self.joint[np.append(onward.end, tees.end)])

    def finish_loose_ends(self) -> None:
        """A line that is broken beside a substation of lower voltage goes on. One that ends, ends at what is near."""
        lower = self._sites_near(self._open())
        lower = lower.best(self._metres(lower))
        gaps = self._gaps(lower.end, 2 * self.snap_m)
        gaps = gaps.where(self.ends.face(gaps))
        gaps = gaps.best(self.ends.metres(gaps))
        self._join(gaps)
        self.goes_on |= np.isin(self.joint, self.joint[gaps.end])

        left = self._open()
        self.plant[left] = nearest(self.ends.points[left], self.plants, self.snap_m)[0]
        lower = lower.where(np.isin(lower.end, self._open()))
        self._put_in(lower)
        self._record(SNAPPED, lower, False)
        self._record(ABOVE, lower)

    def stops(self) -> Stops:
        ends, count = self.ends, len(self.sites.shapes)
        at_plant = np.flatnonzero((self.plant >= 0) & (self.site < 0))
        joints = self.joint.max() + 1
        place = groups(joints + len(self.plants), self.joint[at_plant], joints + self.plant[at_plant])
        node = np.where(self.site >= 0, self.site, count + place[self.joint])
        links = shapely.shortest_line(ends.points[at_plant], self.plants[self.plant[at_plant]])
        self.made.append(choices(SNAPPED, at_plant // 2, links, -1, shapely.length(links) > _SURE_SNAP_M))
        tee_m = shapely.line_locate_point(ends.shapes[self.tees.other], ends.points[self.tees.end])
        return Stops(
            np.concatenate([np.arange(len(ends)) // 2, self.tees.other, self.through.end // 2]),
            np.concatenate([ends.along_m, tee_m, self.through_m]),
            np.concatenate([node, node[self.tees.end], self.through.other]),
            dict(zip(node[at_plant].tolist(), self.plant[at_plant].tolist(), strict=True)),
            pd.concat(self.made, ignore_index=True),
        )

    def _open(self) -> np.ndarray:
        """The ends that lead nowhere yet."""
        settled = np.isin(self.joint, self.joint[(self.site >= 0) | (self.plant >= 0)])
        return np.flatnonzero(~settled & ~self.goes_on)

    def _gaps(self, ends: np.ndarray, within_m: float) -> Pairs:
        gaps = self.ends.gaps(ends, within_m)
        gaps = gaps.where(self.joint[gaps.end] != self.joint[gaps.other])
        return gaps.where(self.ends.fitting(gaps, gaps.other // 2))

    def _join(self, gaps: Pairs) -> None:
        """Makes one joint of each pair of ends."""
        first, second = np.unique(np.sort(gaps, axis=0), axis=1)
        self._record_gaps(first, self.ends.points[second])
        self.joint = groups(self.joint.max() + 1, self.joint[first], self.joint[second])[self.joint]

    def _put_in(self, pairs: Pairs) -> None:
        """Puts ends, and all that are joined to them, in their substations. An end that is in one stays there."""
        by_joint = np.full(self.joint.max() + 1, -1)
        by_joint[self.joint[pairs.end]] = pairs.other
        by_joint[self.joint[self.site >= 0]] = self.site[self.site >= 0]
        self.site = by_joint[self.joint]

    def _sites_near(self, ends: np.ndarray) -> Pairs:
        standing = np.flatnonzero(self.sites.table["in_service"].to_numpy(bool))
        end, site = shapely.STRtree(self.sites.shapes[standing]).query(self.ends.points[ends], "dwithin", self.snap_m)
        return Pairs(ends[end], standing[site])

    def _metres(self, pairs: Pairs) -> np.ndarray:
        """From ends to substations."""
        return shapely.distance(self.ends.points[pairs.end], self.sites.shapes[pairs.other])

    def _is_above(self, pairs: Pairs) -> np.ndarray:
        """Which ends state a higher voltage than any that their substation states."""
        pieces = self.ends.pieces.iloc[pairs.end // 2]
        kv, highest = pieces["kv"].to_numpy(), self.sites.table["highest_kv"].to_numpy(float)[pairs.other]
        is_stated = ~pieces["kv_estimated"].to_numpy() & ~pieces["direct"].to_numpy()
        return is_stated & (kv > highest) & ~one_level(kv, highest) & ~self.site_is_junction[pairs.other]

    def _refuses(self, pairs: Pairs) -> np.ndarray:
        """Which ends are above their substation's voltage, with no line of theirs ending in it to belie that."""
        kv = self.ends.pieces["kv"].to_numpy()[pairs.end // 2]
        return self._is_above(pairs) & ~pd.MultiIndex.from_arrays([pairs.other, kv]).isin(self.ended)

    def _record(self, what: str, pairs: Pairs, is_doubtful: np.ndarray | bool = True) -> None:
        links = shapely.shortest_line(self.ends.points[pairs.end], self.sites.shapes[pairs.other])
        self.made.append(choices(what, pairs.end // 2, links, pairs.other, is_doubtful))

    def _record_gaps(self, ends: np.ndarray, reached: np.ndarray) -> None:
        links = shapely.shortest_line(self.ends.points[ends], reached)
        self.made.append(choices(BRIDGED, ends // 2, links, -1, shapely.length(links) > _SURE_GAP_M))


def _named_sites(ends: Ends, sites: Sites, findings: Findings) -> np.ndarray:
    """By end, the substation that its line names, or -1. Of the two ways round, it is the one that fits the course."""
    named = ends.pieces[["start", "end"]].to_numpy()
    misfit = [
        shapely.distance(ends.points, sites.shapes[way.ravel()]).reshape(-1, 2).sum(axis=1)
        for way in (named, named[:, ::-1])
    ]
    if (far := (named[:, 0] >= 0) & (np.minimum(*misfit) > 1000 * _MISFIT_KM)).any():
        pairs = ("-".join(pair) for pair in sites.table["id"].to_numpy()[named[far]])
        findings.warnings.append(
            f"{far.sum():,} lines are drawn over {_MISFIT_KM} km from the substations that they name, and go by the "
            f"names: {some(pairs)}. Are the substations' ids in another column?"
        )
    return np.where((misfit[1] < misfit[0])[:, None], named[:, ::-1], named).ravel()
