"""A ShakeMap at the sites."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hazard.correlation import JointResiduals
from hazard.fields import MappedEarthquake
from hazard.formats.columns import unit_warnings
from hazard.formats.shakemap.grid import ShakeMap, read_shakemap
from hazard.formats.shakemap.rasters import read_rasters
from hazard.formats.shakemap.units import usual_unit
from hazard.gmm import GroundMotion
from hazard.measures import label, larger_over_mean
from hazard.rupture import Sites
from hazard.settings import HazardSettings
from quakebase.errors import InputError
from quakebase.files.columns import Findings
from quakebase.shaking import Measure

SAME_MAGNITUDE = 0.3  # Versions of one earthquake's map differ by less.


def _other_event(chart: ShakeMap, spread: ShakeMap) -> bool:
    other_id = bool(chart.event and spread.event) and chart.event.lower() != spread.event.lower()
    moved = abs((chart.hypocentre[:2] - spread.hypocentre[:2] + 180) % 360 - 180).max() > 1
    return other_id or moved or abs(chart.magnitude - spread.magnitude) > SAME_MAGNITUDE


class _MapAtSites:
    """A map and its uncertainty, which is in the same file or in another."""

    def __init__(self, path: Path, settings: HazardSettings, sites: Sites, findings: Findings) -> None:
        chart, other = read_rasters(path) or read_shakemap(path), settings.shakemap_uncertainty
        assert chart
        self.chart, self._spread = chart, read_shakemap(other or path, "uncertainty", needed=bool(other)) or chart
        self._name, self._spread_name, self._xy, self._findings = path.name, (other or path).name, sites.xy, findings
        if "PGA" not in chart.fields or (self._spread is not chart and "STDPGA" not in self._spread.fields):
            raise InputError(f"{path.name}: a ShakeMap needs a PGA field, and its uncertainty file STDPGA.")
        if _other_event(chart, self._spread):
            findings.warnings.append(
                f"{self._spread_name} is the uncertainty of another earthquake ('{self._spread.event}', M "
                f"{self._spread.magnitude:g}) than the map's ('{chart.event}', M {chart.magnitude:g}), and is used as "
                "it is. Download the map's own."
            )
        if missing := np.isnan(chart.fields["PGA"] + chart.fields.get("STDPGA", 0)).sum():
            findings.warnings.append(
                f"{path.name}: {missing:,} of {chart.fields['PGA'].size:,} nodes are missing. Their neighbours stand "
                "in."
            )
        self.sampled = settings.shaking == "sampled" and "STDPGA" in self._spread.fields
        if settings.shaking == "sampled" and not self.sampled:
            findings.warnings.append(f"{path.name} has no STDPGA, so its median is used. See shakemap_uncertainty.")
        self.outside = np.isnan(chart.median("PGA", sites.xy))

    def motion(self, measure: Measure) -> GroundMotion:
        """The larger horizontal component, as ShakeMap gives it. Sites outside the map are not shaken."""
        median, sigma = np.ones(len(self._xy)), np.zeros(len(self._xy))
        for mapped, share in self._shares(measure).items():
            median *= self._median(mapped) ** share
            if self.sampled:
                sigma += share * self._sigma(f"STD{self.chart.names()[mapped]}")
        return GroundMotion(np.where(self.outside, 0, median), 0.0, sigma)

    def _shares(self, measure: Measure) -> dict[Measure, float]:
        """The mapped measures that make up this one: itself, or the periods on either side, straight in ln period."""
        mapped = self.chart.names()
        if measure in mapped:
            return {measure: 1.0}
        periods_s = [period for period in mapped if not isinstance(period, str)]
        if isinstance(measure, str) or not min(periods_s, default=np.inf) < measure < max(periods_s):
            raise InputError(
                f"{self._name} has no {label(measure)}, which the fragility curves need. It has "
                f"{', '.join(map(label, mapped))}: use curves in those, or give hazard.earthquake with its stations."
            )
        short, long = max(p for p in periods_s if p < measure), min(p for p in periods_s if p > measure)
        self._findings.defaults.append(f"{self._name}: {label(measure)} lies between {label(short)} and {label(long)}")
        share = np.log(measure / short) / np.log(long / short)
        return {short: 1 - share, long: share}

    def _median(self, measure: Measure) -> np.ndarray:
        field, median = self.chart.names()[measure], self.chart.median(measure, self._xy)
        if not self.chart.units[field]:
            self._findings.warnings.append(
                f"{self._name} states no unit for {field}. It is taken as {usual_unit(measure)}, as ShakeMap writes it."
            )
        if count := (np.isnan(median) & ~self.outside).sum():
            raise ValueError(f"it has no {field} at {count:,} substations that have a PGA. Download it again")
        return median

    def _sigma(self, field: str) -> np.ndarray:
        """A site that is on the map but off its uncertainty takes the map's own, or else the median."""
        if field not in self._spread.fields:
            self._findings.warnings.append(f"{self._spread_name} has no {field}, so STDPGA stands in for it.")
            field = "STDPGA"
        sigma = self._spread.sigma(field, self._xy)
        if count := (np.isnan(sigma) & ~self.outside).sum():
            on_chart = self._spread is not self.chart and field in self.chart.fields
            self._findings.warnings.append(
                f"{self._spread_name} has no {field} at {count:,} substations that the map covers, which take "
                + ("the map's own." if on_chart else "their median, without scatter.")
            )
            sigma = np.where(np.isnan(sigma), self.chart.sigma(field, self._xy), sigma)
        return np.nan_to_num(sigma)


def mapped_earthquake(
    path: Path, settings: HazardSettings, sites: Sites, measures: Sequence[Measure], findings: Findings
) -> tuple[MappedEarthquake, np.ndarray]:
    """The earthquake, and which sites the map leaves out."""
    try:
        mapped = _MapAtSites(path, settings, sites, findings)
        motions = {measure: mapped.motion(measure) for measure in measures}
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path.name}: {error}.") from None
    findings.warnings += unit_warnings(path.name, motions["PGA"].median_g)
    if settings.component == "geometric_mean":
        motions = {m: motion._replace(median_g=motion.median_g / larger_over_mean(m)) for m, motion in motions.items()}
        ratios = ", ".join(f"{label(measure)} by {larger_over_mean(measure):.3g}" for measure in measures)
        findings.defaults.append(
            f"{path.name}: its larger horizontal component is divided, {ratios}, for the geometric mean"
        )
    else:
        findings.defaults.append(
            f"{path.name}: its larger horizontal component is used as it is, about 10 % above the geometric mean that "
            "models and stations give. hazard.component: geometric_mean converts it"
        )
    chart, outside = mapped.chart, mapped.outside
    sampled = mapped.sampled and not outside.all()
    residuals = JointResiduals(sites, settings.correlation, measures, ~outside) if sampled else None
    return MappedEarthquake(motions, residuals, chart.magnitude, chart.hypocentre, settings.truncation_sigma), outside
