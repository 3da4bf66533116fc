"""OpenQuake's job.ini."""

import ast
import configparser
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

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
    r"description|calculation_mode|date|notes|private|sites(_csv|_file)?|site_?(id|labels)|custom_site_id|region(_.*)?"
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


def read_job(path: Path, found: Findings) -> Job:
    given, job = _given(path, found.warnings), Job()

    def file(name: str) -> str:
        return str((path.parent / name.replace("\\", "/")).resolve())

    def value(key: str, *kinds: type) -> Any:
        if (written := given.pop(key, None)) is None:
            return None
        try:
            if isinstance(parsed := ast.literal_eval(written), (int, float, *kinds)):
                return parsed
        except (ValueError, SyntaxError, TypeError, RecursionError):
            pass
        found.faults.append(f"{path.name}: {key} cannot be '{written[:60]}'. Give a number.")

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
    }
    if given.get("ground_motion_correlation_model") == "JB2009":
        del given["ground_motion_correlation_model"]
        clustered = "true" in given.pop("ground_motion_correlation_params", "").lower()
        stated["correlation"] = "jayaram_baker_clustered" if clustered else "jayaram_baker"
    job.keys |= {key: one for key, one in stated.items() if one is not None}
    job.model = given.pop("gsim", "")
    job.site_models = [Path(file(name)) for name in given.pop("site_model_file", "").split()]
    job.site_values = {ours: one for key, ours in _REFERENCE_SITE.items() if (one := value(key) or 0) > 0}
    job.site_values["vs30measured"] = given.pop("reference_vs30_type", "") == "measured"
    job.site_values["backarc"] = given.pop("reference_backarc", "").lower() in ("true", "1")
    job.years, job.bin_width = value("investigation_time"), value("width_of_mfd_bin")
    job.infers_rates = given.pop("infer_occur_rates", "").lower() in ("true", "1")
    job.without_regions = [name.strip() for name in given.pop("discard_trts", "").split(",") if name.strip()]
    job.only_sources = tuple(given.pop("source_id", "").replace(",", " ").split())
    _account(path, given, found)
    return job


def _account(path: Path, unread: dict[str, str], found: Findings) -> None:
    if fineness := [key for key in unread if _FINENESS.fullmatch(key)]:
        found.defaults.append(f"{path.name}: ruptures lie anywhere on their sources, whatever {', '.join(fineness)}")
    unused = [
        key
        for key, written in unread.items()
        if key not in fineness and not _HARMLESS.fullmatch(key) and written.lower() not in ("false", "0")
    ]
    if unused:
        found.warnings.append(
            f"{path.name}: these keys are not used, so OpenQuake's hazard may differ: {', '.join(unused)}."
        )
