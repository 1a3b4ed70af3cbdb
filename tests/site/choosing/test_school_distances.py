"""The distances on a teacher's list are exactly those that the mechanism uses."""

import numpy as np
import pytest

from transfers.choosing.school_distances import SchoolDistances
from transfers.mechanism.priority import EARTH_RADIUS_KM, STEPS_IN_A_KM, distance_steps


@pytest.mark.parametrize("origin", [0, 1, 2])
def test_they_agree_at_half_steps_at_the_same_place_across_the_world_and_where_unknown(origin):
    rng = np.random.default_rng(1)
    half_steps_north = np.degrees((np.arange(2000) + 0.5) / (EARTH_RADIUS_KM * STEPS_IN_A_KM))
    latitude = np.concatenate([[15, np.nan, -15, 15], 15 + half_steps_north, rng.uniform(-90, 90, 5000)])
    longitude = np.concatenate([[75, np.nan, -105, 75], np.full(2000, 75), rng.uniform(-180, 180, 5000)])
    schools = rng.permutation(len(latitude))

    expected = distance_steps(latitude[origin], longitude[origin], latitude[schools], longitude[schools])
    assert SchoolDistances(latitude, longitude).steps_from(origin, schools).tolist() == expected.tolist()
