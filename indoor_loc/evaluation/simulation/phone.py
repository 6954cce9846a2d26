"""Simulates the raw signals of a phone, a tag and a wheeled robot, with noise and bias."""

from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from indoor_loc.evaluation.simulation import building
from indoor_loc.evaluation.simulation.carrying import Carrying, carried
from indoor_loc.evaluation.simulation.radio import simulate_adverts, simulate_scans
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.events import GRAVITY_M_S2, Array, Waypoint
from indoor_loc.support.recording import Recording, Series

CADENCE_HZ = 1.8  # an ordinary walk
_EARTH_FIELD_T = np.array([0.0, 20e-6, -44e-6])  # east, north and up; roughly that of central Europe
_BAROMETER_PERIOD_S = 0.2  # a judgement: phones report pressure a few times a second


def simulate(
    route: Route,
    seed: int = 0,
    rate_hz: float = 50.0,
    truth_period_s: float | None = None,
    carrying: Carrying = ((0, "held"),),
    on_wheels: bool = False,
) -> Recording:
    """The ground truth holds the route's corners, or else a point every `truth_period_s`. A cart has no gait."""
    random = np.random.default_rng(seed)
    t = np.arange(1, int(route.duration_s * rate_hz)) / rate_hz
    xyz = route.at(t)
    velocity = np.gradient(xyz, t, axis=0)
    moving = np.hypot(velocity[:, 0], velocity[:, 1]) > 0.05
    gait = gaussian_filter1d(moving.astype(float), 0.1 * rate_hz) * (not on_wheels)
    phase = 2 * np.pi * CADENCE_HZ * np.cumsum(moving) / rate_hz

    facing = np.arctan2(velocity[:, 1], velocity[:, 0])
    yaw = np.interp(t, t[moving], np.unwrap(facing[moving])) if moving.any() else np.zeros(len(t))
    yaw = gaussian_filter1d(yaw, 0.25 * rate_hz) + random.normal(0, 0.06) + 0.05 * gait * np.sin(phase / 2)
    pitch, roll = 0.03 * gait * np.sin(phase), 0.04 * gait * np.cos(phase / 2)
    on_body, place_m = carried(carrying, t, phase / 2, gait)
    facing_way = Rotation.from_rotvec(np.outer(yaw - np.pi / 2, (0, 0, 1)))
    attitude = facing_way * Rotation.from_euler("XY", np.column_stack([pitch, roll])) * on_body
    rates = (attitude[:-1].inv() * attitude[1:]).as_rotvec() * rate_hz

    # The trunk is an inverted pendulum: it is fastest where it is lowest, and sways towards the standing leg.
    bounce = random.uniform(2.2, 2.9) * (np.sin(phase) + 0.25 * np.sin(2 * phase + 0.7))
    trunk = gait[:, None] * np.column_stack([0.5 * np.cos(phase / 2), 1.1 * np.cos(phase), bounce])
    limb = np.gradient(np.gradient(place_m, t, axis=0), t, axis=0)
    acceleration = np.gradient(gaussian_filter1d(velocity, 0.5 * rate_hz, axis=0), t, axis=0)
    acceleration += facing_way.apply(trunk + limb) + np.array([0, 0, GRAVITY_M_S2])
    anomalies_t = 4e-6 * np.sin(xyz @ np.array([[0.5, 0.2, 0.3], [0.3, 0.6, 0.1], [1.0, 2.0, 3.0]]))

    def measured(values: Array, bias: float, noise: float, step: float) -> Series:
        noisy = values + random.normal(0, bias, 3) + random.normal(0, noise, values.shape)
        return Series(t, np.rint(noisy / step) * step)

    return Recording(
        Path("simulated"),
        accelerometer=measured(attitude.inv().apply(acceleration), 0.05, 0.06, 2**-6),
        gyroscope=measured(np.vstack([rates[:1], rates]), 0.003, 0.004, 2**-9),
        magnetometer=measured(attitude.inv().apply(_EARTH_FIELD_T + anomalies_t), 1e-6, 0.4e-6, 2**-22),
        barometer=_barometer(route, random),
        wifi=simulate_scans(route, random),
        truth=_truth(route, truth_period_s),
    )


def simulate_tag(route: Route, seed: int = 0) -> Recording:
    """A tag that hears beacons, and has no other sensor."""
    return Recording(
        Path("simulated"), ble=simulate_adverts(route, np.random.default_rng(seed)), truth=_truth(route, 1.0)
    )


def simulate_robot(route: Route, seed: int = 0, rate_hz: float = 20.0) -> Recording:
    """Gives Wi-Fi, and odometry from an arbitrary origin whose wheels are 3 % too large and whose heading drifts."""
    random = np.random.default_rng(seed)
    t = np.arange(1, int(route.duration_s * rate_hz)) / rate_hz
    moves = np.diff(route.at(t)[:, :2] @ (1, 1j), prepend=complex(*route.knots[0][1:3]))
    moving = np.abs(moves) > 1e-6
    facing = gaussian_filter1d(np.interp(t, t[moving], np.unwrap(np.angle(moves[moving]))), 0.2 * rate_hz)
    start_rad = random.uniform(-np.pi, np.pi)
    drift_rad = start_rad + np.cumsum(np.abs(moves) * 0.004 + random.normal(0, 0.001, len(t)) * moving)
    xy, yaw = np.cumsum(1.03 * moves * np.exp(1j * drift_rad)), np.angle(np.exp(1j * (facing + drift_rad)))
    odometry = Series(t, np.column_stack([xy.real, xy.imag, np.zeros(len(t)), yaw]))
    return Recording(Path("simulated"), odometry=odometry, wifi=simulate_scans(route, random), truth=_truth(route, 1.0))


def _barometer(route: Route, random: np.random.Generator) -> Series:
    """Follows the barometric formula of the standard atmosphere, under slowly changing weather."""
    t = np.arange(_BAROMETER_PERIOD_S, route.duration_s, _BAROMETER_PERIOD_S)
    weather_pa = random.normal(100_000, 400) + random.normal(0, 0.02) * t
    pressure_pa = weather_pa * (1 - 2.25577e-5 * route.at(t)[:, 2]) ** 5.25588 + random.normal(0, 1.5, len(t))
    return Series(t, np.rint(pressure_pa * 8)[:, None] / 8)


def _truth(route: Route, period_s: float | None) -> list[Waypoint]:
    t = np.arange(period_s, route.duration_s, period_s) if period_s else np.array([knot.t for knot in route.knots])
    waypoints = []
    for when, (x, y, z) in zip(t.tolist(), route.at(t).tolist(), strict=True):
        level = round(z / building.STOREY_M)
        if abs(z - level * building.STOREY_M) < 0.1:  # between floors, no floor is the true one
            waypoints.append(Waypoint(when, building.FLOORS[level], x, y))
    return waypoints
