"""The ends of the pieces of line, and which of them meet.

An end is number 2 i or 2 i + 1 of piece i.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from network.maps.sites import TOUCH_M, groups

_HEADING_OVER_M = 100
_SAME_WAY = 0.5  # The cosine of 60°. Ends whose headings are closer than that arrive side by side.


class Pairs(NamedTuple):
    """Ends, each with another end or with a piece."""

    end: np.ndarray
    other: np.ndarray

    def where(self, chosen: np.ndarray) -> "Pairs":
        return Pairs(self.end[chosen], self.other[chosen])

    def best(self, *costs: np.ndarray) -> "Pairs":
        """For each end the pair that is lowest in the first cost, then in the next."""
        order = np.lexsort((self.other, *costs[::-1], self.end))
        return self.where(order[np.unique(self.end[order], return_index=True)[1]])

    def plus(self, more: "Pairs") -> "Pairs":
        return Pairs(np.append(self.end, more.end), np.append(self.other, more.other))


class Meetings(NamedTuple):
    """How the ends meet by touch. The arrays are by end."""

    joint: np.ndarray  # A label that is the same for ends that meet
    tees: Pairs  # Ends that lie on the way of a piece
    goes_on: np.ndarray  # Whether a line leads on from its joint. Else all its pieces arrive from one side.


class Ends:
    """Where the ends lie, where they point, and what is near them."""

    def __init__(self, pieces: pd.DataFrame) -> None:
        self.pieces, self.shapes = pieces, pieces["shape"].to_numpy()
        self.points = np.column_stack([shapely.get_point(self.shapes, side) for side in (0, -1)]).ravel()
        lengths = shapely.length(self.shapes)
        self.along_m = np.column_stack([np.zeros(len(lengths)), lengths]).ravel()
        back = np.minimum(lengths, _HEADING_OVER_M)
        behind = shapely.line_interpolate_point(self.shapes.repeat(2), np.column_stack([back, lengths - back]).ravel())
        self._xy = shapely.get_coordinates(self.points)
        self._heading = _unit(self._xy - shapely.get_coordinates(behind))
        self.drawn = np.flatnonzero(pieces["start"] < 0)  # The pieces that name no substations
        self._tree = shapely.STRtree(self.shapes[self.drawn])

    def __len__(self) -> int:
        return len(self.points)

    def pieces_near(self, shapes: np.ndarray, within_m: float | np.ndarray) -> Pairs:
        """Pairs of the index of one of these shapes and a drawn piece."""
        shape, piece = self._tree.query(shapes, "dwithin", within_m)
        return Pairs(shape, self.drawn[piece])

    def reach(self, ends: np.ndarray, within_m: float) -> Pairs:
        """Pairs of one of these ends and another piece that it is near."""
        near = self.pieces_near(self.points[ends], within_m)
        near = Pairs(ends[near.end], near.other)
        return near.where(near.end // 2 != near.other)

    def gaps(self, ends: np.ndarray, within_m: float) -> Pairs:
        """Pairs of these ends that are near each other, each both ways round."""
        near = Pairs(*ends[shapely.STRtree(self.points[ends]).query(self.points[ends], "dwithin", within_m)])
        return near.where(near.end // 2 != near.other // 2)

    def fitting(self, pairs: Pairs, piece: np.ndarray) -> np.ndarray:
        """Which pairs of an end and a piece can join: those of one voltage.

        A guessed voltage blocks nothing. An end with no such pair takes the voltage that is nearest to its own.
        """
        kv, direct, guessed = (self.pieces[name].to_numpy() for name in ("kv", "direct", "kv_estimated"))
        ending = pairs.end // 2
        misfit = np.where(direct[ending], 0, abs(np.log(kv[ending] / kv[piece])))
        misfit[(direct[ending] != direct[piece]) | ((misfit > 0) & ~guessed[ending] & ~guessed[piece])] = np.inf
        least = np.full(len(self), np.inf)
        np.minimum.at(least, pairs.end, misfit)
        fits = np.isfinite(misfit) & (misfit == least[pairs.end])
        # A guessed piece that goes on at its own voltage must not also tie in another that shares the tower.
        settled = np.isin(2 * piece + self.nearer_side(pairs.end, piece), pairs.end[misfit == 0])
        return fits & ((misfit == 0) | guessed[ending] | ~settled | self._is_alone(pairs, piece))

    def _is_alone(self, pairs: Pairs, piece: np.ndarray) -> np.ndarray:
        """For each pair, whether the end meets the piece on its way, and not at one of its ends."""
        other = 2 * piece + self.nearer_side(pairs.end, piece)
        metres = shapely.distance(self.points[pairs.end], self.shapes[piece])
        return self.metres(Pairs(pairs.end, other)) > metres + 2 * TOUCH_M

    def nearer_side(self, end: np.ndarray, piece: np.ndarray) -> np.ndarray:
        return np.argmin([self.metres(Pairs(end, 2 * piece + side)) for side in (0, 1)], axis=0)

    def metres(self, pairs: Pairs) -> np.ndarray:
        """Between pairs of ends."""
        return np.hypot(*(self._xy[pairs.end] - self._xy[pairs.other]).T)

    def lead_apart(self, pairs: Pairs) -> np.ndarray:
        """Which pairs of ends come from different sides."""
        return (self._heading[pairs.end] * self._heading[pairs.other]).sum(axis=1) < _SAME_WAY

    def face(self, pairs: Pairs) -> np.ndarray:
        """Which pairs of ends point at each other across a gap."""
        across = _unit(self._xy[pairs.other] - self._xy[pairs.end])
        ahead = np.minimum((self._heading[pairs.end] * across).sum(1), -(self._heading[pairs.other] * across).sum(1))
        return ahead > _SAME_WAY

    def meetings(self, touches: Pairs) -> Meetings:
        """From the pairs of an end and a piece that it touches."""
        touches = touches.where(self.fitting(touches, touches.other))
        met = Pairs(touches.end, 2 * touches.other + self.nearer_side(*touches))
        at_end = self.metres(met) <= 2 * TOUCH_M
        met, tees = met.where(at_end), touches.where(~at_end)
        joint = groups(len(self), *met)
        going_on = np.append(met.end[self.lead_apart(met)], tees.end)
        return Meetings(joint, tees, np.isin(joint, joint[going_on]))


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-9)[:, None]
