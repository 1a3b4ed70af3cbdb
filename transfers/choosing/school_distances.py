"""Measures the distances from one school to many, with exactly the mechanism's results and in less time.

A teacher's list can hold every school of a state, and sines and cosines would be most of the cost of making it. So each
school's place is turned once into a point on a sphere of radius 1, from which a distance takes little arithmetic.
"""

import numpy as np
from numpy.typing import NDArray

from transfers.mechanism.model import Ints
from transfers.mechanism.priority import EARTH_RADIUS_KM, STEPS_IN_A_KM, distance_steps

# The quick formula is never out by this many steps, which is one metre.
LARGEST_ERROR = 0.01


class SchoolDistances:
    """The places of a round's schools, by index. A latitude and a longitude are in degrees, or NaN if unknown."""

    def __init__(self, latitude: NDArray[np.float64], longitude: NDArray[np.float64]) -> None:
        self.latitude = latitude
        self.longitude = longitude
        north = np.radians(latitude)
        east = np.radians(longitude)
        self.axes = (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north))

    def steps_from(self, origin: int, schools: Ints) -> Ints:
        """Return what `distance_steps` gives for the distance from the school `origin` to each of these schools."""
        cosine = sum(axis.take(schools) * axis[origin] for axis in self.axes)
        unrounded = np.arccos(np.clip(cosine, -1, 1)) * (EARTH_RADIUS_KM * STEPS_IN_A_KM)
        steps = np.rint(unrounded)

        # The mechanism's own formula decides each distance that is unknown, or so near half a step that it might be
        # rounded the other way.
        is_certain = np.abs(unrounded - steps) < 0.5 - LARGEST_ERROR
        doubtful = np.flatnonzero(~is_certain)
        steps[doubtful] = distance_steps(
            self.latitude[origin],
            self.longitude[origin],
            self.latitude[schools[doubtful]],
            self.longitude[schools[doubtful]],
        )
        return steps.astype(np.int64)
