"""Fragility of single devices, from tests, accelerograms and observed damage."""
