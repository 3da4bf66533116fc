"""Scenarios: their keys, and the hazard that they describe."""
