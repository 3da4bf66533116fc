"""The curves that a layout's components, or its archetype, take."""

import numpy as np

from substations.assignment import assigned, chile_voltage, hazus_voltage
from substations.curve import Curve
from substations.layouts.description import Description
from substations.layouts.structure import Component
from substations.library import Library
from substations.settings import ComponentSettings, DamageSettings

_NEAREST = {"ring_bus": "double_busbar", "breaker_and_a_half": "double_busbar", "transformer_tap_off": "tap_off"}


def component_curve(component: Component, settings: ComponentSettings, library: Library) -> np.ndarray:
    """Median, beta, and the repair time's mean and standard deviation."""
    chosen, default = _chosen_and_default(component, settings, library)
    return chosen.for_component(default)


def component_extras(component: Component, settings: ComponentSettings, library: Library) -> np.ndarray:
    """Its curve's figures of restoration and cost."""
    chosen, default = _chosen_and_default(component, settings, library)
    return chosen.extras_of("", default)


def _chosen_and_default(component: Component, settings: ComponentSettings, library: Library) -> tuple[Curve, Curve]:
    """Liu has no potential transformer, so the current transformer stands in. Ahumada has no insulators or times."""
    type, voltage = component.type, chile_voltage(component.kv)
    liu = library[
        "liu/TF" if type == "TF" else f"liu/{'CT' if type == 'PT' else type}/{220 if component.kv >= 150 else 110}"
    ]
    default = liu
    if settings.components == "ahumada" and type != "PI":
        ahumada = library[f"ahumada/{type}/{voltage}/{settings.damping_percent:g}"]
        default = Curve(ahumada.name, {"": ahumada.for_component(liu)}, {"": ahumada.extras_of("", liu)})
    return assigned(library, settings.assign, component.curve, (f"{type}/{voltage}", type), default), default


def archetype(description: Description, settings: DamageSettings) -> str:
    """The row of Ahumada's Table 2 or 3. Layouts and voltages that the table lacks take the nearest row."""
    layout = _NEAREST.get(description.layout, description.layout)
    transformers, outs = (
        sum(line.count for line in g) for g in (description.transformation_lines, description.out_lines)
    )
    size = "large" if (outs if layout == "tap_off" else transformers) > 2 else "small"
    if settings.archetype_voltages == "hazus":
        voltage = hazus_voltage(description.kv)
        split = layout in ("single_busbar", "double_busbar") and voltage != "low"
        return f"archetype/{layout}/{f'medium-high/{size}' if split else voltage}/2"
    voltage = chile_voltage(description.kv)
    if layout in ("single_busbar", "tap_off"):
        row = "MV" if voltage == "MV" else f"HV-EV/{size}"
    else:
        if layout == "double_busbar":
            size = "large" if (transformers > 3 if settings.damping_percent == 2 else outs > 10) else "small"
        row = "EV" if voltage == "EV" else f"HV/{size}"
    return f"archetype/{layout}/{row}/{settings.damping_percent:g}"
