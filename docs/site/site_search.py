"""Makes the search lead straight to a warning, a scenario key or a word of the glossary.

Sphinx ranks a page by its headings, and these three pages keep their subjects in the first column of their tables.
"""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_id

# How to find the subjects in a row's first cell
SUBJECTS = {
    "docs/reference/warnings": re.compile(r'"([^"]+)"'),
    "docs/reference/scenario": re.compile(r"[\w.]+"),
    "docs/start/glossary": re.compile(r"[^, ][^,]*"),
}


def index_rows(app: Sphinx, doctree: nodes.document) -> None:
    if app.env.docname not in SUBJECTS:
        return
    for body in doctree.findall(nodes.tbody):
        for row in body.children:
            first_cell = row[0]
            if subjects := SUBJECTS[app.env.docname].findall(first_cell.astext()):
                row["ids"].append(anchor := make_id(app.env, doctree, "row", subjects[0]))
                doctree.ids[anchor] = row
                first_cell += addnodes.index(entries=[("single", text, anchor, "main", None) for text in subjects])


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", index_rows)
