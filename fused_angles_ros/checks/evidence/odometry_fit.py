"""How well the IMU confirms an odometry, by the band-passed change of speed that each shows."""

from dataclasses import replace
from typing import NamedTuple

from ...attitude.settings import Settings
from ...rotations.backends import Components
from .replay import with_aids
from .windows import Windows

_NOISE = 0.05**2  # (m/s)². Less motion than this shows nothing.
_CLEARLY = 0.5
_FAR_OFF = 2.5
"""A mere command, which is still of use, leaves about 1.5 times the motion unexplained."""
_MOVES, _STILL = 0.1**2, 0.02


class OdometryFit(NamedTuple):
    """Mean squares in (m/s)²."""

    form: str
    felt: float
    told: float
    unexplained: float

    @property
    def explained_share(self) -> float:
        return 1 - self.unexplained / max(self.felt, _NOISE / 100)

    @property
    def fits(self) -> bool:
        return self.felt > _NOISE / 100 and self.unexplained < _CLEARLY * self.felt

    @property
    def stands_still(self) -> bool:
        return self.felt > _MOVES and self.told < _STILL * self.felt

    @property
    def is_off(self) -> bool:
        return self.unexplained > _FAR_OFF * self.felt + _NOISE


def odometry_fit(windows: Windows, settings: Settings, mount: Components) -> OdometryFit:
    odometry = with_aids(windows, settings, mount)[1].path.fusion.filter.odometry
    sums = odometry.felt, odometry.told, odometry.unexplained
    seconds = odometry.compared_seconds or 1.0
    return OdometryFit(settings.odometry_velocity, *(each / seconds for each in sums))


def best_form(
    present: OdometryFit, windows: Windows, settings: Settings, mount: Components
) -> OdometryFit:
    """The present fit, unless it does not fit and another fits clearly better."""
    if present.fits:
        return present
    forms = (name for name in Settings.specs()["odometry_velocity"].choices if name != present.form)
    others = (odometry_fit(windows, replace(settings, odometry_velocity=n), mount) for n in forms)
    max_left = _CLEARLY * (1 - present.explained_share if present.felt else 1)
    better = [each for each in others if each.fits and 1 - each.explained_share < max_left]
    return max(better, key=lambda each: each.explained_share, default=present)
