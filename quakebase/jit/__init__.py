"""Compilation of the hot loops with numba, and the cache that keeps it between runs."""

from quakebase.jit.functions import Call, compile_beside, compiled, in_place, interpreted, summing

__all__ = ["Call", "compile_beside", "compiled", "in_place", "interpreted", "summing"]
