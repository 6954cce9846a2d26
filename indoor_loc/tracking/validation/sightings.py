"""Tells which of a scan's readings are new: a list may be cached, and its times of last sight on another clock."""

import math

from indoor_loc.events import Scan
from indoor_loc.tracking.validation.clocks import SKEW_S

OTHER_CLOCK_NOTICE = "the times at which transmitters were last seen are on another clock; moved onto the scans' own"
_OLDEST_LIST_S = 600.0  # a judgement: no scanner keeps delivering new readings that are this old
_FEWEST_NETWORKS = 4  # real scans of this many never agree to the last dB
_CACHED_FOR_EACH_LIVE = 8  # nor do they agree in all but one network in nine
_MOST_LIVE = 2  # the network in use, on two bands


def is_cached(levels: dict[str, float], previous: dict[str, float]) -> bool:
    """Whether a list of dBm by address repeats the one before. Some phones read only the network in use anew."""
    if len(levels) < _FEWEST_NETWORKS or levels.keys() != previous.keys():
        return False
    live = len(levels.items() - previous.items())
    return live <= _MOST_LIVE and live * _CACHED_FOR_EACH_LIVE <= len(levels) - live


class SightingClock:
    """Follows one radio. Android counts `last_seen` from the phone's boot, and a bridge may pass that on as it is."""

    def __init__(self) -> None:
        self._newest_t = math.inf
        self._offset_s = 0.0

    def corrected(self, scan: Scan) -> Scan:
        """The same object if its times of last sight are on its own clock, or if it may only be stale."""
        if not len(scan.ids):
            return scan
        before_t, self._newest_t = self._newest_t, max(scan.last_seen.tolist())
        age_s = scan.t - self._newest_t
        if -SKEW_S <= age_s <= _OLDEST_LIST_S:
            self._offset_s = 0.0
        elif age_s < self._offset_s or (self._newest_t > before_t and age_s - self._offset_s > _OLDEST_LIST_S):
            # A stale list stands still, and another clock runs. The freshest reading so far tells how far off it is.
            self._offset_s = age_s
        return scan._replace(last_seen=scan.last_seen + self._offset_s) if self._offset_s else scan
