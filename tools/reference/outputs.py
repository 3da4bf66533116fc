"""The page of output files, from each `Output` or `Described` at the top of a module."""

import ast
import pkgutil
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from quakebase.writing import Described
from risk.results.outputs import Tables
from tools.reference.markdown import code, link_to, prose, table

_PACKAGES = ("hazard", "network", "risk", "substations")
_INTRODUCTION = """\
This page lists every file that Quakegrid writes, by the command that writes it. `risk.Results(folder).table(name)`
reads any table of a results folder.

- A name carries its unit: `_mwh`, `_hours`, `_g`. Money is in the scenario's `economics.currency`.
- A column `NAME_se` is the standard error of `NAME`, and is not listed apart. In a JSON file an estimate is
  `{"mean": ..., "se": ...}`. An error that the sample cannot tell is empty, or null.
- A part of a name in braces stands for any text: `eal_{cause}_mwh` is `eal_congestion_mwh` and its like.
- ENS is energy not supplied. A study of a catalogue gives its expected annual loss (EAL), and a study of one earthquake
  its expected value (EENS). A table has the columns of one kind of study or of the other.
- A file's name in capitals stands for the name that you give.
- In a CSV file, text that a spreadsheet would take for a formula has a leading `'`."""


class Group(NamedTuple):
    title: str
    introduction: str
    modules: tuple[str, ...]  # Those that declare its files, or their packages. The longest name that fits counts.


GROUPS = (
    Group(
        "A run",
        "`quakegrid run` writes these files into its results folder. The folder also has `chunks/`, which holds what "
        "resuming and extending need. Deleting that leaves the other files usable.",
        ("risk.results",),
    ),
    Group(
        "The report",
        "Every run writes these too, and `quakegrid report` writes them again.",
        ("risk.report", "risk.results.tables.cells", "risk.results.tables.correlations"),
    ),
    Group(
        "Variants and alternatives",
        "`quakegrid compare` writes `comparison.csv`, and each variant's own results in a folder beside it. The run of "
        "a scenario with `uncertainty` does the same, and adds the other files.",
        ("risk.studies.variants", "risk.studies.models", "risk.results.tables.weighted"),
    ),
    Group(
        "Criticality",
        "`quakegrid criticality` adds these to the files of a run.",
        ("risk.results.tables.ranking",),
    ),
    Group("Retrofit", "`quakegrid retrofit` writes these.", ("risk.results.tables.portfolios",)),
    Group(
        "Insurers' tables",
        "`quakegrid loss-tables` writes these. Level 1 is the whole loss. Level 2 has lost load and repairs apart, if "
        "both have a price.",
        ("risk.insurance",),
    ),
    Group("Deficit", "`quakegrid deficit` writes these, and a `summary.json`.", ("risk.studies.deficit",)),
    Group("Hindcast", "`quakegrid hindcast` adds these to the files of a run.", ("risk.studies.hindcast",)),
    Group("Calibration", "`quakegrid calibrate` writes these.", ("risk.studies.calibrate",)),
    Group("Hazard", "`quakegrid hazard` writes these.", ("risk.studies.hazard",)),
    Group(
        "Grids",
        "For a map, `quakegrid check` and `quakegrid convert` write the two `built` files. In a folder of tables "
        "their names lack the grid's. `convert` also writes the grid itself, as "
        "[tables](reference/tables.md#a-grid) or in [another format](reference/inputs/grid-formats.md).",
        ("network", "risk.plots.built"),
    ),
    Group(
        "Equipment",
        "`quakegrid fragility` writes a file only where a flag asks for one. `--plot` draws the result as SVG, PNG or "
        "PDF.",
        ("substations", "risk.studies.equipment"),
    ),
)


def modules() -> Iterator[ModuleType]:
    """Every module of the packages that read or write users' files."""
    for package in map(import_module, _PACKAGES):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith("__main__"):
                yield import_module(module.name)


def constants(module: ModuleType) -> Iterator[object]:
    """What a module assigns at its top level, as against what it imports."""
    for statement in ast.parse(Path(str(module.__file__)).read_text(encoding="utf-8")).body:
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            for name in ast.walk(statement):
                if isinstance(name, ast.Name) and isinstance(name.ctx, ast.Store) and name.id in vars(module):
                    yield vars(module)[name.id]


def declared() -> dict[Group, list[Described]]:
    """Every described file, by its group."""
    files: dict[Group, list[Described]] = {group: [] for group in GROUPS}
    for module in modules():
        for constant in constants(module):
            for file in _files_in(constant):
                if not any(file in listed for listed in files.values()):
                    files[_group_of(module.__name__)].append(file)
    # Several commands write summary.json through one `Output`, and each describes its own content.
    return {
        group: [file for file in listed if file.description or sum(file.name == other.name for other in listed) == 1]
        for group, listed in files.items()
    }


def _files_in(constant: object) -> list[Described]:
    if isinstance(constant, Tables):
        return list(constant.outputs)
    return [file for file in (constant if isinstance(constant, tuple) else [constant]) if isinstance(file, Described)]


def _group_of(module: str) -> Group:
    fitting = {name: group for group in GROUPS for name in group.modules if f"{module}.".startswith(f"{name}.")}
    if not fitting:
        raise LookupError(f"Add {module}, which declares a file, to a group in {__name__}.")
    return fitting[max(fitting, key=len)]


def page() -> list[str]:
    """The page's title and blocks."""
    blocks = ["# Output files", _INTRODUCTION]
    names: list[str] = []
    for group, files in declared().items():
        rows, details = [], []
        for file in sorted(files, key=lambda file: (file.name != "summary.json", file.name)):
            heading = f"{code(file.name)} ({group.title.lower()})" if file.name in names else code(file.name)
            names.append(file.name)
            is_table = file.name.endswith((".csv", ".parquet"))
            if not (file.columns or is_table):
                rows.append((code(file.name), prose(file.description)))
                continue
            rows.append(
                (link_to(heading, code(file.name)), prose(file.description.partition(". ")[0].rstrip(".") + "."))
            )
            columns = [(f"`{name}`", prose(meaning)) for name, meaning in file.columns.items()] or [("", prose(""))]
            details += [f"### {heading}", prose(file.description)]
            details.append(table(("Column" if is_table else "Key", "Meaning"), columns))
        blocks += [f"## {group.title}", prose(group.introduction), table(("File", "What it holds"), rows), *details]
    return blocks
