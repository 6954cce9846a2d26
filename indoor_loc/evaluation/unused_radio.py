"""Says why a recording's scans are of little or no use: they are stale, or the site does not know what they heard."""

import re
from itertools import pairwise

from indoor_loc.site.site import Site
from indoor_loc.support.recording import Recording
from indoor_loc.support.settings import WifiSettings
from indoor_loc.tracking.radio.beacon_identities import UUID, BeaconIdentities
from indoor_loc.tracking.validation.sightings import is_cached

_FEWEST_SCANS = 3  # a phone's first scan or two are often its cached ones


def stale_scans(recording: Recording, settings: WifiSettings) -> list[str]:
    """Speaks up only if most Wi-Fi scans are lost so."""
    scans, found = [scan for scan in recording.wifi if scan.ids], []
    levels = [dict(zip(scan.ids, scan.rssi_dbm.tolist(), strict=True)) for scan in scans]
    cached = [(before, own) for before, own in pairwise(levels) if is_cached(own, before)]
    # A list with nothing new is how every throttled phone answers, and needs no word.
    if len(cached) > max(len(scans) / 2, _FEWEST_SCANS) and any(before != own for before, own in cached):
        found.append(
            f"{len(cached)} of its {len(scans)} Wi-Fi scans repeat a cached list in which only the network in use "
            "changes, and are not used; make the phone scan anew"
        )
    old = sum(scan.t - scan.last_seen.max() >= settings.oldest_reading_s for scan in scans)
    if old == len(scans) > 0 or old > max(0.9 * len(scans), _FEWEST_SCANS):
        found.append(
            f"{old} of its {len(scans)} Wi-Fi scans hold only networks that were last seen over "
            f"{settings.oldest_reading_s:g} s before, and are not used; they are stale, or on another clock"
        )
    return found


def unknown_beacons(recording: Recording, site: Site) -> list[str]:
    """Speaks up only if the site has beacons, and the walk has nothing else to go by."""
    surveyed = set(site.beacons.ids.tolist())
    if recording.wifi or not surveyed:
        return []
    heard = {name for scan in map(BeaconIdentities(site).as_surveyed, recording.ble) for name in scan.ids}
    if not heard or heard & surveyed:
        return []
    cause = "if their addresses rotate, record with an app that logs UUID, major and minor"
    if any(all(re.fullmatch(UUID, name) for name in names) for names in (heard, surveyed)):
        cause = "an iPhone gives each beacon a UUID of its own, so the same iPhone must make the survey and the walk"
    return [f"0 of its {len(heard)} beacons are known to the site; {cause}"]
