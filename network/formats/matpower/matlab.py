"""The variables of a MATLAB case file, read as data: nothing in it is run."""

import re
import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from network.formats.matpower.arithmetic import Unknown, assign, evaluate
from network.formats.matpower.columns import CONSTANTS
from quakebase.errors import InputError
from quakebase.files.columns import Findings, some
from quakebase.files.text import MAX_FILE_BYTES, check_size, read_text

_STRING = r"""'(?:[^'\n]|'')*'|"[^"\n]*\""""
_COMMENT = re.compile(rf"({_STRING})|[%#].*|(\.\.\.).*")
_CONTINUED = "\x01"
_ASSIGNMENT = re.compile(
    rf"([\w.]+)[ \t]*=[ \t\x01]*(\[[^\[\]]*\]|\{{(?:{_STRING}|[^{{}}'\"])*+\}}|{_STRING})"
    r"[ \t]*(?=[;,\n]|\Z)"
)
_HARMLESS = re.compile(r"[\s;,\x01]+|function\b[^\n]*|(?:end|endfunction|endif)\b")
_STATEMENT = re.compile(r"[^;\n]{1,5000}")
_COLUMN_NAMES = re.compile(r"\[([\w\s,~]+)\]\s*=\s*(idx_\w+)(?:\(\))?")
_BLOCK_WORD = re.compile(
    r"(?:^|[;,])[ \t]*(end(?:if)?|if|else\w*|for|while|switch|try)\b(?![ \t]*[):\]])", re.MULTILINE
)
_MOST_CONVERSIONS = 1000
_RESAVE = "Load the case in MATPOWER and write it with savecase"


def read_m(path: Path, wanted: tuple[str, ...], findings: Findings) -> dict[str, Any]:
    """Matrices as arrays, cell arrays as rows of text. Any statement but values and arithmetic on them is refused."""
    text = read_text(path, findings.warnings)
    if "%{" in text:
        text = _without_block_comments(text)
    text = _COMMENT.sub(lambda m: m[1] or (_CONTINUED if m[2] else ""), text).replace(_CONTINUED + "\n", _CONTINUED)
    values: dict[str, Any] = {}
    faults: list[str] = []
    converted: list[int] = []
    at, line = 0, 1
    while at < len(text):
        if match := _HARMLESS.match(text, at):
            end = match.end()
        elif match := _ASSIGNMENT.match(text, at):
            name, body, end = match[1], match[2], match.end()
            if _field(name) in wanted and body[0] == "[":
                values[name] = _matrix(body.strip("[]"), f"{path.name}, line", line, _field(name), values, faults)
            else:
                values[name] = _cells(body) if _field(name) in wanted else None
        else:
            try:
                end, changed = _statement(text, at, values)
                if changed:
                    converted.append(line)
                if len(converted) > _MOST_CONVERSIONS:
                    raise Unknown
            except Unknown:
                raise InputError([*faults, f"{path.name}, line {line}: {_why_not(text[at:])}"]) from None
        line += text.count("\n", at, end) + text.count(_CONTINUED, at, end)
        at = end
    if faults:
        raise InputError(faults)
    if converted:
        findings.defaults.append(f"{path.name}: the arithmetic on its matrices is applied (line {some(converted)})")
    # A plain variable that holds one number is an aid to the arithmetic, unless the case is of version 1.
    plain = {name: v for name, v in values.items() if "." not in name and (name in wanted or v is None)}
    return plain | {_field(name): value for name, value in values.items() if "." in name}


def _field(name: str) -> str:
    """mpc.bus as bus."""
    return name.partition(".")[2] or name


def _statement(text: str, at: int, values: dict[str, Any]) -> tuple[int, bool]:
    """Work out the statement that starts here. Gives where to go on, and whether a matrix changed."""
    match = _STATEMENT.match(text, at)
    if match is None:
        raise Unknown
    depth = np.cumsum([(letter in "([") - (letter in ")]") for letter in match[0]])
    length = next((i for i, letter in enumerate(match[0]) if letter == "," and not depth[i]), len(match[0]))
    statement, end = match[0][:length].replace(_CONTINUED, " ").strip(), at + length
    if statement == "return":
        return len(text), False
    if statement == "define_constants":
        values |= {name: np.array([[float(n)]]) for group in CONSTANTS.values() for name, n in group.items()}
    elif (names := _COLUMN_NAMES.fullmatch(statement)) and names[2] in CONSTANTS:
        pairs = zip(names[1].replace(",", " ").split(), CONSTANTS[names[2]].values(), strict=False)
        values |= {name: np.array([[float(number)]]) for name, number in pairs}
    elif re.match(r"if\b", statement):  # A switch at the top of the file, with one plain block.
        closing = _BLOCK_WORD.search(text, end)
        if closing is None or not closing[1].startswith("end"):
            raise Unknown
        return end if evaluate(statement[2:], values) else closing.end(), False
    else:
        return end, values[assign(statement, values)].size > 1
    return end, False


