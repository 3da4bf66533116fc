"""A measured load series: reading it, and estimating how much of it an earthquake took away."""
