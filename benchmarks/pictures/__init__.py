"""The pictures of docs/validation, each drawn from the recorded tables in benchmarks/results."""
