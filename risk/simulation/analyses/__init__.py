"""What is worked out from simulated events beside their losses: metrics of resilience, and an audit."""
