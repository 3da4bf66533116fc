"""A user's table of observed outages: its cells, its units, and which earthquake each row is about."""
