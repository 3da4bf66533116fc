import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shapely import Polygon, contains_xy

from hazard.distances import distance_to_mesh
from hazard.geometry import cartesian
from hazard.rupture import Context, Rupture, Sites
from hazard.sources import chile
from hazard.sources.kinds import rectangle
from hazard.sources.outline import Outline
from hazard.sources.surface import Surface


def context(meshes, xy, geographic=False, hypocentre=(0, 0, 10)):
    n = len(xy)
    sites = Sites(np.array(xy, float), geographic, np.full(n, 760), np.zeros(n, bool), np.arange(n))
    return Context(Rupture(7, "crustal", np.array(hypocentre, float), None, meshes and meshes.copy), sites)


def area(mesh, geographic=True):
    return Surface(mesh, geographic).cell_area.sum()


def test_distances_to_a_dipping_plane():
    # It runs north and dips 45 degrees to the east, to 20 km.
    plane = Surface.from_trace([(0, 0), (0, 100)], 45, (0, 20), False).mesh
    found = context([plane], [(-5, 50), (10, 50), (100, 50), (0, 130)])
    assert found.rrup_km == pytest.approx([5, 10 / 2**0.5, np.hypot(80, 20), 30])
    assert found.rjb_km == pytest.approx([5, 0, 80, 30], abs=1e-9)
    assert found.rhypo_km[3] == pytest.approx(np.hypot(130, 10))


def test_distances_on_the_sphere_across_the_date_line():
    fault = Surface.from_trace([(179.5, 0), (-179.5, 0)], 90, (0, 10), True).mesh
    assert context([fault], [(180, 1), (-179, 0)], True).rjb_km == pytest.approx([111.195, 55.597], abs=0.01)


def test_distance_to_a_mesh_is_the_least_over_its_points():
    random = np.random.default_rng(1)
    mesh = np.stack([*np.meshgrid(range(5), range(4), indexing="ij"), random.uniform(size=(5, 4))], axis=2) * 10
    s, t = np.array([(s, t) for s in range(61) for t in range(61 - s)]).T[:, :, None] / 60
    cells = [
        (mesh[i, j], mesh[i + 1, j + 1], mesh[i + k, j + 1 - k]) for i in range(4) for j in range(3) for k in (0, 1)
    ]
    cloud = np.vstack([a + s * (b - a) + t * (c - a) for a, b, c in cells])
    points = random.uniform((-30, -30, 15), (70, 70, 30), (40, 3))
    assert distance_to_mesh(points, mesh) == pytest.approx(
        [np.linalg.norm(cloud - p, axis=1).min() for p in points], abs=0.005
    )


@pytest.mark.parametrize("magnitude", [6.0, 7.5, 8.5, 9.2])
def test_slab_ruptures_have_strassers_size_and_hold_their_hypocentre(magnitude):
    zone, random = chile.zones()[1], np.random.default_rng(2)
    for _ in range(20):
        rupture = zone.rupture(magnitude, random.uniform(size=5))
        (mesh,) = rupture.meshes()
        assert area(mesh) == pytest.approx(10 ** (-2.477 - 0.882 + (0.585 + 0.351) * magnitude), rel=0.15)
        assert -36 <= rupture.hypocentre[1] <= -25 and mesh[..., 2].max() <= 60 + 1e-9
        assert distance_to_mesh(cartesian(rupture.hypocentre[None], True), cartesian(mesh, True))[0] < 0.5


def test_a_rectangle_keeps_its_area_within_the_layer():
    mesh = rectangle(np.array([0, 0, 5.0]), 30, 30, 60, 40, (0, 15), False)
    assert area(mesh, False) == pytest.approx(2400)
    assert (mesh[..., 2].min(), mesh[..., 2].max()) == pytest.approx((0, 15))


def test_points_are_uniform_in_a_concave_polygon_with_a_hole():
    outer, hole = [(0, 0), (10, 1), (9, 10), (5, 4), (1, 9)], [(2, 2), (6, 2), (3, 4)]
    outline, shape = Outline([outer, hole], False), Polygon(outer, [hole])
    x, y = np.array([outline.point(*u) for u in np.random.default_rng(3).uniform(size=(4000, 2))]).T
    assert contains_xy(shape, x, y).all()
    boxes = [Polygon([(i, j), (i + 5, j), (i + 5, j + 5), (i, j + 5)]) for i in (0, 5) for j in (0, 5)]
    expected = [4000 * shape.intersection(box).area / shape.area for box in boxes]
    assert stats.chisquare([contains_xy(box, x, y).sum() for box in boxes], expected).pvalue > 0.01


def test_areas_on_the_sphere_shrink_towards_the_pole():
    assert Outline([[(0, 0), (1, 0), (1, 90), (0, 90)]], True).point(0.5, 0.5) == pytest.approx((0.5, 30))


def test_the_bundled_interface_follows_slab2(reference):
    contours = pd.read_csv(reference / "hazard/chile_geometry/slab2_contours.csv").dropna(subset="lon_40km")
    mesh = chile.slab((0, 60), (-45, -15)).mesh
    at_40 = mesh[:, np.argmin(abs(mesh[0, :, 2] - 40))]
    km = 100 * abs(np.interp(contours["lat"], at_40[:, 1], at_40[:, 0]) - contours["lon_40km"])
    assert km[contours["lat"] <= -18].max() < 20
    assert km.max() < 50


def test_the_zones_are_those_of_poulos(reference):
    table = pd.read_csv(reference / "hazard/chile_geometry/poulos2019_recurrence.csv")
    ours = [
        (z.type, *z.latitudes[::-1], z.recurrence.rate_per_year, z.recurrence.beta, z.recurrence.mmax)
        for z in chile.zones()
    ]
    assert ours == list(
        table[["type", "lat_north", "lat_south", "rate_m5_per_yr", "beta", "mmax"]].itertuples(index=False, name=None)
    )
