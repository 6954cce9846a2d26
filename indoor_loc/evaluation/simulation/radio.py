"""Simulates Wi-Fi scans and beacons. On purpose it uses another propagation model than those that `mapping` fits."""

import numpy as np
import shapely

from indoor_loc.evaluation.simulation import building
from indoor_loc.evaluation.simulation.route import Route
from indoor_loc.events import Array, BleScan, Scan

# These are judgements, meant to give an ordinary office and an ordinary phone.
_WALL_LOSS_DB = {"drywall": 4.0, "concrete": 11.0}
_CEILING_LOSS_DB = 15.0
_BREAKPOINT_M = 9.0
_SENSITIVITY_DBM = -92.0
_SCAN_PERIOD_S = 2.0
_BEACON_DB = -12.0  # against an access point
_ADVERT_PERIOD_S = 0.5
_CACHE_S = 12.0  # how long a reading is repeated after it was last seen


class SimulatedRadio:
    """A dual-slope path loss model, with a loss at each wall and ceiling, and shadowing that is fixed in space."""

    def __init__(self) -> None:
        random, count = np.random.default_rng(0), len(building.ACCESS_POINTS)
        self._levels = np.array([level for level, _, _ in building.ACCESS_POINTS])
        self._xyz = np.array([(x, y, level * building.STOREY_M + 2.5) for level, x, y in building.ACCESS_POINTS])
        self._at_1_m_dbm = random.normal(-38, 2, count)
        self._waves = random.normal(0, 0.3, (count, 8, 3))
        self._phases = random.uniform(0, 2 * np.pi, (count, 8))
        self._walls = np.array([line for _, line in building.walls()])
        self._wall_losses_db = np.array([_WALL_LOSS_DB[material] for material, _ in building.walls()])

    def mean_dbm(self, xyz: Array) -> Array:
        distance_m = np.linalg.norm(self._xyz - xyz - (0, 0, 1.2), axis=1)
        spreading_db = 20 * np.log10(distance_m) + 12 * np.log10(np.maximum(distance_m / _BREAKPOINT_M, 1))
        rays = shapely.linestrings([[source[:2], xyz[:2]] for source in self._xyz])
        walls_db = shapely.intersects(rays[:, None], self._walls) @ self._wall_losses_db
        ceilings_db = _CEILING_LOSS_DB * np.abs(self._levels - xyz[2] / building.STOREY_M)
        shadowing_db = 1.5 * np.cos(self._waves @ xyz + self._phases).sum(axis=1)
        return self._at_1_m_dbm - spreading_db - walls_db - ceilings_db + shadowing_db


def simulate_scans(route: Route, random: np.random.Generator) -> list[Scan]:
    """Gives scans as Android does: with fading, misses, the phone's own offset, and old readings repeated."""
    field, offset_db, count = SimulatedRadio(), random.normal(0, 2), len(building.ACCESS_POINTS)
    ids = tuple(building.access_point_id(number) for number in range(count))
    frequency_mhz = 2412.0 + 25 * (np.arange(count) % 3)
    rssi_dbm, last_seen = np.zeros(count), np.full(count, -np.inf)
    scans = []
    for t in np.arange(_SCAN_PERIOD_S, route.duration_s, _SCAN_PERIOD_S).tolist():
        now_dbm = np.rint(field.mean_dbm(route.at(np.array([t - 0.8]))[0]) + offset_db + random.normal(0, 3.5, count))
        heard = (now_dbm > _SENSITIVITY_DBM) & (random.random(count) > 0.1)
        rssi_dbm[heard], last_seen[heard] = now_dbm[heard], t - 0.8
        scan = Scan(t, ids, ("simulated",) * count, rssi_dbm, frequency_mhz, last_seen)
        scans.append(scan.select(t - last_seen < _CACHE_S))
    return scans


def simulate_adverts(route: Route, random: np.random.Generator) -> list[Scan]:
    """A beacon hangs beside each access point. Its adverts fade more deeply, and a third of them are lost."""
    field, count = SimulatedRadio(), len(building.ACCESS_POINTS)
    ids, adverts = tuple(f"beacon-{number}" for number in range(count)), []
    for t in np.arange(_ADVERT_PERIOD_S, route.duration_s, _ADVERT_PERIOD_S).tolist():
        dbm = np.rint(field.mean_dbm(route.at(np.array([t]))[0]) + _BEACON_DB + random.normal(0, 5, count))
        heard = (dbm > _SENSITIVITY_DBM) & (random.random(count) > 1 / 3)
        adverts.append(BleScan._make(Scan(t, ids, ids, dbm, np.zeros(count), np.full(count, t)).select(heard)))
    return [scan for scan in adverts if scan.ids]
