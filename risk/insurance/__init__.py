"""A finished study's losses as the tables that insurers exchange."""
