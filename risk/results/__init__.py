"""From simulated events to estimates and files."""
