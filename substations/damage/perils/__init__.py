"""Liquefaction, landslide and tsunami: further causes of the same damage states."""
