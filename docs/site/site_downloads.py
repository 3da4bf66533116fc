"""Makes a link to a folder of the repository work on the site, as it does on a git host.

MyST already turns a link to a file into a download. A link to a folder leads to the folder's own page if it has one,
and otherwise downloads the folder as a ZIP file.
"""

import os
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx


def zipped(folder: Path, app: Sphinx) -> Path:
    """Pack the folder among the build's working files, and return the archive's path."""
    archive = app.doctreedir / "folders" / f"{folder.relative_to(app.srcdir)}.zip"
    archive.parent.mkdir(parents=True, exist_ok=True)
    with ZipFile(archive, "w", ZIP_DEFLATED, strict_timestamps=False) as packed:
        for path in sorted(folder.rglob("*")):
            if "__pycache__" not in path.parts:
                packed.write(path, path.relative_to(folder.parent))
    return archive


def link_folders(app: Sphinx, doctree: nodes.document) -> None:
    here = (app.srcdir / app.env.docname).parent
    for link in list(doctree.findall(addnodes.pending_xref)):
        folder = Path(os.path.normpath(here / link["reftarget"]))
        if link["refdomain"] or not folder.is_dir():
            continue
        pages = [page for name in ("index.md", "README.md") if (page := folder / name).is_file()]
        if pages:
            link.attributes.update(refdomain="doc", reftarget=app.env.path2doc(pages[0]), reftargetid=None)
        else:
            archive = os.path.relpath(zipped(folder, app), here)
            link.replace_self(addnodes.download_reference("", "", *link.children, reftarget=archive))


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", link_folders, priority=400)  # Before Sphinx collects the downloads
