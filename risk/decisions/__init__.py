"""What to strengthen: criticality and retrofit."""
