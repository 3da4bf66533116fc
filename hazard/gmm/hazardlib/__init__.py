"""Any model of OpenQuake's hazardlib, where the user has installed it. It is AGPL: we call it, and never need it."""

from importlib.util import find_spec
from pathlib import Path

from hazard.gmm.base import GroundMotionModel
from hazard.gmm.hazardlib.adapter import Adapter
from hazard.rupture import TYPES
from quakebase.errors import suggest

__all__ = ["HOW_TO_INSTALL", "Adapter", "installed", "model"]

HOW_TO_INSTALL = (
    "OpenQuake's models can be named once its hazardlib is installed: see docs/reference/inputs/ground-motion.md"
)


def installed() -> bool:
    return find_spec("openquake") is not None


def model(name: str, definition: str, folder: Path) -> GroundMotionModel:
    """`definition` is a class's name or TOML, as in a logic tree. hazardlib states no ranges, so none warns."""
    try:
        from openquake.hazardlib import valid
        from openquake.hazardlib.gsim.base import gsim_aliases, registry
    except ImportError as error:
        raise ValueError(f"'{name}' needs hazardlib, which does not import ({error}). {HOW_TO_INSTALL}") from None
    heading, _, arguments = definition.partition("\n")
    if arguments and (meant := gsim_aliases.get(heading.strip("[]"))):
        raise ValueError(
            f"'{name}': hazardlib would drop the arguments, because that name stands for "
            f"'{'; '.join(meant.strip().splitlines())}'. Write that, with the arguments that you mean"
        )
    try:
        adapter = Adapter(name, valid.gsim(definition, str(folder)))
    except NameError:
        raise ValueError(
            f"'{name}' is no ground-motion model, here or in hazardlib.{suggest(name, registry)}"
        ) from None
    except Exception as error:
        raise ValueError(f"hazardlib could not set up '{name}': {error!r}") from None
    if "VERTICAL_TO_HORIZONTAL_RATIO" in adapter.components:
        raise ValueError(f"'{name}' gives the ratio of vertical to horizontal shaking, not PGA. Use a horizontal model")
    return GroundMotionModel(name, adapter, TYPES, citation="OpenQuake's hazardlib")
