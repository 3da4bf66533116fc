"""The causes of lost energy. Their columns, and their rows in the terminal and the report, follow from this list."""

from typing import NamedTuple


class Cause(NamedTuple):
    name: str
    label: str
    explanation: str  # Finishes the sentence "The loss arises where ..."
    colour: str

    @property
    def column(self) -> str:
        """The column of the table of events that holds this cause's MWh."""
        return f"ens_{self.name}_mwh"


CAUSES = {
    cause.name: cause
    for cause in (
        Cause("connection_lost", "Own connection lost", "a load's own substation is damaged", "#3b87c0"),
        Cause("cut_off", "Cut off from supply", "damage elsewhere cuts a load off from every generator", "#56b4e9"),
        Cause("generation_short", "Generation short", "too little generation is left", "#009e73"),
        Cause("congestion", "Congestion", "the remaining lines are full", "#e69f00"),
        Cause("trips", "Trips", "protection switches equipment off without damage", "#cc79a7"),
        Cause("liquefaction", "Liquefaction", "the ground under a substation or a plant liquefies", "#a6761d"),
        Cause("landslide", "Landslide", "a slope fails under a substation, a plant or a line", "#66731c"),
        Cause("tsunami", "Tsunami", "a substation or a plant is flooded", "#0b3c5d"),
        Cause("shedding", "Shedding by relays", "relays shed load to save an island from a blackout", "#5b4b8a"),
        Cause("collapse", "Collapse", "an island blacks out and has to be restarted", "#d55e00"),
        Cause("distribution", "Distribution", "the circuits behind a load have failed", "#8a949e"),
    )
}
