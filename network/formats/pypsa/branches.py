"""PyPSA's lines, transformers and links between electric buses as branches."""

from typing import Any

import numpy as np
import pandas as pd

from network.arrays import BASE_MVA
from network.formats.draft import Draft
from network.formats.pypsa.components import Components

_LEAST_LINE_EFFICIENCY = 0.9  # A link that loses more is a machine, whose output is what counts.


class Branches:
    def __init__(self, parts: dict[str, Components], buses: pd.DataFrame, solved: bool, draft: Draft) -> None:
        self.parts, self.buses, self.solved, self.draft = parts, buses, solved, draft
        links, others = parts["links"].table, parts["buses"].table.index.difference(buses.index)
        self.wires = links.index[~links[["bus0", "bus1"]].isin(set(others)).any(axis=1)]
        names = [*parts["lines"].table.index, *parts["transformers"].table.index, *self.wires]
        self.names_clash = len(set(names)) < len(names)

    def read(self) -> None:
        if self.names_clash:
            self.draft.findings.defaults.append(
                f"{self.draft.source}: branches share names, so ids start with their component"
            )
        self.lines()
        shifting = self.transformers()
        self.links()
        # In a loop, the optimiser of PyPSA 1.2 departs from its power flow in these two ways.
        island, loops = self.draft.islands()
        if loops:
            what = "phase_shift acts as in PyPSA's power flow, though its optimiser may ignore it"
            self.parts["transformers"].note(shifting, what)
        for part in (self.parts["lines"], self.parts["transformers"]):
            off = part.table[~part.active]
            off = off[off["bus0"].map(island) == off["bus1"].map(island)]
            what = f"{part.name} that are not active are open, though PyPSA's optimiser may tie their ends' angles"
            self.draft.note(off.index, what, mw=off["s_nom"])

    def add(self, part: Components, rating: pd.Series, **values: Any) -> None:
        table = part.table.loc[rating.index]
        part.note_sizes(rating, self.solved)
        part.account(rating)
        ids = f"{part.name[:-1]}_" + table.index if self.names_clash else table.index
        ends = {"from_bus": table["bus0"], "to_bus": table["bus1"]}
        self.draft.add("branches", id=ids, **ends, rating_mw=rating, in_service=part.active[table.index], **values)

    def typed(self, part: Components) -> tuple[pd.Series, pd.DataFrame, pd.Series]:
        """Which rows have a standard type, that type's values, and the circuits, which count only with a type."""
        table, name = part.table, part.name
        types = part.net.components[f"{name[:-1]}_types"].static
        has = table["type"].fillna("") != ""
        for element, kind in table["type"][has & ~table["type"].isin(types.index)].items():
            self.draft.findings.faults.append(
                f"{self.draft.source}: {name} '{element}': the type '{kind}' is not in {name[:-1]}_types. Add it."
            )
        return has, types.reindex(table["type"]).set_axis(table.index), table["num_parallel"].where(has, 1.0)

    def rating(self, part: Components, size: pd.Series, circuits: pd.Series) -> pd.Series:
        share = part.steady("s_max_pu", "min", size)
        rating = (size * share).where((circuits != 0) & (share != 0), 0.0)
        what = f"{part.name} whose s_nom, s_max_pu or num_parallel is 0 carry nothing, and are out of service"
        part.note(size[rating == 0], what, "For no limit, give an s_nom of inf." if (size == 0).any() else "")
        return rating

    def lines(self) -> None:
        part = self.parts["lines"]
        table, (has, kind, circuits), size = part.table, self.typed(part), part.size(self.solved)
        km = table["length"]
        x, r = (table[a].mask(has, kind[f"{a}_per_length"] * km / circuits.replace(0, 1)) for a in "xr")
        bus = self.buses.reindex(table["bus0"]).set_axis(table.index)
        ohm = x.mask(bus["carrier"] == "DC", r)  # Resistance divides the flow in a DC mesh.
        if self.is_for_power_flow():
            part.note(size * np.nan, "no line has an s_nom, as is usual for a power flow, so all are unlimited")
            size += np.inf
        self.add(
            part,
            self.rating(part, size, circuits),
            kind=np.where(ohm == 0, "", "line"),
            x_pu=ohm * BASE_MVA / bus["v_nom"].fillna(1) ** 2,
            length_km=km.where(km > 0),
        )
        self.draft.note(
            table.index[table["num_parallel"] > 1], "parallel lines in one row are one branch", assumed=True
        )

    def is_for_power_flow(self) -> bool:
        """A power flow needs no sizes, so that there 0 is only PyPSA's default."""
        lines, units = self.parts["lines"].table, self.parts["generators"]
        rated = self.solved or (lines["s_nom"] > 0).any() or lines["s_nom_extendable"].any()
        sized = (units.table["p_nom"] > 0).any() or units.table["p_nom_extendable"].any()
        return not rated and (not sized or units.reduced("p_set", "max").notna().any())

    def transformers(self) -> pd.Series:
        """Gives the ratings of those that shift the phase."""
        part = self.parts["transformers"]
        table, (has, kind, circuits), size = part.table, self.typed(part), part.size(self.solved)
        x = table["x"].mask(has, np.sqrt(kind["vsc"] ** 2 - kind["vscr"] ** 2) / 100 / circuits.replace(0, 1))
        tap = table["tap_ratio"].mask(has, 1 + (table["tap_position"] - kind["tap_neutral"]) * kind["tap_step"] / 100)
        mva = table["s_nom"].mask(has, kind["s_nom"])
        size = size.mask(has & (size == table["s_nom"]) & ~(table["s_nom_extendable"] & self.solved), mva)
        for name in table.index[(mva <= 0) & (size != 0)]:
            self.draft.findings.faults.append(f"{self.draft.source}: transformers '{name}': x needs an s_nom above 0.")
        rating, shift = self.rating(part, size, circuits), table["phase_shift"].mask(has, kind["phase_shift"])
        self.add(part, rating, kind="transformer", x_pu=x * tap * BASE_MVA / mva.replace(0, BASE_MVA), shift_deg=shift)
        return rating[shift != 0]

    def links(self) -> None:
        part = self.parts["links"]
        size = part.size(self.solved)[self.wires]
        most, least = (part.steady(name, "mean", size) for name in ("p_max_pu", "p_min_pu"))
        efficiency = part.reduced("efficiency", "mean").loc[self.wires]
        delivered = efficiency.abs().mask(lambda share: share >= _LEAST_LINE_EFFICIENCY, 1.0)
        rating = (size * np.maximum(most, -least) * delivered).fillna(0)
        self.add(part, rating, kind="hvdc")
        ports = part.table.loc[self.wires].filter(regex=r"^bus([2-9]|\d\d)$").fillna("")
        for chosen, what in (
            (most != -least, "p_min_pu, p_max_pu: links carry their larger limit either way"),
            (efficiency != 1, "links are lossless, whatever their efficiency"),
            ((ports != "").any(axis=1), f"links keep only bus0 and bus1, not {', '.join(ports)}"),
            (
                part.reduced("p_set", "max").loc[self.wires].notna(),
                "the p_set of links is left out: their flow is free",
            ),
        ):
            part.note(rating[chosen], what)
