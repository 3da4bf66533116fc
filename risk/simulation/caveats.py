"""What a study's reader must know of its model: warnings about the preset's use, and notes on what it rests on."""

from network.grid import Grid
from quakebase.files.columns import some
from risk.recovery.restart import unknown_technologies
from risk.scenario.schema import Scenario
from substations.damage.fleet import Fleet

_OVERSTATED = (
    "Substations stay out for Hazus's full repair times here. On five real earthquakes that model lost many times "
    "the energy that was observed, as the manual's validation shows. `preset: measured` is fitted to records of real "
    "outages."
)
_UNSURE_SPLIT = (
    "The preset was fitted to outages from all causes. Those records fix the total far better than its split between "
    "substations and distribution, and so say little of what strengthening a substation saves. "
    "`uncertainty: {preset_draw: all}` shows the range that they allow."
)
_PERILS = (
    "The losses by {} follow published curves, which nothing here has fitted or scaled. No figure of those losses "
    "for a whole grid has been validated."
)
_COUNTED_TWICE = (
    " The preset was fitted without them, to outages that included some ground failure, so a part may be counted twice."
)


def model_warnings(scenario: Scenario, grid: Grid, fleet: Fleet) -> list[str]:
    warnings, preset = [], scenario._from_preset
    if fleet.other_curves and (factor := preset.get("damage.strength_factor")):
        warnings.append(
            f"The preset makes every curve {factor:g} times as strong, but was fitted with Hazus's for whole "
            f"substations and units, not with {some(fleet.other_curves)}. Set damage.strength_factor: 1 to "
            "take the curves as they are."
        )
    if any(key.startswith("damage.adjust.") for key in preset):
        if fleet.unadjusted_curves:
            warnings.append(
                f"The preset was fitted with Hazus's curves, and takes {some(fleet.unadjusted_curves)} as given. Its "
                "credit for redundancy and for short shaking does not reach them, so they may lose more load than a "
                "weaker curve of Hazus's. A table of curves can state its own `outage_chance` and `measure`."
            )
        if scenario.damage.model != "binary":
            warnings.append(f"The preset was fitted with the binary damage model, not with {scenario.damage.model}.")
    if scenario.collapse and scenario.collapse.units:
        unsaid = grid.generators["black_start"].isna() & (grid.arrays.capacity_mw > 0)
        technologies = grid.generators["technology"][unsaid]
        if unknown := unknown_technologies(technologies, scenario.collapse.units):
            mw = grid.arrays.capacity_mw[unsaid & grid.generators["technology"].isin(unknown)].sum()
            warnings.append(
                f"After a blackout, the {mw:,.0f} MW of the technologies {some(unknown)} are assumed to start by "
                "themselves in 4 hours. Give the units' technologies, or add them to collapse.units.technologies."
            )
    return warnings


def model_notes(scenario: Scenario, fleet: Fleet) -> list[str]:
    notes = []
    if fleet.hazus_times and scenario.simulation.horizon == "recovery":
        notes.append(_OVERSTATED)
    if "damage.adjust.hazus/distribution.strength_factor" in scenario._from_preset:
        notes.append(_UNSURE_SPLIT)
    if fleet.has_values or scenario.recovery.spare_transformers != "unlimited":
        notes.append(_basis_of_repairs(scenario))
    if fleet.perils:
        notes.append(_PERILS.format(" and ".join(fleet.perils)) + (_COUNTED_TWICE if scenario._from_preset else ""))
    return notes


def _basis_of_repairs(scenario: Scenario) -> str:
    """Says which of the preset's fitted keys decide what breaks."""
    fitted = [
        key if scenario.preset_draw else f"{key} = {value:g}"  # So that all the draws share one note
        for key, value in scenario._from_preset.items()
        if key.endswith(("strength_factor", "scaling.slope", "scaling.largest")) and "distribution" not in key
    ]
    if not fitted:
        return "Repair costs and the need for spares follow from the curves as given. No fitted value changes them."
    return (
        f"Repair costs and the need for spares rest on the preset's {' and '.join(fitted)}. The preset was fitted to "
        "outages, and has never been checked against a repair bill."
    )
