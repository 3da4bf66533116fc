"""The arithmetic with which case files convert their units, worked out here: nothing in a file is run.

It knows numbers, variables, parts of matrices, + - * / ^ and a few functions of one number. All else is `Unknown`.
"""

import re
from typing import Any

import numpy as np

_TOKEN = re.compile(r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.[*/^]|\S")
_FUNCTIONS = {"sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos, "tan": np.tan}
_FUNCTIONS |= {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
_NUMBERS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "true": 1.0, "false": 0.0}
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_MOST_TOKENS = 200  # Which also bounds the depth of brackets.


class Unknown(Exception):
    """The text is more than arithmetic."""


def evaluate(text: str, variables: dict[str, Any]) -> float:
    """The value of an expression that gives one number."""
    parser = _Parser(text, variables)
    value = parser.whole()
    if value.size != 1:
        raise Unknown
    return value.item()


def assign(text: str, variables: dict[str, Any]) -> str:
    """Carry out `name = number` or `name(rows, columns) = values`, and give the name."""
    parser = _Parser(text, variables)
    name = parser.take()
    part = parser.part(name) if parser.accept("(") else None
    parser.expect("=")
    value = parser.whole()
    if part is None and name[0].isalpha() and value.size == 1:
        variables[name] = value.copy()
    elif part is not None and (value.size == 1 or value.shape == variables[name][part].shape):
        variables[name][part] = value
    else:
        raise Unknown
    return name


class _Parser:
    """Recursive descent with MATLAB's precedence. Every value is a matrix, and none outgrows those in the file."""

    def __init__(self, text: str, variables: dict[str, Any]) -> None:
        self.tokens, self.variables = _TOKEN.findall(text)[::-1], variables
        if len(self.tokens) > _MOST_TOKENS:
            raise Unknown

    def take(self) -> str:
        if not self.tokens:
            raise Unknown
        return self.tokens.pop()

    def accept(self, *options: str) -> str:
        return self.take() if self.tokens and self.tokens[-1] in options else ""

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise Unknown

    def whole(self) -> np.ndarray:
        with np.errstate(all="ignore"):  # What is not a number is reported by row.
            value = self.sum()
        if self.tokens:
            raise Unknown
        return value

    def sum(self) -> np.ndarray:
        value = self.product()
        while sign := self.accept("+", "-"):
            value = _combine(sign, value, self.product())
        return value

    def product(self) -> np.ndarray:
        value = self.power()
        while sign := self.accept("*", "/", ".*", "./"):
            value = _combine(sign, value, self.power())
        return value

    def power(self) -> np.ndarray:
        if sign := self.accept("+", "-"):
            return self.power() * (-1 if sign == "-" else 1)
        value = self.atom()
        while sign := self.accept("^", ".^"):
            direction = -1 if self.accept("+", "-") == "-" else 1
            value = _combine(sign, value, direction * self.atom())
        return value

    def atom(self) -> np.ndarray:
        token = self.take()
        if token == "(" or (token in _FUNCTIONS and token not in self.variables and self.accept("(")):
            value = self.sum()
            self.expect(")")
            return value if token == "(" else _FUNCTIONS[token](value)
        if token in self.variables:
            return self.matrix(token)[self.part(token)] if self.accept("(") else self.matrix(token)
        if token in _NUMBERS or re.match(r"\.?[0-9]", token):
            return np.array([[_NUMBERS[token] if token in _NUMBERS else float(token)]])
        raise Unknown

    def matrix(self, name: str) -> np.ndarray:
        if not isinstance(value := self.variables.get(name), np.ndarray):
            raise Unknown
        return value

    def part(self, name: str) -> Any:
        """The index of `rows, columns)`."""
        height, width = self.matrix(name).shape
        rows = self.positions(height)
        self.expect(",")
        columns = self.positions(width)
        self.expect(")")
        return np.ix_(rows, columns)

    def positions(self, count: int) -> np.ndarray:
        if self.accept(":"):
            return np.arange(count)
        listed = self.accept("[")
        chosen: list[int] = []
        while True:
            first = self.position(count)
            chosen += range(first, (self.position(count) if self.accept(":") else first) + 1)
            if len(chosen) > count:
                raise Unknown
            if not listed or self.accept("]"):
                return np.array(chosen, int)
            self.accept(",")

    def position(self, count: int) -> int:
        value = np.array(count) if self.accept("end") else self.atom()
        if value.size != 1 or not 1 <= value.item() <= count or value.item() % 1:
            raise Unknown
        return int(value.item()) - 1


def _combine(sign: str, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Between two matrices, * / and ^ are linear algebra, which no conversion of units needs."""
    by_number = {"*": 1 in (left.size, right.size), "/": right.size == 1, "^": left.size == right.size == 1}
    if not by_number.get(sign, left.shape == right.shape or 1 in (left.size, right.size)):
        raise Unknown
    return _OPERATIONS[sign[-1]](left, right)
