from numba import typeof

from opf.compiling import calls as calls_ahead
from quakebase.jit import interpreted
from risk.scenario.loading import load_scenario
from risk.simulation.chunks import simulate
from risk.simulation.inputs import Inputs
from risk.simulation.study import Study


def test_what_is_compiled_ahead_has_the_types_that_a_study_passes(monkeypatch):
    study = Study(Inputs.read(load_scenario("rts24_annual")))
    calls, seen = calls_ahead(), {}
    for function, _ in calls:

        def noting(*arguments, function=function, plain=function.py_func):
            if function not in seen:
                seen[function] = tuple(map(typeof, arguments))
            return plain(*arguments)

        monkeypatch.setattr(function, "py_func", noting)
    with interpreted():
        for number in range(100):
            if len(seen) < len(calls):
                simulate(study, (number, 1))
    assert seen == {function: tuple(map(typeof, arguments)) for function, arguments in calls}
