"""Models by name: our own names, then OpenQuake's, for a model of ours or else one of its hazardlib."""

import copy
import re
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hazard.gmm import hazardlib
from hazard.gmm.base import GroundMotion, GroundMotionModel
from hazard.gmm.crustal import akkar, ask14, atkinson_boore, bssa14, cb14, cy14, kotha, sadigh
from hazard.gmm.measures import Function, Measures
from hazard.gmm.subduction import bchydro, contreras, parker, zhao
from hazard.rupture import TYPES, Context, Tectonic
from quakebase.errors import suggest

_MODULES = (bchydro, zhao, parker, contreras, bssa14, ask14, cb14, cy14, akkar, kotha, sadigh, atkinson_boore)
MODELS = {model.name: model for module in _MODULES for model in module.MODELS}

# In OpenQuake a subduction model's name says which of its two forms is meant: * stands for SInter or SSlab.
_OURS = {
    "AbrahamsonEtAl2015*": "bchydro",
    "AbrahamsonEtAl2015*Low": "bchydro_low",
    "AbrahamsonEtAl2015*High": "bchydro_high",
    "MontalvaEtAl2017*": "montalva",
    "ZhaoEtAl2006*": "zhao",
    "ParkerEtAl2020*": "parker",
    "BooreEtAl2014": "bssa14",
    "AbrahamsonEtAl2014": "ask14",
    "CampbellBozorgnia2014": "cb14",
    "ChiouYoungs2014": "cy14",
    "AkkarEtAlRjb2014": "akkar2014",
    "AkkarEtAlRepi2014": "akkar2014_repi",
    "AkkarEtAlRhyp2014": "akkar2014_rhypo",
    "KothaEtAl2020": "kotha2020_any_site",
    "KothaEtAl2020Site": "kotha2020",
    "KothaEtAl2020ESHM20": "kotha2020_eshm20",
    "SadighEtAl1997": "sadigh_by_site",
    "AtkinsonBoore2006": "atkinson_boore2006",
    "AtkinsonBoore2006Modified2011": "atkinson_boore2011",
}
# Of those, the models whose component hazardlib states as RotD50
_ROTD50 = ("BooreEtAl2014", "AbrahamsonEtAl2014", "CampbellBozorgnia", "ChiouYoungs", "KothaEtAl2020")
# A line of a model's definition ends at a semicolon or a comment, unless that is in quotes.
_LINE = re.compile(r"""#.*|((?:"[^"\n]*"|'[^'\n]*'|[^;#\n])+)""")
_FORMS: dict[str, Tectonic] = {"SInter": "interface", "SSlab": "intraslab"}


def _as_type(function: Function, type: Tectonic, context: Context) -> GroundMotion:
    if context.type != type:
        context = copy.copy(context)
        context.type = type
    return function(context)


def _one_form(model: GroundMotionModel, type: Tectonic) -> GroundMotionModel:
    assert isinstance(model.function, Measures)
    functions = {measure: partial(_as_type, function, type) for measure, function in model.function.functions.items()}
    return replace(model, function=Measures(functions), types=(type,))


OPENQUAKE_MODELS = {name: MODELS[ours] for name, ours in _OURS.items() if "*" not in name} | {
    name.replace("*", form): _one_form(MODELS[ours], type)
    for name, ours in _OURS.items()
    for form, type in _FORMS.items()
    if "*" in name
}


class MissingModel(ValueError):
    """A model that only hazardlib could give, which is not installed."""


def ground_motion_model(name: str) -> GroundMotionModel:
    """Find a ground-motion model by its name. Returns a `GroundMotionModel`.

    The name is that of a bundled model or, where OpenQuake's hazardlib is installed, of any of its own.

    >>> from hazard import ground_motion_model
    >>> ground_motion_model("bchydro").types
    ('interface', 'intraslab')
    """
    return named_model(name, Path())


def bare_name(name: str) -> str:
    """'Model' from '[Model]; argument = 1'."""
    return re.split(r"[];.#\s]", name.strip().lstrip("[ "))[0]


def in_rotd50(name: str) -> bool:
    """Whether this is OpenQuake's name for a bundled model that gives RotD50."""
    return bare_name(name) in OPENQUAKE_MODELS and bare_name(name).startswith(_ROTD50)


def _lines(definition: str) -> list[str]:
    """The model's bare name, or else its heading in brackets and then each argument."""
    first, *others = [line.strip() for line in _LINE.findall(definition) if line.strip()] or [""]
    heading, rest = [*re.split(r"(?<=\])" if first.startswith("[") else r"\s", first, maxsplit=1), ""][:2]
    heading, arguments = heading.strip("[] "), [line for line in (rest.strip(), *others) if line]
    return [f"[{heading}]", *arguments] if arguments or "." in heading else [heading]


def named_model(name: str, folder: Path) -> GroundMotionModel:
    """Arguments are TOML, as in OpenQuake, with ';' or a new line between them. Their files lie in `folder`."""
    if name in MODELS:
        return MODELS[name]
    lines = _lines(name)
    name = "; ".join(lines)
    bare, arguments = bare_name(name), lines[1:]
    if name in OPENQUAKE_MODELS:
        return replace(OPENQUAKE_MODELS[name], name=name)
    given = _numbers(arguments)
    if lines[0] == "[KothaEtAl2020ESHM20]" and given.keys() <= {"sigma_mu_epsilon", "c3_epsilon"}:
        return replace(kotha.eshm20(**given), name=name)
    if not re.fullmatch(r"[A-Z]\w*[a-z0-9]\w*|GMPE\w+", bare) or bare.lower() in MODELS:
        hint = suggest(name, [*MODELS, *TYPES]) or f" The models are {', '.join(MODELS)}."
        raise ValueError(f"'{name}' is no ground-motion model.{hint}")
    if not hazardlib.installed():
        hint = suggest(bare, MODELS)
        raise MissingModel(f"'{name}' is no ground-motion model of Quakegrid's.{hint} {hazardlib.HOW_TO_INSTALL}")
    return hazardlib.model(name, "\n".join(lines), folder)


def _numbers(arguments: list[str]) -> dict[str, Any]:
    """The arguments; one that is no number is filed under a name that no model has."""
    try:
        given = tomllib.loads("\n".join(arguments))
    except tomllib.TOMLDecodeError:
        return {"": None}
    return {key if isinstance(value, int | float) else "": value for key, value in given.items()}
