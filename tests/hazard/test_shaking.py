"""Truncation, and a rupture's shape as the models see it."""

import numpy as np
import pytest
from scipy import stats

from hazard import GroundMotion, GroundMotionModel
from hazard.distances import distance_to_mesh
from hazard.rupture import Context, Rupture, Sites
from hazard.sources.kinds import rectangle
from quakebase.draws import Draws
from tests.hazard import support as s

FLAT = GroundMotionModel("flat", lambda context: GroundMotion(0.1, 0.3, 0.4))
SOURCE = {"kind": "point", "position": [20, 40], "magnitudes": 6, "rates_per_year": 1}


def test_truncated_fields_and_curves_follow_the_truncated_normal():
    found, law = s.hazard(sources=[SOURCE], ground_motion=FLAT, truncation_sigma=1.5), stats.truncnorm(-1.5, 1.5)
    z = np.array([-2, -1, 0.5, 1.4, 1.6])
    assert s.rates(found, 0.1 * np.exp(0.5 * z))[0] == pytest.approx(law.sf(z))
    shaker, rupture = found.sampler(None).shaker, found.cells.rupture(0, np.full(6, 0.5))
    drawn = [shaker.event(rupture, 1, "", Draws(1, i), eta_shift=0.75) for i in range(3000)]
    weight, residual = np.array([(one.weight, np.log(one.pga_g[0] / 0.1) / 0.5) for one in drawn]).T
    above = weight[:, None] * (residual[:, None] > z[1:-1])
    assert abs(residual).max() < 1.5 and (abs(above.mean(axis=0) - law.sf(z[1:-1])) < 3 * stats.sem(above)).all()


@pytest.mark.parametrize("form", ["whole", "reversed", "in two", "points"])
def test_a_planes_top_dip_width_and_distances_are_its_own(form):
    random = np.random.default_rng(1)
    for strike, dip in random.uniform((0, 15), (360, 85), (5, 2)):
        mesh, xy = (
            rectangle(np.array([0, 0, 20.0]), strike, dip, 50, 10, (0, 99), False),
            random.uniform(-80, 80, (9, 2)),
        )
        meshes = {
            "whole": [mesh],
            "reversed": [mesh[::-1]],
            "in two": [mesh[1:], mesh[1::-1]],
            "points": [mesh.reshape(-1, 1, 3)],
        }
        found = Context(Rupture(7, "crustal", np.zeros(3), 0, meshes[form].copy), Sites(xy, False, *[np.zeros(9)] * 3))
        (east, north), (sine, cosine) = [[f(np.radians(angle)) for f in (np.sin, np.cos)] for angle in (strike, dip)]
        assert (found.ztor_km, found.dip_deg, found.width_km) == pytest.approx((20 - 5 * sine, dip, 10), abs=0.01)
        assert found.rx_km == pytest.approx(xy @ (north, -east) + 5 * cosine, abs=0.01)
        assert found.ry0_km == pytest.approx(np.maximum(abs(xy @ (east, north)) - 25, 0), abs=0.01)


def test_the_distance_to_a_large_mesh_is_the_least_to_its_cells():
    random = np.random.default_rng(2)
    mesh = np.dstack([*np.mgrid[:13, :9] * 5.0, random.uniform(0, 8, (13, 9))])
    points = random.uniform(-20, 80, (30, 3))
    cells = [distance_to_mesh(points, mesh[i : i + 2, j : j + 2].copy()) for i in range(12) for j in range(8)]
    assert (distance_to_mesh(points, mesh) == np.min(cells, axis=0)).all()
