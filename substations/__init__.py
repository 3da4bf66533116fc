"""Fragility, damage models, layouts and equipment: what is lost, and the repairs that it needs."""
