"""Values as JSON can hold them."""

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
