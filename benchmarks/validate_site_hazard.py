"""The PGA at Reñaca from the bundled Chilean sources, beside that of Ahumada et al., section 3.2.

python -m benchmarks.validate_site_hazard
"""

import numpy as np
import pandas as pd

from benchmarks.common import table
from hazard.gmm import hazardlib
from hazard.inputs import HazardInput, SiteTable
from hazard.settings import HazardSettings
from hazard.site.motions import site_motions

RENACA = (-71.54, -32.97)  # The town: the paper gives no coordinates.
VS30 = 425
PUBLISHED_G = {50: 0.2, 10_000: 2.4}  # By return period in years
BUILT_IN = ("zhao", "montalva", "parker_sa_south")  # Of the paper's five models, which it weights equally
OF_HAZARDLIB = ("KuehnEtAl2020", "AbrahamsonGulerce2020")


def trees() -> dict[str, object]:
    found: dict[str, object] = {"bchydro": "bchydro", "three of the paper's": dict.fromkeys(BUILT_IN, 1 / 3)}
    if hazardlib.installed():
        found["the paper's five"] = {
            type: dict.fromkeys([*BUILT_IN, *(f"[{name}{form}]; region = 'SAM'" for name in OF_HAZARDLIB)], 0.2)
            for type, form in (("interface", "SInter"), ("intraslab", "SSlab"))
        }
    return found


def main() -> None:
    site = pd.DataFrame({"id": ["Reñaca"], "vs30": VS30, "backarc": False})
    rows = [["Ahumada et al.", *PUBLISHED_G.values()]]
    for label, models in trees().items():
        settings = HazardSettings.model_validate({"sources": "chile", "ground_motion": models})
        found = HazardInput(settings, SiteTable("Reñaca", site, np.array([RENACA]), True), seed=1)
        assert found.cells
        motions = site_motions(found.cells, found.sites, found.tree, [], 4000, 1, found.limits)
        rows.append([label, *("{:.2f} ± {:.2f}".format(*motions.pga_at(years)) for years in PUBLISHED_G)])
    headings = ["Ground motion", *(f"PGA in {years:,} years, g" for years in PUBLISHED_G)]
    table(headings, rows, record="hazard/renaca" if hazardlib.installed() else "")


if __name__ == "__main__":
    main()
