"""A device's model fitted to its recorded response."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from quakebase.errors import InputError
from risk.plots.equipment import plot_histories
from risk.scenario import bundled
from risk.studies.equipment.fit_fragility import about_file, collected
from substations.equipment.description import Measured, read_device
from substations.equipment.shake_table.measured import write_measured
from substations.equipment.shake_table.series import read_tests

_POOR_MATCH = 0.3


@dataclass(frozen=True, eq=False)
class Calibration:
    """A device's model, fitted to tests.

    `parameters` has the fitted values with their errors, `match` the misfit in each test and channel, and `histories`
    the recorded and the modelled accelerations. `warnings` lists the doubts.
    """

    parameters: pd.DataFrame
    match: pd.DataFrame
    histories: pd.DataFrame
    warnings: list[str]

    def save(self, path: str | Path) -> None:
        """Write the values, for `equipment_fragility(measured=path)`."""
        rows = self.parameters.set_axis([row.hinge or row.parameter for row in self.parameters.itertuples()])
        write_measured(Path(path), rows.value.to_dict(), rows.se.to_dict())

    def plot(self, path: str | Path) -> None:
        """Draw the recorded acceleration and the model's, as SVG, PNG or PDF."""
        plot_histories(self.histories, path)


def calibrate_device(
    device: str | Path,
    tests: str | Path | Sequence[str | Path],
    *,
    base: str | None = None,
    channels: Sequence[str] = (),
    band_hz: tuple[float, float] | None = None,
    units: str | None = None,
) -> Calibration:
    """Fit a device's frequency, damping and yield moment to its response in tests. Returns a `Calibration`.

    `device` is a YAML file or a bundled name. The fit is to the acceleration at its top. Each of the `tests` starts
    from rest, and the device stood on its column only if its file says `measured_on_column`. `units` is that of the
    accelerations, if the headings state none. The other arguments are those of `identify_resonances`.

    >>> from risk.equipment import calibrate_device, write_synthetic_test
    >>> write_synthetic_test("test.csv", frequency_hz=2.5, damping_percent=3)
    >>> fitted = calibrate_device("oscillator", "test.csv").parameters.set_index("parameter")["value"]
    >>> print(fitted["frequency_hz"].round(1))
    2.5
    """
    from substations.equipment.shake_table.calibration import as_run, calibrate

    warnings: list[str] = []
    faults: list[str] = []
    runs = []
    with collected(faults):
        path = bundled.find(device, "equipment")
        description = read_device(path, None, warnings)
    with collected(faults):
        for test in read_tests(tests, warnings):
            with collected(faults):
                chosen = [channels] if isinstance(channels, str) else channels
                runs.append(as_run(test, base, chosen, band_hz, units, warnings))
    if faults:
        raise InputError(dict.fromkeys(faults))
    with about_file(path.name):
        fitted = calibrate(description, runs, warnings)

    parameters = [
        (*((key, "") if key in Measured.model_fields else ("yield_moment_knm", key)), value, fitted.errors[key])
        for key, value in fitted.values.items()
    ]
    match, histories = [], []
    for run, predicted in zip(runs, fitted.predicted_g, strict=True):
        for channel, recorded, model in zip(run.channels, run.top_g, predicted, strict=True):
            labels = {"test": run.source, "channel": channel}
            misfit = np.linalg.norm(model - recorded) / np.linalg.norm(recorded)
            peaks = {"recorded_peak_g": np.abs(recorded).max(), "model_peak_g": np.abs(model).max()}
            match.append(labels | peaks | {"misfit": misfit})
            time = run.step_s * np.arange(len(model))
            histories.append(pd.DataFrame(labels | {"time_s": time, "recorded_g": recorded, "model_g": model}))
            if misfit > _POOR_MATCH:
                warnings.append(
                    f"{run.source}, '{channel}': the model misses {100 * misfit:.0f} % of the response, so its values "
                    "are doubtful. Check that the sensor is at the top and points as the table's does, the spread of "
                    "mass, and measured_on_column."
                )
    table = pd.DataFrame(parameters, columns=["parameter", "hinge", "value", "se"])
    return Calibration(table, pd.DataFrame(match), pd.concat(histories, ignore_index=True), warnings)
