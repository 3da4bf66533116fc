from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from opf.losses import Intact, Operator
from opf.outages.timeline import Outages
from risk.decisions.whatif import WhatIf
from tests.grids import random_grid


def random_outages(a, random, count):
    return Outages(
        random.integers(a.element_count, size=count),
        random.choice([0, 0, 0.3, 0.6], count),
        random.integers(0, 28, count) / random.integers(1, 3),
    )


@pytest.mark.parametrize("priced", [False, True])
@pytest.mark.parametrize("by_island", [True, False])
def test_a_saving_equals_the_difference_of_two_whole_runs(by_island, priced):
    compared = 0
    for seed in range(80):
        a, random = random_grid(seed).arrays, np.random.default_rng(seed)
        if by_island:
            a = replace(a, shift_rad=0 * a.shift_rad, peak_mw=a.peak_mw / 4)
        intact = Intact.solve(a, 1.05, guided=False)
        if by_island and len(intact.shed_hours):
            continue
        operator, old = Operator(a, 1.05, "fast", intact), random_outages(a, random, a.element_count // 2)
        study = SimpleNamespace(
            grid=a,
            operator=operator,
            intact=intact,
            recovery=SimpleNamespace(limited=not by_island),
            with_damage=lambda draws, event, hour, outages: SimpleNamespace(outages=outages),
        )
        worth = random.uniform(0.1, 2, len(a.peak_mw)) if priced else np.ones(len(a.peak_mw))
        outcome = SimpleNamespace(outages=old, start_hour=3, draws=None, event=None)
        what_if = WhatIf(study, outcome, worth if priced else None)
        for added in (0, 0, 0, 1, 3):
            kept = random.random(len(old.until)) > 0.15
            parts = zip((column[kept] for column in old), random_outages(a, random, added), strict=True)
            new = Outages(*map(np.concatenate, parts))
            saved = (operator.run(old, 3).load_mwh - operator.run(new, 3).load_mwh).sum(axis=1) @ worth
            assert what_if.saving(new) == pytest.approx(saved, abs=1e-5 * a.peak_mw.sum() + 1e-6), seed
            compared += abs(saved) > 1e-3
    assert compared > 30
