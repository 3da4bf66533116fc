"""OpenQuake's job.ini."""

import ast
import configparser
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hazard.formats.nrml.elements import beside
from quakebase.errors import InputError
from quakebase.files.columns import Findings
from quakebase.files.text import read_text

_FILES = {
    "source_model_logic_tree_file": "sources",
    "source_model_file": "sources",
    "gsim_logic_tree_file": "ground_motion_tree",
    "station_data_file": "stations",
}
_REFERENCE_SITE = {f"reference_depth_to_{speed}km_per_sec": f"z{speed}" for speed in ("1pt0", "1pt4", "2pt5")}
# How finely OpenQuake lists ruptures, which we place anywhere on a source.
_FINENESS = re.compile(r".*(mesh_spacing|discretization|pointsource_distance|ps_grid_spacing|floating_._step)")
# Keys about OpenQuake's own sites, outputs, sampling, speed and risk calculations.
_HARMLESS = re.compile(
    r"description|calculation_mode|date|notes|private|sites|site_?id|custom_site_id|region(_.*)?"
    r"|mean(_.*)?|std|max|.*(seed|_samples|ses_per_logic_tree_path|sampling_method|ground_motion_fields|_rlzs|_curves)"
    r"|(intensity_measure|export|poes|quantile|hazard_|uniform_|individual_|aggregate|risk_|asset_|num_|split_|ignore_).*"
    r"|(collapse_|concurrent_|max_|minimum_(intensity|engine|asset)|use_rates|cross_correlation|postproc|tile_spec).*"
    r"|.*(disagg|bin_width|epsilon|exposure|vulnerability|fragility|consequence|loss|damage|insurance|taxonomy).*"
    r"|return_periods|.*steps_per_interval|time_event|interest_rate|discard_assets|extreme_gmv"
    r"|compare_with_classical|infrastructure_connectivity_analysis|mosaic_model|optimize_same_id_sources|imt_ref"
)


@dataclass
class Job:
    """`keys` are those of the `hazard` section. The rest is what only a job can say."""

    keys: dict[str, Any] = field(default_factory=dict)
    model: str = ""  # One ground-motion model for every region
    site_models: list[Path] = field(default_factory=list)
    site_values: dict[str, float] = field(default_factory=dict)  # For what the site model does not give
    reference_first: bool = False  # The reference Vs30 and depths replace the site model's.
    sites_are_model: bool = False  # The site model is the job's list of sites, which need not cover the grid.
    site_labels: dict[str, int] = field(default_factory=dict)  # Each ground-motion tree's `ilabel` in the site model
    years: float | None = None
    bin_width: float | None = None
    infers_rates: bool = False  # A multi-fault rupture's rate is then the Poisson rate of its chance of not occurring.
    without_regions: list[str] = field(default_factory=list)
    only_sources: tuple[str, ...] = ()


def _given(path: Path, warnings: list[str]) -> dict[str, str]:
    parser = configparser.ConfigParser(interpolation=None, strict=False, inline_comment_prefixes=("#",))
    try:
        parser.read_string(read_text(path, warnings), path.name)
    except configparser.Error as error:
        raise InputError(f"{path.name}: not an OpenQuake job file ({' '.join(str(error).split())[:160]}).") from None
    return {key: value.strip() for section in parser.values() for key, value in section.items() if value.strip()}


def _has_site_values(sites: Path, job: Path, findings: Findings) -> bool:
    """Whether a job's list of sites gives more than their places and names. OpenQuake takes it as the site model."""
    if not sites.is_file():
        findings.warnings.append(
            f"{job.name}: its list of sites, {sites.name}, is missing. Any Vs30 or other values in it are not used."
        )
        return False
    first_line = read_text(sites, []).strip().partition("\n")[0]
    headings = set(re.findall(r"\b[a-z]\w*", first_line.lower()))
    return bool(headings - {"lon", "lat", "depth", "site_id", "custom_site_id", "id", "name"})


