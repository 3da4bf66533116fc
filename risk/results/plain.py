"""Values as JSON can hold them, and as people read them."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple


class Money(NamedTuple):
    """A figure in money, and where a run's summary has it: under `part`, as `key` with the basis's ending."""

    name: str
    label: str
    part: str
    key: str


MONEY = (
    Money("lost_load", "Value of lost load", "money", "loss"),
    Money("repairs", "Cost of repairs", "repair_cost", "cost"),
    Money("total", "Lost load and repairs", "repair_cost", "with_lost_load"),
)


def jsonable(value: Any) -> Any:
    """Plain values: a DataFrame as a list of rows, and null for what is not finite."""
    if hasattr(value, "to_dict"):
        return jsonable(value.to_dict("records") if hasattr(value, "columns") else value.to_dict())
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    if isinstance(value, dict):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def bearing_on_decisions(warnings: Iterable[str]) -> list[str]:
    """The warnings that bear on a ranking or a purchase. Those on the topological measures do not."""
    return [warning for warning in warnings if not warning.startswith("Topology: ")]


def with_error(mean: float | None, se: float | None) -> str:
    """'45.2 ± 1.5': the error to two digits, and the mean to the same place."""
    if mean is None or not math.isfinite(mean):
        return "-"
    if se is None or not math.isfinite(se):
        return f"{mean:,.0f} ± ?" if abs(mean) >= 1000 else f"{mean:.4g} ± ?"
    scale = se if se > 1e-9 * abs(mean) else abs(mean) / 100 or 10
    places = min(max(1 - math.floor(math.log10(scale)), 0), 9)
    return f"{mean:,.{places}f} ± {se:,.{places}f}"


def energy_unit(mwh: float) -> tuple[str, float]:
    """The unit in which this much energy reads best, and one MWh in that unit."""
    return ("GWh", 1e-3) if mwh >= 1000 else ("MWh", 1.0)


def money_size(amount: float) -> tuple[str, float]:
    """The word in which this much money reads best, such as "million", and one unit of money in that size."""
    for word, size in (("billion", 1e9), ("million", 1e6), ("thousand", 1e3)):
        if amount >= size:
            return word, 1 / size
    return "", 1.0


def bracket(low: float | None, high: float | None) -> str:
    """'12 to 24', or one number if the two look alike, or nothing if there are none."""
    known = [end for end in (low, high) if end is not None and not math.isnan(end)]
    ends = (f"{end:,.0f}" if abs(end) >= 100 else f"{round(end, 4):.3g}" for end in known)
    return " to ".join(dict.fromkeys(ends))


def observed_text(point: dict[str, Any]) -> str:
    """An observed figure, range or bound."""
    sign = {"upper": "≤ ", "lower": "≥ "}.get(point["bound"], "")
    return sign + bracket(point["out"], point["out_to"])


def when_text(point: dict[str, Any]) -> str:
    """The time that an observation is about."""
    hours = bracket(point["hours_from"], point["hours_to"])
    if not hours:
        return "in all"
    return {"mean": f"mean of {hours} h", "total": f"from {hours} h"}.get(point["statistic"], f"at {hours} h")


def miss_text(miss: float | None) -> str:
    """'3.2 times too high', or nothing for a mean within the observed range."""
    if miss is None or 1 / 1.05 < miss < 1.05:
        return ""
    return f"{miss:,.1f} times too high" if miss > 1 else f"{1 / miss:,.1f} times too low"


def score_sentences(summary: dict[str, Any]) -> list[str]:
    """A hindcast's score in words, the verdict first. A summary without one has no sentences."""
    if not (score := summary.get("hindcast")):
        return []
    band = f"The model's 5 to 95 % band holds {score['inside_band']:,} of the {score['points']:,} observations"
    if "miss_factor" not in score:  # Release 0.2.0 stored none.
        return [f"{band}, and its mean is typically off by a factor of {score['typical_factor']:.1f}."]
    typical, marks = with_error(score["miss_factor"], score["miss_factor_se"]), score["pass_marks"]
    sentences = [
        f"The model {'passes' if score['passed'] else 'fails'} this hindcast: it typically misses the observations by "
        f"a factor of {typical}."
    ]
    if worst := miss_text(score["worst_miss"]):
        point = score["worst_point"]
        sentences.append(f"At worst its mean is {worst}, for {point['label']} ({point['unit']}, {when_text(point)}).")
    sentences.append(f"A pass needs a typical miss of at most {marks['typical']}, and none beyond {marks['worst']}.")
    if not score["can_be_too_low"]:
        sentences.append("No observation sets a least loss, so a model that loses nothing would pass.")
    if not score["can_be_too_high"]:
        sentences.append("Every observation is a lower bound, so a model that loses everything would pass.")
    return [*sentences, f"{band}, which is a weaker test, since a wide band holds anything."]