def _why_not(rest: str) -> str:
    statement = rest[:60].partition("\n")[0].replace(_CONTINUED, " ").strip()
    if re.match(r"[\w.]+\s*=\s*\[[^\]]*(\[|\Z)", rest):
        return f"'{statement}' has no closing ]. Is the file cut short?"
    return f"'{statement}' is code, which is not run. {_RESAVE}."


def _cells(body: str) -> list[list[str]]:
    rows = re.findall(rf"(?:{_STRING}|[^;\n'\"])+", body)
    cells = [[cell[1:-1].replace("''", "'").strip() for cell in re.findall(_STRING, row)] for row in rows]
    return [row for row in cells if row]


def _number(cell: str, values: dict[str, Any]) -> float:
    try:
        return float(cell)
    except ValueError:
        try:
            return evaluate(cell, values)
        except Unknown:
            raise ValueError(cell) from None


def _without_block_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= depth > 0 and line.strip() == "%}"
    return "\n".join(lines)


def _matrix(body: str, where: str, line: int, name: str, values: dict[str, Any], faults: list[str]) -> np.ndarray:
    rows: list[list[float]] = []
    for text in body.split("\n"):
        for part in text.replace(_CONTINUED, " ").replace(",", " ").split(";"):
            try:
                row = [_number(cell, values) for cell in part.split()]
            except ValueError as error:
                faults.append(f"{where} {line}: '{error}' in {name} is not a plain number. Write its value.")
                continue
            if row and rows and len(row) != len(rows[0]) and name != "gencost":
                faults.append(
                    f"{where} {line}: {len(row)} numbers in a row of {name}, whose first has {len(rows[0])}. "
                    "Look for a missing value or a decimal comma."
                )
            elif row:
                rows.append(row)
        line += 1 + text.count(_CONTINUED)
    width = max(map(len, rows), default=0)
    return np.array([row + [0.0] * (width - len(row)) for row in rows]).reshape(len(rows), width)


def read_mat(path: Path, wanted: tuple[str, ...]) -> dict[str, Any]:
    """The same from a binary file, whose case is one struct or loose variables."""
    from scipy.io import loadmat

    check_size(path)
    try:
        _check_unzipped_size(path)
        variables = {name: value for name, value in loadmat(path).items() if not name.startswith("__")}
    except InputError:
        raise
    except NotImplementedError:
        raise InputError(f"{path.name}: a MATLAB 7.3 file. Save it with save(file, 'mpc', '-v7').") from None
    except Exception as error:  # SciPy raises many kinds on a damaged file.
        raise InputError(f"{path.name}: not a readable MATLAB file ({error}). {_RESAVE}.") from None
    cases = [value for value in variables.values() if "bus" in (getattr(value, "dtype", np.dtype(float)).names or ())]
    if sum(case.size for case in cases) > 1:
        raise InputError(f"{path.name}: holds several cases. Save one to a file of its own.")
    if cases:
        variables = {name: cases[0].flat[0][name] for name in cases[0].dtype.names}
    return {name: _plain(np.asarray(value)) if name in wanted else None for name, value in variables.items()}


def _plain(value: np.ndarray) -> Any:
    if value.dtype.kind in "iuf":
        return np.atleast_2d(value.astype(float))
    rows = np.atleast_2d(value.T).T if value.ndim < 2 else value.T if len(value) == 1 else value
    return [["".join(map(str, np.ravel(cell))).strip() for cell in row] for row in rows]


def _check_unzipped_size(path: Path) -> None:
    data = path.read_bytes()
    order, at, size = "<" if data[126:128] == b"IM" else ">", 128, 0
    while data[126:128] in (b"IM", b"MI") and at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        if kind == 15:  # A compressed variable starts with its own length.
            size += struct.unpack(f"{order}II", zlib.decompressobj().decompress(data[at + 8 : at + 4096], 8))[1]
        at += 8 + length
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path.name}: unzips to more than the limit of {MAX_FILE_BYTES / 1e6:g} MB.")
