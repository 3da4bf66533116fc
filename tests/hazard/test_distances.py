import numpy as np
import pytest

from hazard.distances import IndexedMesh, distance_to_mesh
from hazard.distances.tree import Tree
from hazard.geometry import cartesian, mesh_at, on_ground
from quakebase.jit import interpreted


def test_the_search_gives_the_same_bits_compiled_or_not():
    random = np.random.default_rng(0)
    mesh = np.dstack([*np.mgrid[:4, :3] * 5.0, random.uniform(0, 8, (4, 3))])
    mesh[1] = mesh[0]  # Cells without area
    points, found = random.uniform(-10, 25, (200, 3)), []
    for uncompiled in (False, True):
        with interpreted(uncompiled):
            found.append(distance_to_mesh(points, mesh))
    assert (found[0] == found[1]).all()


@pytest.mark.parametrize("seed", range(12))
def test_the_tree_finds_what_a_search_of_the_part_itself_does(seed):
    """Uneven, bent, slanted or rough meshes, upright or not, on a map, at the equator and near the pole."""
    random, geographic = np.random.default_rng(seed), seed % 3 > 0
    along, down = (np.sort(random.random(count)) for count in (40, random.choice([2, 12])))
    along[5] = along[4]
    u, v = np.meshgrid(along, down, indexing="ij")
    mesh = np.dstack([seed % 2 * v + 0.5 * np.sin(7 * u), 4 * u + (seed % 2) * v * u, 60 * v**2])
    mesh += (seed >= 6) * random.normal(0, (0.03, 0.03, 1), mesh.shape)
    xy = random.uniform((-2, -1), (3, 6), (60, 2))
    scale, shift = np.array([1, 1, 1] if geographic else [100, 100, 1]), np.array([0, 80 * (seed % 3 == 2), 0])
    mesh, points = mesh * scale + shift, cartesian(on_ground(xy) * scale + shift, geographic)
    for positions in (mesh, on_ground(mesh)):
        tree = Tree(positions, geographic)
        for whole in (False, False, False, True):
            ends = [np.sort(random.uniform(0, count - 1, 2)) for count in mesh.shape[:2]]
            ends = [np.array([np.floor(a), np.ceil(b)]) for a, b in ends] if whole else ends
            part = mesh_at(positions, *(np.array([a, *range(int(a) + 1, int(np.ceil(b))), b]) for a, b in ends))
            expected = distance_to_mesh(points, cartesian(part, geographic))
            assert tree.distance(points, np.concatenate(ends)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("rows", "fine"), [(5, False), (500, True)])
def test_only_a_finely_drawn_mesh_gets_a_tree(rows, fine):
    mesh = IndexedMesh(np.array([[(0, y, 0), (0, y, 15)] for y in np.linspace(0, 100, rows)]), False)
    assert mesh.distance(np.array([[3.0, 104, 0]]), False) == pytest.approx([5])
    assert isinstance(mesh._made[False], Tree) == fine
