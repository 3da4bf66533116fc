"""Runnable studies and examples."""