def _site_labels(written: str, job: Path, findings: Findings) -> dict[str, int]:
    try:
        return {str(name): int(label) for name, label in ast.literal_eval(written).items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
        findings.faults.append(
            f"{job.name}: site_labels cannot be '{written[:60]}'. Give names and numbers: {{'A': 1}}."
        )
        return {}


def read_job(path: Path, findings: Findings) -> Job:
    given, job = _given(path, findings.warnings), Job()

    def file(name: str) -> str:
        return str(beside(path, name))

    def value(key: str, *kinds: type) -> Any:
        if (written := given.pop(key, None)) is None:
            return None
        try:
            if isinstance(parsed := ast.literal_eval(written), (int, float, *kinds)):
                return parsed
        except (ValueError, SyntaxError, TypeError, RecursionError):
            pass
        findings.faults.append(f"{path.name}: {key} cannot be '{written[:60]}'. Give a number.")

    def flag(key: str) -> bool:
        return given.pop(key, "").lower() in ("true", "1")

    job.keys = {ours: file(given.pop(key)) for key, ours in _FILES.items() if key in given}
    if "rupture_model_file" in given and "sources" not in job.keys:
        job.keys["earthquake"] = {"file": file(given.pop("rupture_model_file"))}
    if not job.keys.keys() & {"sources", "earthquake"}:
        raise InputError(
            f"{path.name}: it names no source_model_logic_tree_file, source_model_file or rupture_model_file."
        )
    truncation = value("truncation_level")
    stated = {
        "shaking": "median" if truncation is not None and 0 <= truncation < 1e-6 else None,
        "truncation_sigma": truncation if truncation and abs(truncation) >= 1e-6 else None,
        "maximum_distance_km": value("maximum_distance", list, dict),
        "minimum_magnitude": value("minimum_magnitude", dict) if "sources" in job.keys else None,
        "vs30": value("reference_vs30_value"),
        "component": "geometric_mean" if flag("horiz_comp_to_geom_mean") else None,
    }
    if given.get("ground_motion_correlation_model") == "JB2009":
        del given["ground_motion_correlation_model"]
        clustered = "true" in given.pop("ground_motion_correlation_params", "").lower()
        stated["correlation"] = "jayaram_baker_clustered" if clustered else "jayaram_baker"
    job.keys |= {key: setting for key, setting in stated.items() if setting is not None}
    job.model = given.pop("gsim", "")
    job.site_models = [Path(file(name)) for name in given.pop("site_model_file", "").split()]
    site_list = given.pop("sites_csv", "") or given.pop("sites_file", "")
    if site_list and not job.site_models and _has_site_values(Path(file(site_list)), path, findings):
        job.site_models, job.sites_are_model, job.reference_first = [Path(file(site_list))], True, "vs30" in job.keys
    job.site_labels = _site_labels(given.pop("site_labels", "{}"), path, findings)
    depths = {ours: value(key) for key, ours in _REFERENCE_SITE.items() if given.get(key, "").lower() != "nan"}
    job.site_values = {name: depth for name, depth in depths.items() if depth is not None}
    job.site_values["vs30measured"] = given.pop("reference_vs30_type", "") == "measured"
    job.site_values["backarc"] = flag("reference_backarc")
    job.years, job.bin_width = value("investigation_time"), value("width_of_mfd_bin")
    job.infers_rates = flag("infer_occur_rates")
    job.without_regions = [name.strip() for name in given.pop("discard_trts", "").split(",") if name.strip()]
    job.only_sources = tuple(given.pop("source_id", "").replace(",", " ").split())
    _account(path, given, findings)
    return job


def _account(path: Path, unread: dict[str, str], findings: Findings) -> None:
    if fineness := [key for key in unread if _FINENESS.fullmatch(key)]:
        findings.defaults.append(f"{path.name}: ruptures lie anywhere on their sources, whatever {', '.join(fineness)}")
    unused = [
        key
        for key, written in unread.items()
        if key not in fineness and not _HARMLESS.fullmatch(key) and written.lower() not in ("false", "0")
    ]
    if unused:
        findings.warnings.append(
            f"{path.name}: these keys are not used, so OpenQuake's hazard may differ: {', '.join(unused)}."
        )
