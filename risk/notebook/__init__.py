"""Results as a notebook shows them: the opening of their report as HTML, and its figures drawn with Matplotlib."""
