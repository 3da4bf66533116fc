"""Our models of four transformers beside Cavalieri et al.: python -m benchmarks.validate_equipment RECORDS_IN_G"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.common import table
from risk.equipment import DeviceCurve, equipment_fragility
from risk.results.plain import with_error
from risk.scenario.bundled import find
from substations.equipment.description import Device, read_device
from substations.equipment.failure import build_model
from substations.equipment.parts import Segment
from substations.library import Library

TABLE_5_HZ = {"H3-40469": "5.35, 4.73", "H3-36523": "3.49, 3.72", "H3-35245": "1.88, 1.83", "H3-34794": "1.86, 1.98"}


def curve(result: DeviceCurve) -> list[str]:
    row = result.curve.iloc[0]
    return [with_error(row.median_g, row.median_se_g), with_error(row.beta, row.beta_se)]


def published(name: str) -> list[str]:
    library = Library()
    return [f"{value:.3f}" for soil in "AC" for value in library[f"cavalieri/{name}/{soil}"].states[""][:2]]


def size(part: Segment) -> str:
    section = f"{1e3 * part.diameter_m:g} x {1e3 * (part.wall_m or 0):g} mm"
    return f"{part.material} {part.length_m:g} m, {section}, {part.mass:g} kg"


def variant(keys: dict[str, Any], records: str, components: int = 1) -> DeviceCurve:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "variant.yaml"
        path.write_text(json.dumps(keys))
        return equipment_fragility(path, records, units="g", components=components)


def strains(result: DeviceCurve) -> str:
    """Each material's largest strain over its limit when the top reaches its own: the median over the records."""
    rows = result.analyses.assign(ratio=result.analyses.demand / result.analyses.capacity)
    rows["kind"] = rows["mode"].str.split("_").str[0]
    ratios = rows[rows.pga_g == rows.pga_g.max()].groupby(["record", "kind"]).ratio.max().unstack()
    shares = ratios.drop(columns="top").div(ratios.top, axis=0).median()
    return ", ".join(f"{material} {100 * share:.2g} %" for material, share in shares.items())


def explanations(name: str, alone: DeviceCurve, records: str) -> list[str]:
    device = read_device(find(name, "equipment"), None, [])
    keys, participation = device.model_dump(), float(build_model(device).modes.shapes[0, 0])
    others = [
        variant(plain(device) | {"participation": participation}, records),
        variant(keys | {"second_order": True}, records),
        variant(keys, records, components=2),
    ]
    return [name, strains(alone), curve(alone)[0], f"{participation:.2f}", *(curve(other)[0] for other in others)]


def plain(device: Device) -> dict[str, Any]:
    return device.model_dump(include={"frequency_hz", "damping_percent"}) | {"limits": {"top_displacement_m": 0.09}}


def main(records: str) -> None:
    curves, frequencies, sizes, tried = [], [], [], []
    for name, printed in TABLE_5_HZ.items():
        device = read_device(find(f"{name}-column", "equipment"), None, [])
        assert device.head and device.column
        alone, mounted = (equipment_fragility(name + end, records, units="g") for end in ("", "-column"))
        for label, result, key in ((name, alone, name), (f"{name} on its column", mounted, f"{name}/column")):
            curves.append([label, *curve(result), *published(key), result.model.governing_mode[0]])
        if name in ("H3-36523", "H3-35245", "H3-34794"):
            result = variant(plain(device), records)
            curves.append([f"{name} as an oscillator", *curve(result), *published(name), "top_displacement_m"])
        tried.append(explanations(name, alone, records))
        model = mounted.model.iloc[0]
        frequencies.append(
            [name, f"{device.frequency_hz:g}", f"{model.stiffness_factor:.2f}", f"{model.frequency_hz:.2f}", printed]
        )
        head = f"{device.head.height_m:g} m, {device.head.mass_kg:g} kg"
        sizes.append([name, "; ".join(map(size, device.segments)), head, size(device.column)])
    paper = [f"Table 7, soil {soil}: {value}" for soil in "AC" for value in ("median, g", "beta")]
    table(["Model", "Median, g", "Beta", *paper, "Our governing mode"], curves, record="equipment/curves")
    headings = ["Device alone", "Strain over its limit at 9 cm", "Median, g", "Participation"]
    medians = [f"{name}: median, g" for name in ("Oscillator with it", "Second order", "Two components")]
    table([*headings, *medians], tried, record="equipment/variants")
    headings = ["Device", "Calibrated to, Hz", "Stiffness factor", "On its column, Hz", "Table 5 (X, Y), Hz"]
    table(headings, frequencies, record="equipment/frequencies")
    headings = ["Device", "Segments from the foot: length, diameter x wall, mass", "Head", "Column"]
    table(headings, sizes, record="equipment/assumed-sizes")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
