"""Bundled grids: each module has a `build` function."""
