"""One island's small program, over its few rows."""
