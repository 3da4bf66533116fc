"""Random numbers that depend only on the seed, the event, a purpose and an asset's id.

No number moves when another asset, a setting, the number of workers or a library's version changes.
"""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np

from quakebase.jit import compiled


def _hash(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), "little")


def keys(kind: str, ids: Iterable[str]) -> np.ndarray:
    """A key for each id. The kind keeps apart a substation and a generator that share an id."""
    return np.array([_hash(f"{kind}\0{name}") for name in ids], np.uint64)


class Draws:
    """One event's numbers."""

    def __init__(self, seed: int, event: int) -> None:
        self._prefix = f"{seed}\0{event}\0"

    def __call__(self, purpose: str, keys: np.ndarray | int) -> np.ndarray:
        """A number strictly between 0 and 1 for each key, or for each of 0 to `keys` - 1."""
        wanted = np.arange(keys, dtype=np.uint64) if isinstance(keys, int) else keys
        return _uniforms(np.uint64(_hash(self._prefix + purpose)), wanted)


@compiled
def uniform_at(stream: np.uint64, position: np.uint64) -> float:
    """SplitMix64 (Steele, Lea and Flood 2014), read at any position of a stream."""
    z = stream + position * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@compiled
def _uniforms(stream: np.uint64, keys: np.ndarray) -> np.ndarray:
    result = np.empty(len(keys))
    for i in range(len(keys)):
        result[i] = uniform_at(stream, keys[i])
    return result


def pick(cumulative: np.ndarray, u: float) -> int:
    """The index at quantile u, given running totals of the weights."""
    if len(cumulative) == 1:
        return 0
    return min(int(cumulative.searchsorted(u * cumulative[-1], side="right")), len(cumulative) - 1)
