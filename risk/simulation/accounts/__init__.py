"""Further ways to count an event's loss: by cause, in customers, and by area over time."""
