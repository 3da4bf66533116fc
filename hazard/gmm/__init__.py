"""Ground-motion models for PGA, one module for each published form."""

from hazard.gmm import bchydro, bssa14, contreras, parker, sadigh, zhao
from hazard.gmm.base import GroundMotion, GroundMotionModel

__all__ = ["MODELS", "GroundMotion", "GroundMotionModel", "ground_motion_model"]

MODELS = {model.name: model for module in (bchydro, zhao, parker, contreras, bssa14, sadigh) for model in module.MODELS}


def ground_motion_model(name: str) -> GroundMotionModel:
    """The bundled model of this name."""
    if name not in MODELS:
        raise ValueError(f"'{name}' is no ground-motion model. Choose from {', '.join(MODELS)}.")
    return MODELS[name]
