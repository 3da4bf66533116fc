"""The hazard at one substation, in the terminal."""

from pathlib import Path
from typing import TYPE_CHECKING

from risk.commands.common import print_json, say, show_table, warn
from risk.results.plain import with_error

if TYPE_CHECKING:
    from risk.studies.hazard.site_hazard import SiteHazard

_ROWS_SHOWN = 8


def show_site_hazard(site: "SiteHazard", folder: Path, as_json: bool) -> None:
    warn(site.warnings)
    if as_json:
        print_json(
            {"folder": folder, "substation": site.substation, "stripes": site.stripes, "warnings": site.warnings}
        )
        return
    show_table(
        f"PGA at substation {site.substation}, and the mean earthquake that exceeds it",
        ["Once in, years", "PGA, g", "Magnitude", "Distance, km", "Epsilon"],
        [
            (f"{years:,g}", with_error(pga, error), f"{magnitude:.1f}", f"{km:.0f}", f"{epsilon:.1f}")
            for years, pga, error, magnitude, km, epsilon in site.stripes.itertuples(index=False)
        ],
    )
    if site.disaggregation is not None:
        rows = site.shown()
        shares = rows.groupby(["source", "ground_motion_model"])["share"].sum().nlargest(_ROWS_SHOWN).reset_index()
        show_table(
            f"The largest shares at {rows['return_period_years'].iloc[0]:,g} years",
            ["Source", "Model", "Share, %"],
            [(source, model, f"{100 * share:.1f}") for source, model, share in shares.itertuples(index=False)],
        )
    say(f"\n± is one standard error. The tables and plots are in {folder}.")
    if site.spectra is not None:
        say(f"{folder / 'target.csv'} is a --target for `fragility equipment`. It conditions spectral ordinates only.")
