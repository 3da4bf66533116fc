"""Ranking the assets by the loss that each would save if it could not fail, and how sure that ranking is."""
