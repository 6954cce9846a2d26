"""The `wifi` stage."""

from functools import lru_cache

import numpy as np

from indoor_loc.events import Array, Likelihood, Scan
from indoor_loc.radio.fresh_readings import FreshReadings, measured_at
from indoor_loc.radio.similarity import SimilarityScorer
from indoor_loc.settings import WifiSettings
from indoor_loc.site.field import likelihood_from
from indoor_loc.site.site import Site

_READINGS_FOR_FULL_WEIGHT = 5


class WifiLikelihood:
    """A likelihood field from each scan."""

    def __init__(self, site: Site, settings: WifiSettings) -> None:
        self._site = site
        self._fresh = FreshReadings(settings)
        self._scorer, self._transmitters = _prepare(site, settings)

    def on_scan(self, scan: Scan) -> Likelihood | None:
        """None if the scan holds nothing that is both new and known to the site."""
        scan = self._fresh.of(scan)
        transmitters: Array = np.array([self._transmitters.get(name, -1) for name in scan.ids], dtype=np.int64)
        known = transmitters >= 0
        if not known.any():
            return None
        quality = min(int(known.sum()) / _READINGS_FOR_FULL_WEIGHT, 1.0)
        values = quality * self._scorer.score(transmitters[known], scan.rssi_dbm[known])
        return likelihood_from(self._site, scan.t, measured_at(scan), values, quality)


@lru_cache(maxsize=2)
def _prepare(site: Site, settings: WifiSettings) -> tuple[SimilarityScorer, dict[str, int]]:
    """Shared by all walks of a batch. Scoring once here loads the kernels before the first real scan."""
    scorer = SimilarityScorer(site, settings)
    mapped = np.unique(site.radio.row_transmitters).astype(np.int64)
    if len(mapped):
        scorer.score(mapped[:1], np.array([-50.0]))
    return scorer, dict(zip(site.fingerprints.ids[mapped].tolist(), mapped.tolist(), strict=True))
