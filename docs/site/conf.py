"""Sphinx's settings for the manual's site, which `make docs` builds. Paths start at the top of the repository."""

import sys
from importlib.resources import files
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

from quakebase.version import VERSION

sys.path.insert(0, str(Path(__file__).parent))

project = "Quakegrid"
release = VERSION
extensions = ["myst_nb", "site_navigation", "site_downloads", "site_search"]

root_doc = "docs/index"
include_patterns = ["*.md", "docs/**", "benchmarks/**"]
exclude_patterns = [".*", "build", "results", "**/.ipynb_checkpoints"]
source_suffix = {".md": "myst-nb", ".ipynb": "myst-nb"}

# The pages are written in GitHub's Markdown, and should look the same here.
myst_enable_extensions = ["dollarmath", "strikethrough"]
myst_dmath_double_inline = True
myst_fence_as_directive = ["math"]
myst_heading_anchors = 6
smartquotes = False
highlight_language = "text"
lexers["csv"] = TextLexer()

# The notebooks are stored with their outputs, and the tests run them.
nb_execution_mode = "off"
nb_merge_streams = True

# This one file of MathJax draws equations as SVG, so a page needs neither a network nor fonts.
mathjax_path = "tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}}
html_static_path = ["manual.css", str(files("sphinx-mathjax-offline") / "static" / "mathjax" / mathjax_path)]

html_theme = "furo"
html_title = f"Quakegrid {VERSION}"
html_css_files = ["manual.css"]
html_extra_path = ["index.html"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # A page that is opened from disk may not fetch the others.
html_use_index = False
