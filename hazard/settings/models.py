"""The keys that choose ground-motion models."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, InstanceOf, model_validator

from hazard.gmm import GroundMotionModel, ground_motion_model
from hazard.rupture import TYPES, Tectonic
from hazard.settings.values import Weight, adds_to_one
from quakebase.files.documents import Section, as_list


class Branch(Section):
    model: InstanceOf[GroundMotionModel] = Field(
        description="The name of a [built-in model or one of hazardlib's](reference/inputs/ground-motion.md). From "
        "Python it may also be a `GroundMotionModel`."
    )
    weight: Weight = Field(
        1, description="The chance that an event takes this model. The weights of one list add up to 1."
    )


def _model(value: Any) -> GroundMotionModel:
    return value if isinstance(value, GroundMotionModel) else ground_motion_model(str(value))


def _branches(value: Any) -> list[Branch]:
    """From a name, a model, {name: weight}, or a list of {model, weight}."""
    items = (
        [{"model": name, "weight": w} for name, w in value.items()] if isinstance(value, dict) else as_list(value) or []
    )
    branches = []
    for item in items:
        keys = dict(item) if isinstance(item, dict | Branch) else {"model": item, "weight": 1 / len(items)}
        keys["model"] = _model(keys.get("model"))
        branches.append(Branch(**keys))
    adds_to_one([branch.weight for branch in branches], "the ground-motion models")
    if len({branch.model.name for branch in branches}) < len(branches):
        raise ValueError("two ground-motion models have one name")
    return branches


def _tree(value: Any) -> dict[str, list[Branch]]:
    """Models given without a type of earthquake serve each type that they are all made for."""
    if isinstance(value, dict) and (not value or any(key in TYPES for key in value)):
        return {type: _branches(branches) for type, branches in value.items()}
    branches = _branches(value)
    types = [type for type in TYPES if all(type in branch.model.types for branch in branches)]
    if not types:
        raise ValueError("these models have no type of earthquake in common. List them under their types")
    return dict.fromkeys(types, branches)


Model = Annotated[InstanceOf[GroundMotionModel], BeforeValidator(_model)]
ModelsByType = Annotated[dict[Tectonic, list[Branch]], BeforeValidator(_tree)]


class Region(Section):
    """What a source model's tectonic region is: a type of earthquake, models of its own, or both."""

    type: Tectonic | None = Field(
        None, description="The type of the region's earthquakes. By default it follows from words in the region's name."
    )
    ground_motion: Annotated[list[Branch], BeforeValidator(_branches)] = Field(
        default=[], description="The region's own models: one name, names with their weights, or a list of sections."
    )

    @model_validator(mode="before")
    @classmethod
    def _bare(cls, value: Any) -> Any:
        return {"type": value} if isinstance(value, str) else value
