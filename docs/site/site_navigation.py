"""Builds the site's navigation from the folders, so that the pages hold nothing but plain Markdown.

A page is listed under the nearest `index.md` above it, in the order in which that index links to its pages. Pages that
the index does not link to come last, by name. Pages outside `docs` are reached by links and by the search alone.
"""

import posixpath
import re
from collections.abc import Collection
from pathlib import PurePosixPath

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

LINK_TO_PAGE = re.compile(r"\]\(([^)#]+)\.(?:md|ipynb)\)")


def index_above(page: str, pages: Collection[str]) -> str | None:
    """Return the index that lists this page, or None if no index does."""
    indexes = (str(folder / "index") for folder in PurePosixPath(page).parents)
    return next((index for index in indexes if index in pages and index != page), None)


def listed_under(index: str, text: str, pages: Collection[str]) -> list[str]:
    """Return the pages of an index in reading order, given the index's own text."""
    children = sorted(page for page in pages if index_above(page, pages) == index)
    folder = posixpath.dirname(index)
    linked = [posixpath.normpath(posixpath.join(folder, target)) for target in LINK_TO_PAGE.findall(text)]
    return [page for page in dict.fromkeys([*linked, *children]) if page in children]


def append_contents(app: Sphinx, page: str, source: list[str]) -> None:
    if children := listed_under(page, source[0], app.env.found_docs):
        entries = "".join(f"/{child}\n" for child in children)
        source[0] += f"\n\n```{{toctree}}\n:hidden:\n\n{entries}```\n"


def allow_unlisted_pages(app: Sphinx, env: BuildEnvironment) -> None:
    for page in env.found_docs:
        if not page.startswith("docs/"):
            env.metadata[page]["orphan"] = True


def setup(app: Sphinx) -> None:
    app.connect("source-read", append_contents)
    app.connect("env-updated", allow_unlisted_pages)
