"""Every input, assumption and default, with versions."""

from collections.abc import Iterator
from typing import Any

from risk.report.blocks import Block, Table, Text
from risk.report.run import Run
from risk.scenario.presets import FROM_PRESET

_LONGEST_VALUE = 160
_METHOD = (
    "Each event shakes every substation, damages equipment according to its fragility curves, and starts the repairs.",
    "Each hour until the last repair, a DC optimal power flow finds the least load that must be shed. Voltage, "
    "frequency and cascades are not modelled; trips and blackouts only where the settings have them.",
    "Shaking damages substations and generators. Damage to lines and distribution circuits, and damage by "
    "liquefaction, landslides and a tsunami, are included only where the settings have them.",
    "Demand after an earthquake is what it would have been without one, and each event strikes an undamaged grid.",
    "Energy not supplied (ENS) is demand unserved, beyond any that the undamaged grid sheds. Its expected annual loss "
    "(EAL) weights each earthquake by its yearly rate.",
)


def blocks(run: Run) -> list[Block]:
    summary, grid = run.summary, run.summary["grid"]
    facts = [
        ["Name", grid["name"]],
        ["Substations", f"{grid['substations']:,}, of which {grid['load_substations']:,} have load"],
    ]
    if "junctions" in grid:
        facts.append(["Junctions among them, which cannot be damaged", f"{grid['junctions']:,}"])
    facts += [
        ["Buses", f"{grid['buses']:,}"],
        ["Branches", f"{grid['branches']:,}, of which {grid['lines']:,} are lines"],
        ["Generators", f"{grid['generators']:,}, with {grid['capacity_mw']:,.0f} MW"],
        ["Loads", f"{grid['loads']:,}, with a peak of {grid['peak_demand_mw']:,.0f} MW"],
        ["Demand", f"{grid['annual_demand_gwh']:,.0f} GWh a year"],
        ["Hours in the profiles", f"{grid['profile_hours']:,}"],
    ]
    if value := summary.get("money"):
        price = value["value_of_lost_load"]
        facts.append(["Value of lost load", f"{price:,.10g} {value['currency']} a MWh" if price else "each load's own"])
    assumed = {t.partition(" = ")[0]: "preset" if t.endswith(FROM_PRESET) else "default" for t in summary["defaults"]}
    sections = {key: value for key, value in run.scenario.items() if isinstance(value, dict) and key != "provenance"}
    settings = [[key, text, assumed.get(key, "")] for key, text in _settings(sections)]
    hashes = run.scenario.get("provenance", {}).get("sha256", {})
    shown: list[Block] = [
        Table("grid-facts", "The grid", [], facts),
        Text("The method and its limits", items=_METHOD, wide=False),
        Table("settings", "Settings", ["Key", "Value", "Assumed"], settings, wide=True, sortable=True),
    ]
    if outside := summary["substations_outside"]:
        title = f"Substations outside the area of the given shaking ({len(outside):,})"
        shown.append(Text(title, [", ".join(map(str, outside))]))
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    return [
        *shown,
        Text(f"All {len(summary['defaults']):,} defaults that were assumed", items=summary["defaults"], folded=True),
        Text("The whole scenario", code=run.scenario_text, folded=True),
        Text("Versions and checksums", [versions], [f"SHA-256 of {name}: {digest}" for name, digest in hashes.items()]),
    ]


def _settings(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Each key within the value, spelt as --set spells it, with its value as text."""
    if isinstance(value, list) and 0 < len(value) <= 20 and isinstance(value[0], dict):
        value = dict(enumerate(value, start=1))
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _settings(item, f"{key}.{name}".lstrip("."))
    else:
        text = str(value).lower() if isinstance(value, bool) else str(value)
        text = ", ".join(map(str, value)) if isinstance(value, list) else text
        yield key, text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "… (see the whole scenario)"
