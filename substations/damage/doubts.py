"""What a user should know of how the fleet's curves and values are used."""

from collections import defaultdict
from collections.abc import Sequence

from quakebase.shaking import Measure
from substations.damage.assets import Assets
from substations.damage.inventory import Inventory
from substations.damage.models.trips import Exposed
from substations.measures import SCALED_PGA


def curve_doubts(inventory: Inventory, measures: set[Measure]) -> list[str]:
    """Curves that were asked for but have no use, or are not read as they say."""
    by_class = any(key.startswith("substation") for key in inventory.settings.assign)
    unused = defaultdict(list)
    for name, site in zip(inventory.ids, inventory.substations, strict=True):
        if site.model == "layout" and (site.curve or by_class):
            unused["The layout model takes components' curves, not that of a whole substation"].append(name)
        elif site.model == "archetype" and by_class and not site.curve:
            unused["The archetype model does not use the substation classes of damage.assign"].append(name)
        if site.model != "layout" and site.assign:
            unused["Only the layout model uses a substation's own `assign`"].append(name)
    doubts = [f"{why} (substations affected: {len(names):,}; first: '{names[0]}')." for why, names in unused.items()]
    if SCALED_PGA in measures and not inventory.settings.magnitude_scaling:
        doubts.append(f"Some curves follow {SCALED_PGA}, but damage.magnitude_scaling is off, so they read plain PGA.")
    return doubts


def unadjusted_curves(inventory: Inventory, has_layouts: bool) -> list[str]:
    """The names of the curves in use that `damage.adjust` leaves as they are."""
    adjustments = inventory.settings.adjust or {}
    names = [curve.name for curve in inventory.library.looked_up() if curve.adjusted(adjustments) is curve]
    return names or (["layout"] if has_layouts else [])


def cost_doubts(inventory: Inventory, exposed: Sequence[Exposed], assets: Assets) -> list[str]:
    """What can fail, and is missing from the cost of repairs."""
    doubts = [
        f"{unvalued:,} of the {len(group.ids):,} {group.kind} that can fail have no replacement value, so the "
        "repair cost leaves them out."
        for group in exposed
        if (unvalued := sum(inventory.value(asset) is None for asset in group.asset))
    ]
    for kind, words in ((assets.lines, "lines"), (assets.distribution, "distribution circuits")):
        if kind.stop > kind.start:
            doubts.append(f"The repair cost leaves out the {words}.")
    return doubts
