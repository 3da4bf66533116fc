"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The `ValueError` that bad input raises. `risk` and `network` have the same class.

    `faults` has one sentence for each fault: where it is, what is wrong and how to mend it.
    """

    def __init__(self, faults: str | Iterable[str]) -> None:
        self.faults = [faults] if isinstance(faults, str) else list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(self.faults)


def suggest(word: object, known: Iterable[str]) -> str:
    """' Did you mean ...?' with the nearest known word, or nothing."""
    by_lower = {name.lower(): name for name in known}
    plain = str(word).lower().removesuffix(".0")  # A spreadsheet may have made a number of an id.
    near = [plain] if plain in by_lower else get_close_matches(str(word).lower(), by_lower, n=1)
    return f" Did you mean '{by_lower[near[0]]}'?" if near else ""
