"""The one way to retire a name: it keeps working, and whoever uses it is told what to use in its place."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class DeprecatedName(FutureWarning):
    """A deprecated name was used. Python would hide a DeprecationWarning from most users."""


@dataclass(frozen=True)
class Deprecated:
    """A name as users write it, the version that deprecated it, and a sentence on what to use in its place.

    Decorate a function with `function`, or with `argument` for one of its arguments or of a command's flags. List a
    scenario's key or value in `risk/scenario/deprecated.py`. The code behind the old name stays as it is.
    """

    name: str
    since: str
    advice: str

    @property
    def message(self) -> str:
        return f"`{self.name}` is deprecated since Quakegrid {self.since}, and still works as it did. {self.advice}"

    def function(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        """Make a function warn whenever it is called."""

        @wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            warnings.warn(self.message, DeprecatedName, stacklevel=2)
            return function(*arguments, **keywords)

        return call

    def argument(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        """Make a function warn when this argument is not at its default. The flag `--old-name` is `old_name`."""
        signature = inspect.signature(function)
        parameter = signature.parameters[self.name.removeprefix("--").replace("-", "_")]

        @wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            value = signature.bind(*arguments, **keywords).arguments.get(parameter.name, parameter.default)
            # An array compares element by element, and is never the default.
            if (value == parameter.default) is not True:
                warnings.warn(self.message, DeprecatedName, stacklevel=2)
            return function(*arguments, **keywords)

        return call
