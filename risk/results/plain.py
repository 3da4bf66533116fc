"""Values as JSON can hold them, and as people read them."""

import math
from typing import Any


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


def with_error(mean: float | None, se: float | None) -> str:
    """'45.2 ± 1.5': the error to two digits, and the mean to the same place."""
    if mean is None or not math.isfinite(mean):
        return "-"
    if se is None or not math.isfinite(se):
        return f"{mean:,.4g} ± ?"
    scale = se if se > 1e-9 * abs(mean) else abs(mean) / 100 or 10
    places = min(max(1 - math.floor(math.log10(scale)), 0), 9)
    return f"{mean:,.{places}f} ± {se:,.{places}f}"


def energy_unit(mwh: float) -> tuple[str, float]:
    """The unit in which this much energy reads best, and one MWh in that unit."""
    return ("GWh", 1e-3) if mwh >= 1000 else ("MWh", 1.0)


def bracket(low: float, high: float) -> str:
    """'12 to 24', or one number if the two look alike, or nothing if there are none."""
    ends = (f"{end:,.0f}" if abs(end) >= 100 else f"{round(end, 3):.3g}" for end in (low, high) if end == end)
    return " to ".join(dict.fromkeys(ends))


def score_sentence(score: dict[str, Any]) -> str:
    """A hindcast's score in words."""
    text = f"{score['inside_band']} of the {score['points']} observations agree with the model's 5 to 95 % band. "
    text += f"Its mean is typically off by a factor of {score['typical_factor']:.1f}, and is on the whole "
    return text + f"{score['bias_factor']:.2g} times the observed."
