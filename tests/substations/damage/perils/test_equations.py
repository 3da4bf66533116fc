"""The perils' equations against printed values, and against OpenQuake's."""

import numpy as np
import pytest

from substations.damage.perils import equations as eq
from substations.peril_settings import LANDSLIDE_CLASSES, LIQUEFACTION_CLASSES

LOW, MODERATE, HIGH, VERY_HIGH = 2, 3, 4, 5
FIVE_FEET = 1.524


def test_liquefaction_has_the_values_of_openquakes_tests():
    assert [eq.magnitude_correction(m) for m in (5.1, 6.8, 8.4)] == pytest.approx([1.5344407, 1.1357584, 0.9089488])
    assert eq.groundwater_correction(np.array([4, 32]) * 0.3048) == pytest.approx([1.018, 1.634])
    assert eq.liquefaction_chance(MODERATE, 0.2, 6.8, 4 * 0.3048) == pytest.approx(0.1 * 0.334 / 1.1357584 / 1.018)
    spreads = eq.lateral_spread_m(np.array([LOW, MODERATE, HIGH, VERY_HIGH]), 0.7, 7.5)
    assert spreads == pytest.approx([1.391073, 3.825452, 5.955533, 9.505667], abs=1e-6)  # The last digit


def test_highly_susceptible_ground_at_three_tenths_of_g():
    chance, spread_m = eq.liquefaction_chance(HIGH, 0.3, 7.5, FIVE_FEET), eq.lateral_spread_m(HIGH, 0.3, 7.5)
    assert chance == pytest.approx(0.18951, abs=5e-6) and spread_m / 0.0254 == pytest.approx(21.564, abs=5e-4)
    assert chance * eq.liquefaction_damage(spread_m, eq.SETTLEMENT_M[HIGH], False) == pytest.approx(0.06352, abs=5e-6)


def test_a_deep_foundation_halves_the_harm_of_spreading_and_leaves_a_tenth_of_that_of_settling():
    medians = np.array([[60, 0], [0, 10]]) * 0.0254
    assert eq.liquefaction_damage(*medians, True) == pytest.approx([0.25, 0.05])


def test_nothing_liquefies_under_the_harmless_shaking_and_nothing_spreads_backwards():
    classes = np.arange(6)
    assert not eq.liquefaction_chance(classes, eq.HARMLESS_G, 9, 0).any()
    assert not eq.lateral_spread_m(classes, 1.0, 4).any() and eq.liquefaction_chance(0, 5, 9, 0) == 0


def test_jibsons_displacements():
    assert 100 * eq.newmark_displacement_m(0.2, 0.4, None) == pytest.approx(0.877344, abs=5e-7)
    assert 100 * eq.newmark_displacement_m(0.2, 0.4, 6.5) == pytest.approx(0.613786, abs=5e-7)
    assert eq.newmark_displacement_m(0.2, 0.2, 7) == 0 and eq.landslide_damage(0.254) == 0.5
    assert eq.sliding_share(np.array([0.7, 0.6, 0.2, 0.075, 0.01])) == pytest.approx([0.01, 0.01, 0.15, 0.275, 0.3])


def test_a_flood_has_the_chances_printed_for_a_pole_in_seaside():
    pole_m = np.array([2.4, 6.2, 12, 18]) * 0.3048
    chances = eq.flood_damage(np.array([4.92126 * 0.3048]), np.ones(1), pole_m)[:, 0]
    assert chances == pytest.approx([0.963692, 0.281814, 0.012928, 0.000593], abs=5e-7)
    at_medians = eq.flood_damage(8.4 * 0.3048 / np.array([1, 1.5, 2]), np.array([1, 1.1, 5]))
    assert at_medians[2] == pytest.approx([0.5] * 3)


def test_zhus_index_gives_the_classes():
    # By hand, with 1,000 mm of rain and groundwater at 2 m, the index is 9.2752 - 1.918 ln Vs30 - 0.2054 km.
    vs30, km = np.array([200, 300, 600, 600, 600, 700, np.nan]), np.array([0, 0, 0, 0.9, 5, 0, 0])
    assert eq.zhu_classes(vs30, 1000, km, 2) == pytest.approx([5, 4, 3, 2, 1, 0, np.nan], nan_ok=True)


def test_classes_are_read_however_they_are_written():
    words = ["Very High", "very_high", "very-high", "5", "5.0", "VH", "6", "-1", "2.5", "wet"]
    assert [LIQUEFACTION_CLASSES.number(word) for word in words] == [5] * 6 + [None] * 4
    assert [LANDSLIDE_CLASSES.number(word) for word in ("ix", "10", "None")] == [9, 10, 0]


@pytest.mark.hazardlib
def test_a_sweep_equals_openquakes_secondary_perils():
    from openquake.sep import liquefaction
    from openquake.sep.landslide import displacement
    from openquake.sep.liquefaction import lateral_spreading, vertical_settlement

    random = np.random.default_rng(1)
    for magnitude in random.uniform(4.2, 9.5, 40):
        pga, depth_m = np.exp(random.uniform(-4, 1, 200)), random.uniform(0, 20)
        for number, name in enumerate(("vl", "l", "m", "h", "vh"), start=1):
            theirs = liquefaction.hazus_liquefaction_probability(pga, magnitude, name, depth_m)
            assert eq.liquefaction_chance(number, pga, magnitude, depth_m) == pytest.approx(theirs, rel=1e-6)
            theirs = lateral_spreading.hazus_lateral_spreading_displacement(magnitude, pga, name)
            assert eq.lateral_spread_m(number, pga, magnitude) == pytest.approx(theirs, rel=1e-6)
            assert eq.SETTLEMENT_M[number] == pytest.approx(vertical_settlement.hazus_vertical_settlement(name), 1e-6)
        critical_g = random.uniform(0.01, 0.7, 200)
        theirs = displacement.jibson_2007_model_a(pga, critical_g)
        assert eq.newmark_displacement_m(critical_g, pga, None) == pytest.approx(theirs, rel=1e-6)
        theirs = displacement.jibson_2007_model_b(pga, critical_g, magnitude)
        assert eq.newmark_displacement_m(critical_g, pga, magnitude) == pytest.approx(theirs, rel=1e-6)
