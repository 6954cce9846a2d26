"""Turns the survey's scans into fingerprints: placed on their tracks, with one reading for each lasting radio."""

import numpy as np
from scipy import sparse

from indoor_loc.events import Array, Scan
from indoor_loc.mapping.survey_tracks import SurveyTrack
from indoor_loc.mapping.transmitters import physical_beacons, physical_radios, transient_networks
from indoor_loc.site.plan import Plan
from indoor_loc.site.radio.radio_map import Fingerprints
from indoor_loc.support.settings import SiteSettings
from indoor_loc.tracking.radio.beacon_identities import identifier_of
from indoor_loc.tracking.radio.fresh_readings import measured_at


def collect_fingerprints(tracks: list[SurveyTrack], plan: Plan, kind: str, settings: SiteSettings) -> Fingerprints:
    """`kind` is `access_point` or `beacon`. Only Wi-Fi networks are dropped as transient."""
    is_wifi = kind == "access_point"
    scans, xy, levels, walks = _placed_scans(tracks, is_wifi)
    drawn = {place.name for place in plan.places if place.kind == kind}
    ids = sorted(drawn.union(*(scan.ids for scan in scans)))
    numbers = {name: number for number, name in enumerate(ids)}
    # Each reading's network, scan and level.
    networks = np.array([numbers[name] for scan in scans for name in scan.ids], dtype=int)
    owners = np.repeat(np.arange(len(scans)), [len(scan.ids) for scan in scans])
    heard_dbm = np.concatenate([np.zeros(0), *(scan.rssi_dbm for scan in scans)])
    frequency_mhz, names = np.zeros(len(ids)), np.full(len(ids), "", dtype=object)
    frequency_mhz[networks] = np.concatenate([np.zeros(0), *(scan.frequency_mhz for scan in scans)])
    names[networks] = [name for scan in scans for name in scan.names]
    rssi_dbm = _means(networks, owners, heard_dbm, (len(ids), len(scans)))

    kept: Array = np.ones(len(ids), dtype=bool)
    if is_wifi and settings.drop_transient and scans:
        kept = ~transient_networks(rssi_dbm, xy, levels, walks) | np.isin(ids, list(drawn))
        if not kept.all():
            plan.notes.append(f"{(~kept).sum()} of {len(ids)} Wi-Fi networks look transient, and were left out")
    if is_wifi:
        radios = physical_radios(ids, frequency_mhz, rssi_dbm) if settings.group_virtual else np.arange(len(ids))
    else:
        radios = physical_beacons([*map(identifier_of, names)], rssi_dbm, xy, levels)
    transmitters = np.full(len(ids), -1, np.int32)
    transmitters[kept] = np.unique(radios[kept], return_inverse=True)[1]

    is_kept, shape = kept[networks], (len(scans), int(transmitters.max(initial=-1)) + 1)
    merged = _means(owners[is_kept], transmitters[networks[is_kept]], heard_dbm[is_kept], shape)
    return Fingerprints(
        ids=np.array(ids, dtype=str)[kept],
        id_transmitters=transmitters[kept],
        xy=xy,
        levels=levels,
        walks=walks,
        starts=merged.indptr.astype(np.int64),
        transmitters=merged.indices.astype(np.int32),
        rssi_dbm=merged.data,
    )


def _means(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> sparse.csr_array:
    """A table with an entry wherever there are values, which is their mean."""
    keys, entries, counts = np.unique(rows.astype(np.int64) << 32 | columns, return_inverse=True, return_counts=True)
    means = (np.bincount(entries, values, len(keys)) / counts).astype(np.float32)
    return sparse.csr_array((means, keys & 0xFFFFFFFF, np.searchsorted(keys >> 32, np.arange(shape[0] + 1))), shape)


def _placed_scans(tracks: list[SurveyTrack], is_wifi: bool) -> tuple[list[Scan], Array, Array, Array]:
    """The scans, and for each its position, level and walk."""
    xy: list[Array] = [np.zeros((0, 2))]
    scans, levels, walks = [], [], []
    for number, track in enumerate(tracks):
        own = track.walk.scans if is_wifi else track.walk.beacon_scans
        placed = [scan for scan in own if track.t[0] <= measured_at(scan) <= track.t[-1]]
        t = np.array([measured_at(scan) for scan in placed])
        scans += placed
        xy.append(track.position_at(t))
        levels += track.level_at(t).tolist()
        walks += [number] * len(placed)
    return scans, np.concatenate(xy), np.array(levels, np.int32), np.array(walks, np.int32)
