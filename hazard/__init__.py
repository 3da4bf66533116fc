"""Earthquake sources, ground-motion models and spatial correlation: PGA at sites, with a yearly rate."""

from hazard.gmm import GroundMotion, GroundMotionModel, ground_motion_model
from hazard.rupture import Context

__all__ = ["Context", "GroundMotion", "GroundMotionModel", "ground_motion_model"]
