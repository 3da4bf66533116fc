"""Take the pictures of "How to read a report" from the report of the first study.

Follow docs/start/first-study.md, then run: python docs/site/report_pictures.py results/valley/report.html
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

PICTURES = Path(__file__).parents[1] / "start/pictures"
PARTS = {
    "answer": "#answer",
    "map": "#grid-map",
    "exceedance": "#maf-ens_mwh",
    "causes": "#by-cause",
    "recovery": "#recovery-typical",
    "criticality": "#criticality figure",
}


def main(report: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        # The report draws a figure only when it comes into view.
        tab = browser.new_page(offline=True, viewport={"width": 1100, "height": 8000})
        tab.goto(report.resolve().as_uri())
        tab.wait_for_selector("#recovery-typical svg")
        for name, selector in PARTS.items():
            tab.locator(selector).screenshot(path=PICTURES / f"{name}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
