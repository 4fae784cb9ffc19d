"""Geometry on a spherical Earth. Points are arrays whose last axis is (latitude, longitude) in degrees."""

from __future__ import annotations

from typing import Any

import numpy as np

RADIUS_KM = 6371.0088


def vectors(points: Any) -> np.ndarray:
    """Points as unit vectors, among which the nearest in space is the nearest on the globe."""
    latitude, longitude = np.moveaxis(np.radians(points), -1, 0)
    return np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], -1)


def great_circle_km(start: Any, end: Any) -> np.ndarray:
    """The shortest way over the sphere."""
    a, b = np.radians(start), np.radians(end)
    half = np.sin((b - a) / 2) ** 2
    haversine = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    return 2 * RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def along(start: np.ndarray, end: np.ndarray, count: int) -> np.ndarray:
    """`count` points on the great circle between each pair, spaced evenly along its chord."""
    share = ((np.arange(count, dtype=np.float32) + 0.5) / count)[:, None]
    a, b = (vectors(points).astype(np.float32)[:, None] for points in (start, end))
    x, y, z = np.moveaxis(a + (b - a) * share, -1, 0)
    return np.degrees(np.stack([np.arctan2(z, np.sqrt(x * x + y * y)), np.arctan2(y, x)], -1))
