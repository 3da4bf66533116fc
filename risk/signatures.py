"""Arguments that several functions take, declared once."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Result = TypeVar("Result")


def spread(group: type) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Callers, `help` and the command line see the fields of a dataclass in place of the argument of that type."""
    fields = [p.replace(kind=p.KEYWORD_ONLY) for p in inspect.signature(group).parameters.values()]

    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        declared = inspect.signature(function)
        (packed,) = (name for name, parameter in declared.parameters.items() if parameter.annotation is group)
        parameters = [new for old in declared.parameters.values() for new in (fields if old.name == packed else [old])]

        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Result:
            given = {field.name: keywords.pop(field.name) for field in fields if field.name in keywords}
            return function(*arguments, **keywords, **{packed: group(**given)})

        call.__signature__ = declared.replace(parameters=parameters)  # type: ignore[attr-defined]
        call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return call

    return decorate
