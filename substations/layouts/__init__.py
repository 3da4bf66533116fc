"""A substation as lines of components: its description, its cut sets, its curves and its recovery."""
