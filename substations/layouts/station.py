"""One substation ready to be shaken: its structure, its components' curves and the elements that its lines serve."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakebase.errors import InputError, suggest
from substations.assignment import assignment_faults, curve_faults
from substations.bays import Bay
from substations.layouts.default_curves import component_curve
from substations.layouts.description import Description
from substations.layouts.structure import Cut, Structure, build
from substations.library import Library
from substations.settings import ComponentSettings


@dataclass(frozen=True)
class Station:
    description: Description
    structure: Structure
    curves: np.ndarray  # Component by median, beta, and the repair time's mean and standard deviation
    correlation: float
    short_circuits: list[Cut]

    @classmethod
    def of(cls, description: Description, settings: ComponentSettings, library: Library) -> "Station":
        structure = build(description)
        faults = assignment_faults(description.assign, library, f"{description.name}: assign", None)
        named = dict.fromkeys(component.curve for component in structure.components)
        faults += [fault for name in named for fault in curve_faults(name, library, description.name)]
        if faults:
            raise InputError(faults)
        kinds = {c[1:4]: c for c in structure.components}
        rows = {kind: component_curve(component, settings, library) for kind, component in kinds.items()}
        curves = np.array([rows[c[1:4]] for c in structure.components]).reshape(-1, 4)
        shorts = structure.short_circuits if settings.short_circuits else []
        return cls(description, structure, curves, settings.component_correlation, shorts)

    def line_cuts(self) -> list[list[Cut]]:
        """By line, and last for the short circuits, the cuts."""
        return [*(line.cuts for line in self.structure.lines), self.short_circuits]

    def served(self, bays: Sequence[Bay], substation: str) -> list[list[int]]:
        """By line, the elements that it serves. Every line must serve something, and everything must have a line.

        Lines of different roles that serve one element are in series, as a transformer and the feeder behind it.
        """
        where = f"the layout '{self.description.name}' of substation '{substation}'"
        faults = []
        elements: list[list[int]] = []
        for line in self.structure.lines:
            if not line.serves:
                faults.append(f"{where}: the bay '{line.name}' serves nothing in the grid. Give it `serves: ID`.")
            elements.append([])
            for name in line.serves:
                named = [bay for bay in bays if bay.name == name] or [bay for bay in bays if bay.id == name]
                if len(named) == 1:
                    elements[-1].append(named[0].element)
                elif named:
                    faults.append(f"{where}: '{name}' could be {' or '.join(bay.name for bay in named)}. Write it so.")
                else:
                    hint = suggest(name, [bay.id for bay in bays])
                    faults.append(
                        f"{where}: the bay '{line.name}' serves '{name}', which is not connected there.{hint}"
                    )
        roles = defaultdict(list)
        for line, served in zip(self.structure.lines, elements, strict=True):
            for element in set(served):
                roles[element].append(line.role)
        for bay in bays:
            if not roles[bay.element]:
                faults.append(f"{where}: no bay serves {bay.name}. Add it to the `serves` of one.")
            elif len(set(roles[bay.element])) < len(roles[bay.element]):
                faults.append(f"{where}: several bays of one kind serve {bay.name}. Keep it in the `serves` of one.")
        if faults:
            raise InputError(faults)
        return elements


def padded(cuts: Sequence[Cut]) -> np.ndarray:
    """A row of components for each cut; a short row repeats one."""
    width = max(map(len, cuts), default=1)
    return np.array([[*sorted(cut), *[min(cut)] * (width - len(cut))] for cut in cuts], np.int64).reshape(-1, width)
