"""From a scenario to simulated events: the chain, recovery, workers and stored chunks."""
