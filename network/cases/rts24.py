"""The IEEE Reliability Test System of 1979 (IEEE Trans. PAS-98(6)) as 20 substations on a 210 km map."""

import json
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA
from network.grid import Grid

# The system has no published map. These points are a least-squares fit to the line lengths, started from the
# customary one-line diagram with the 138 kV area in the south; other maps fit as well.
_MAP_KM = {
    1: (82.8, 5.1), 2: (79.1, 2.0), 3: (46.4, 85.8), 4: (59.2, 51.2), 5: (94.8, 38.5), 6: (120.6, 71.0),
    7: (166.7, 16.9), 8: (154.3, 39.4), 9: (95.2, 75.5), 13: (148.3, 76.0), 14: (95.4, 122.1), 15: (36.6, 142.9),
    16: (55.6, 139.7), 17: (35.5, 160.6), 18: (45.0, 173.5), 19: (81.0, 144.2), 20: (122.9, 158.3),
    21: (71.7, 184.9), 22: (145.2, 202.7), 23: (142.5, 172.4),
}  # fmt: skip
_SHARES_SITE = {10: 9, 11: 9, 12: 9, 24: 3}
_MILES = {
    (1, 2): 3, (1, 3): 55, (1, 5): 22, (2, 4): 33, (2, 6): 50, (3, 9): 31, (4, 9): 27, (5, 10): 23, (6, 10): 16,
    (7, 8): 16, (8, 9): 43, (8, 10): 43, (11, 13): 33, (11, 14): 29, (12, 13): 33, (12, 23): 67, (13, 23): 60,
    (14, 16): 27, (15, 16): 12, (15, 21): 34, (15, 24): 36, (16, 17): 18, (16, 19): 16, (17, 18): 10, (17, 22): 73,
    (18, 21): 18, (19, 20): 27.5, (20, 23): 15, (21, 22): 47,
}  # fmt: skip
_TECHNOLOGY = {0: "condenser", 50: "hydro", 400: "nuclear"} | dict.fromkeys((12, 20, 100, 197), "oil")

# The load model, in per cent: of the year's peak by week, of the week's by day, of the day's by hour.
_WEEKS = (
    86.2, 90.0, 87.8, 83.4, 88.0, 84.1, 83.2, 80.6, 74.0, 73.7, 71.5, 72.7, 70.4, 75.0, 72.1, 80.0, 75.4, 83.7,
    87.0, 88.0, 85.6, 81.1, 90.0, 88.7, 89.6, 86.1, 75.5, 81.6, 80.1, 88.0, 72.2, 77.6, 80.0, 72.9, 72.6, 70.5,
    78.0, 69.5, 72.4, 72.4, 74.3, 74.4, 80.0, 88.1, 88.5, 90.9, 94.0, 89.0, 94.2, 97.0, 100.0, 95.2,
)  # fmt: skip
_DAYS = (93, 100, 98, 96, 94, 77, 75)
_WINTER = (
    (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63),
    (78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91, 90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81),
)
_SUMMER = (
    (64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72),
    (74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93, 93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80),
)
_SPRING_AND_FALL = (
    (63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99, 93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70),
    (75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94, 91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85),
)


def build() -> Grid:
    net = _pandapower_tables()
    number = net["bus"].index + 1
    buses = pd.DataFrame({"id": number, "substation": [_SHARES_SITE.get(n, n) for n in number]})
    substations = pd.DataFrame(
        [(n, f"Substation {n}", x, y, "south" if n < 13 else "north") for n, (x, y) in _MAP_KM.items()],
        columns=["id", "name", "x_km", "y_km", "region"],
    )
    load = net["load"]
    return Grid(
        substations,
        buses.assign(kv=net["bus"]["vn_kv"]),
        _branches(net),
        _generators(net),
        pd.DataFrame(
            {"id": [f"D{b + 1}" for b in load["bus"]], "bus": load["bus"] + 1, "peak_mw": load["p_mw"]}
        ).assign(profile="load"),
        pd.DataFrame({"load": _load_model()}),
        name="rts24",
        description="IEEE RTS-24 (1979) on a fitted 210 km map, with the linear terms of its costs.",
    )


def _pandapower_tables() -> dict[str, pd.DataFrame]:
    """Read from pandapower's file, since importing pandapower takes seconds."""
    spec = find_spec("pandapower")
    assert spec is not None and spec.origin is not None
    path = Path(spec.origin).parent / "networks" / "power_system_test_case_jsons" / "case24_ieee_rts.json"
    net = json.loads(path.read_text(encoding="utf-8"))["_object"]
    names = ("bus", "line", "trafo", "load", "gen", "sgen", "ext_grid", "poly_cost")
    return {name: pd.DataFrame(**json.loads(net[name]["_object"])).sort_index() for name in names}


def _branches(net: dict[str, pd.DataFrame]) -> pd.DataFrame:
    line, trafo = net["line"], net["trafo"]
    kv = net["bus"]["vn_kv"].to_numpy()[line["from_bus"]]
    lines = pd.DataFrame(
        {
            "from_bus": line["from_bus"] + 1,
            "to_bus": line["to_bus"] + 1,
            "x_pu": line["x_ohm_per_km"] * line["length_km"] * BASE_MVA / kv**2,
            "rating_mw": np.sqrt(3) * kv * line["max_i_ka"],
        }
    )
    lines["length_km"] = [_MILES[ends] * 1.609344 for ends in zip(lines["from_bus"], lines["to_bus"], strict=True)]
    tap = 1 + trafo["tap_pos"] * trafo["tap_step_percent"] / 100
    transformers = pd.DataFrame(
        {
            "from_bus": trafo["lv_bus"] + 1,
            "to_bus": trafo["hv_bus"] + 1,
            "x_pu": np.sqrt(trafo["vk_percent"] ** 2 - trafo["vkr_percent"] ** 2) / trafo["sn_mva"] * tap,
            "rating_mw": trafo["sn_mva"],
            "length_km": 0.0,
        }
    )
    table = pd.concat([lines, transformers]).sort_values(["from_bus", "to_bus"], ignore_index=True)
    return table.round({"x_pu": 8, "rating_mw": 3}).assign(id=[f"L{i + 1}" for i in table.index])


def _generators(net: dict[str, pd.DataFrame]) -> pd.DataFrame:
    cost = net["poly_cost"]
    units = [net[kind].loc[i] for kind, i in zip(cost["et"], cost["element"], strict=True)]
    table = pd.DataFrame(
        {
            "bus": [int(unit["bus"]) + 1 for unit in units],
            "technology": [_TECHNOLOGY.get(unit["max_p_mw"], "coal") for unit in units],
            "capacity_mw": [unit["max_p_mw"] for unit in units],
            "cost_per_mwh": cost["cp1_eur_per_mw"].round(6),
        }
    ).sort_values(["bus", "capacity_mw"], ignore_index=True)
    return table.assign(id=[f"G{i + 1}" for i in table.index])


def _load_model() -> np.ndarray:
    days = []
    for week, of_year in enumerate(_WEEKS, start=1):
        season = _WINTER if week <= 8 or week >= 44 else _SUMMER if 18 <= week <= 30 else _SPRING_AND_FALL
        days += [np.array(season[day >= 5]) * of_week * of_year / 1e6 for day, of_week in enumerate(_DAYS)]
    return np.concatenate(days)
