"""The units in which an outage is observed."""

import re
from typing import NamedTuple

from quakebase.errors import InputError
from quakebase.files.cells import folded

POWERS_MW = {"kW": 1e-3, "MW": 1.0, "GW": 1e3}
ENERGIES_MWH = {"kWh": 1e-3, "MWh": 1.0, "GWh": 1e3}
TOTALS = (*ENERGIES_MWH, "hours", "customer-hours")  # Units of a loss that is summed over time
_NAMES = {name.lower(): name for name in (*POWERS_MW, *TOTALS, "customers")}
_NAMES |= {"h": "hours", "customer hours": "customer-hours", "customer_hours": "customer-hours"}
_PERCENT = re.compile(r"%|per ?cent(age)?")
_PLAIN_WORDS = {
    *("of", "the", "all", "total", "load", "demand", "customers", "out", "off", "lost", "shed", "unserved"),
    *("interrupted", "affected", "without", "not", "no", "power", "supply", "service", "still"),
}
_SUPPLIED = re.compile(
    r"\b(restor\w*|recover\w*|reconnect\w*|(re ?)?energi[sz]ed|connected|served|supplied|available|online|back|with"
    r"|in service|on|working|operating|restablec\w*|repuesto\w*|con)\b"
)
_NEGATED = re.compile(r"\b(not|no|without|out|sin)\b")


class Unit(NamedTuple):
    name: str
    of_customers: bool  # Whether the figure is a count of customers, or a share of one


def read_unit(text: str, warnings: list[str]) -> Unit:
    """The unit that a cell names. Words after `percent` say of what, and must not turn it into the share supplied."""
    if not (words := folded(text)):
        raise InputError("unit is empty. Fill it in, or remove the row if it is no observation.")
    if not (percent := _PERCENT.match(words)):
        if words not in _NAMES:
            raise InputError(f"the unit '{text}' is none of percent, {', '.join(dict.fromkeys(_NAMES.values()))}.")
        return Unit(_NAMES[words], "customer" in words)
    rest = " ".join(re.findall(r"[^\W_]+", words[percent.end() :]))
    if (supplied := _SUPPLIED.search(rest)) and not _NEGATED.search(rest[: supplied.start()]):
        raise InputError(
            f"'{text}' is the share that has supply, but `out` is the share without it. Give 100 less the figure, and "
            "the unit `percent`."
        )
    of_customers = "customers" in rest
    if set(_SUPPLIED.sub("", rest).split()) - _PLAIN_WORDS:
        whose = "customers that are" if of_customers else "load that is"
        warnings.append(f"the unit '{text}' is read as the per cent of the area's {whose} out.")
    return Unit("percent", of_customers)


def is_named(word: str, unit: str) -> bool | None:
    """Whether a word beside a number names the row's unit; None if the word is no unit."""
    stated, meant = ("percent" if _PERCENT.match(folded(text)) else _NAMES.get(folded(text)) for text in (word, unit))
    return None if stated is None else stated == meant
