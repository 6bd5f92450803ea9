"""Where vertices are: on the globe, or on a flat projection."""

from typing import NamedTuple

import numpy as np

from rsindex.model.arcs import Array

EARTH = 6_371_008.8  # its mean radius, in metres


class Places(NamedTuple):
    points: Array  # x and y of each vertex, NaN where it has none
    geographic: bool  # whether they are longitude and latitude, in degrees
    reason: str

    @property
    def missing(self) -> int:
        return int(np.isnan(self.points[:, 0]).sum())


def off_the_globe(points: Array) -> Array:
    """Longitudes may also run from 0 to 360."""
    return np.asarray((np.abs(points[:, 0]) > 360) | (np.abs(points[:, 1]) > 90))


def in_space(points: Array) -> Array:
    """On the unit sphere, which has neither a date line nor poles."""
    longitude, latitude = np.radians(points.T)
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], 1)


def metres(chords: Array) -> Array:
    """Along the great circle, between points that are so far apart in space."""
    return np.asarray(2 * EARTH * np.arcsin(np.minimum(chords / 2, 1)))
