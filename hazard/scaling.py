"""Median rupture size from magnitude. Each pair is p, q in log10(size) = p + q M."""

from dataclasses import dataclass
from typing import Literal

from hazard.rupture import Tectonic, mechanism

Relation = Literal["strasser", "strasser_area", "wells_coppersmith", "peer", "point"]

# Strasser, Arango and Bommer (2010), SRL 81(6): length, width, area.
_STRASSER = {
    "interface": ((-2.477, 0.585), (-0.882, 0.351), (-3.476, 0.952)),
    "intraslab": ((-2.350, 0.562), (-1.058, 0.356), (-3.225, 0.890)),
}
# Wells and Coppersmith (1994), BSSA 84(4): area.
_WELLS_COPPERSMITH = {
    "unspecified": (-3.49, 0.91),
    "strike-slip": (-3.42, 0.90),
    "reverse": (-3.99, 0.98),
    "normal": (-2.87, 0.82),
}


@dataclass(frozen=True)
class Scaling:
    """`aspect_ratio`, length over width, shapes the relations that give only an area."""

    relation: Relation
    aspect_ratio: float = 1.5

    def size_km(self, magnitude: float, type: Tectonic, rake_deg: float | None) -> tuple[float, float]:
        """Length and width."""

        def power(pair: tuple[float, float]) -> float:
            return 10 ** (pair[0] + pair[1] * magnitude)

        match self.relation:
            case "strasser":
                return power(_STRASSER[type][0]), power(_STRASSER[type][1])
            case "strasser_area":
                area = power(_STRASSER[type][2])
            case "wells_coppersmith":
                area = power(_WELLS_COPPERSMITH[mechanism(rake_deg)])
            case "peer":
                area = power((-4, 1))
            case "point":
                area = 1e-6
        return (area * self.aspect_ratio) ** 0.5, (area / self.aspect_ratio) ** 0.5
