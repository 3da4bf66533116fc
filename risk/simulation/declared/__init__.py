"""What a run records, each thing declared once: the causes of loss, and the columns of the table of events."""
