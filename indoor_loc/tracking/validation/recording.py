"""Validates a whole recording at once, by the same rules as a live stream."""

from dataclasses import replace
from operator import is_not

import numpy as np

from indoor_loc.events import Array, Scan, shifted
from indoor_loc.support.errors import IndoorLocError
from indoor_loc.support.limits import MAX_SCAN_READINGS, MIN_SEGMENT_SAMPLES
from indoor_loc.support.recording import Recording, Series
from indoor_loc.tracking.validation import units
from indoor_loc.tracking.validation import values as rules
from indoor_loc.tracking.validation.clocks import SKEW_S
from indoor_loc.tracking.validation.pauses import pause_notices
from indoor_loc.tracking.validation.sightings import OTHER_CLOCK_NOTICE, SightingClock

_OPENING_S = 5.0  # of samples, from which a unit is told
_BETWEEN_SEGMENTS_S = 1.0  # the gap that is put between joined segments
_LARGEST_GAP_S = 86_400.0  # a day


def validate_recording(segments: list[Recording]) -> Recording:
    """Validates each segment, and joins them on the first one's clock with a restart between them."""
    whole, *later = map(_validated, segments)
    for segment in later:
        restart_t = whole.span()[1] + _BETWEEN_SEGMENTS_S / 2
        by_s = restart_t + _BETWEEN_SEGMENTS_S / 2 - segment.span()[0]
        for name, (t, values) in segment.series().items():
            parts = [part for part in (getattr(whole, name), Series(t + by_s, values)) if len(part.t)]
            setattr(whole, name, Series(*map(np.concatenate, zip(*parts, strict=True))))
        floor = whole.truth[-1].floor if whole.truth else ""  # a mall trace names it once, at its top
        truth = [point._replace(t=point.t + by_s, floor=point.floor or floor) for point in segment.truth]
        notice = f"the clock jumps back; what follows is moved on by {by_s:.1f} s, and located afresh"
        whole = replace(
            whole,
            wifi=whole.wifi + [shifted(scan, by_s) for scan in segment.wifi],
            ble=whole.ble + [shifted(scan, by_s) for scan in segment.ble],
            truth=whole.truth + truth,
            annotations=whole.annotations + [(t + by_s, text) for t, text in segment.annotations],
            restarts=[*whole.restarts, restart_t],
            warnings=[*whole.warnings, f"{segment.path}: {notice}", *segment.warnings],
        )
    whole.warnings += [f"{whole.path}: {notice}" for notice in pause_notices(whole)]
    return whole


def _validated(recording: Recording) -> Recording:
    """In order, in SI units, on one clock, and with only what can be real. Its warnings tell the rest."""
    put_in_order(recording)
    if len(recording.magnetometer.t):
        is_alive = units.lengths(recording.magnetometer.values) > 0
        _keep(recording, "magnetometer", is_alive, "read zero, as if it were dead")
    for sensor in units.QUANTITIES:
        _convert_unit(recording, sensor)
    if len(recording.gyroscope.t) and units.is_in_degrees(_busy_rate(recording.gyroscope.values)):
        recording.warnings.append(f"{recording.path}: {units.DEGREES_NOTICE}")
        recording.gyroscope = Series(recording.gyroscope.t, np.radians(recording.gyroscope.values))
    _refuse_positive_levels(recording)
    drop_impossible(recording)
    if not recording.stamps():
        raise IndoorLocError(f"{recording.path}: the recording holds no sensor data; was it cut off?")
    _drop_outlier_stamps(recording)
    _drop_skewed(recording)
    _correct_sightings(recording)
    return recording


def _correct_sightings(recording: Recording) -> None:
    for name in ("wifi", "ble"):
        scans = getattr(recording, name)
        setattr(recording, name, corrected := list(map(SightingClock().corrected, scans)))
        if any(map(is_not, scans, corrected)):
            recording.warnings.append(f"{recording.path}: {name}: {OTHER_CLOCK_NOTICE}")


def _busy_rate(rates: Array) -> float:
    """A walker may stand for most of a recording, and at rest a gyroscope's unit cannot be told."""
    return float(np.quantile(units.lengths(rates).clip(max=1e30), 0.9))


def _refuse_positive_levels(recording: Recording) -> None:
    """Leaves out such a radio if the other one is sound."""
    radios = {name: scans for name in ("wifi", "ble") if (scans := getattr(recording, name))}
    wrong = [name for name in radios if rules.are_positive(np.concatenate([scan.rssi_dbm for scan in radios[name]]))]
    for name in wrong:
        complaint = f"{recording.path}: the {name} {rules.NOT_DBM}"
        if len(wrong) == len(radios):
            raise IndoorLocError(f"{complaint}; record them in dBm, such as -60")
        recording.warnings.append(f"{complaint}; left out")
        setattr(recording, name, [])


def put_in_order(recording: Recording) -> None:
    """Also leaves out samples that repeat a stamp or are not finite."""
    for name, series in recording.series().items():
        if not len(series.t):
            continue
        _keep(recording, name, np.isfinite(series.t) & np.isfinite(series.values).all(axis=1), "are not finite")
        series = getattr(recording, name)
        if (series.t[1:] > series.t[:-1]).all():
            continue
        t, first = np.unique(series.t, return_index=True)
        if len(t) == 1 and len(series.t) > MIN_SEGMENT_SAMPLES:
            raise IndoorLocError(f"{recording.path}: every {name} sample has the stamp {t[0]:g}, so none has a time")
        if repeats := len(series.t) - len(t):
            recording.warnings.append(f"{recording.path}: {repeats} {name} sample(s) repeat a stamp; left out")
        setattr(recording, name, Series(t, series.values[first]))
    for events in (recording.wifi, recording.ble, recording.truth):
        events.sort(key=lambda event: event.t)


def drop_impossible(recording: Recording) -> None:
    for name, (t, values) in recording.series().items():
        if len(t):
            _keep(recording, name, rules.is_possible_stamp(t) & _possible_samples(name, values), "are impossible")
    for name in ("wifi", "ble"):
        setattr(recording, name, _possible_scans(recording, name))
    truth = [at for at in recording.truth if rules.is_possible_position(at.x, at.y) and rules.is_possible_stamp(at.t)]
    if count := len(recording.truth) - len(truth):
        recording.warnings.append(f"{recording.path}: {count} ground truth point(s) are impossible; left out")
    recording.truth = truth


def _possible_samples(sensor: str, values: Array) -> Array:
    if sensor == "gnss":
        return rules.is_possible_fix(*values.T)
    if sensor == "odometry":
        return rules.is_possible_position(*values.T)
    return rules.is_possible_length(sensor, values[:, 0] if sensor == "barometer" else units.lengths(values))


def _possible_scans(recording: Recording, name: str) -> list[Scan]:
    scans: list[Scan] = getattr(recording, name)
    if not scans:
        return scans
    if (largest := max(len(scan.ids) for scan in scans)) > MAX_SCAN_READINGS:
        raise IndoorLocError(f"{recording.path}: a scan has {largest} readings, and {MAX_SCAN_READINGS} is the limit")
    timely = [scan for scan in scans if rules.is_possible_stamp(scan.t)]
    columns = (np.concatenate([scan[column] for scan in scans]) for column in (3, 4, 5))
    if len(timely) == len(scans) and rules.possible_readings(Scan(0.0, (), (), *columns)).all():
        return scans
    kept = [rules.possible_part(scan)[0] for scan in timely]
    count = sum(len(scan.ids) for scan in scans) - sum(len(scan.ids) for scan in kept)
    recording.warnings.append(f"{recording.path}: {count} {name} reading(s) are impossible; left out")
    return kept


def _keep(recording: Recording, name: str, kept: Array, complaint: str) -> None:
    if kept.all():
        return
    recording.warnings.append(f"{recording.path}: {(~kept).sum()} {name} sample(s) {complaint}; left out")
    own = getattr(recording, name)
    rest = Series(own.t[kept], own.values[kept]) if isinstance(own, Series) else [own[n] for n in np.flatnonzero(kept)]
    setattr(recording, name, rest)


def _convert_unit(recording: Recording, sensor: str) -> None:
    t, values = getattr(recording, sensor)
    if not len(t) or units.is_usual(sensor, units.typical_length(sensor, values)):
        return
    try:
        unit = units.unit_of(sensor, values[t <= t[0] + _OPENING_S])
        values = values.clip(-1e30, 1e30) * unit.factor
        if units.unit_of(sensor, values).factor != 1:
            raise IndoorLocError(f"the unit of {units.QUANTITIES[sensor].name} changes on the way")
    except IndoorLocError as error:
        raise IndoorLocError(f"{recording.path}: {error}") from error
    recording.warnings.append(f"{recording.path}: {units.conversion_notice(sensor, unit)}")
    setattr(recording, sensor, Series(t, values))


def _drop_outlier_stamps(recording: Recording) -> None:
    """Drops the few samples that lie a day from all the others, as one that is stamped zero does.

    Where the clock was set, a slow sensor has few samples on one side, but there the other sensors have many.
    """
    stamps = recording.stamps()
    everything = np.sort(np.concatenate([*stamps.values()]))
    has_company = _stretch_sizes(everything) >= MIN_SEGMENT_SAMPLES * len(stamps)
    for name, t in stamps.items():
        sizes = _stretch_sizes(t)
        kept = (sizes >= min(sizes.max(), MIN_SEGMENT_SAMPLES)) | has_company[everything.searchsorted(t)]
        _keep(recording, name, kept, "have an outlier stamp")


def _stretch_sizes(t: Array) -> Array:
    """For each stamp, how many it is joined to by gaps of less than a day."""
    stretches = np.concatenate([[0], np.cumsum(np.diff(t) > _LARGEST_GAP_S)])
    return np.bincount(stretches)[stretches]


def _drop_skewed(recording: Recording) -> None:
    """A sensor that both begins and ends well before the others, or well after, has a clock of its own."""
    spans = {name: np.array([t[0], t[-1]]) for name, t in recording.stamps().items()}

    def skew_s(name: str, other: str) -> float:
        apart_s = spans[name] - spans[other]
        return float(apart_s.mean()) if (apart_s > SKEW_S).all() or (apart_s < -SKEW_S).all() else 0.0

    # The sensors of motion run throughout, so the one that most others agree with tells the time.
    steady = [name for name in spans if name not in ("gnss", "wifi", "ble")] or list(spans)
    reference = min(steady, key=lambda name: sum(bool(skew_s(name, other)) for other in spans))
    for name in spans:
        if by_s := skew_s(name, reference):
            way = "ahead of" if by_s > 0 else "behind"
            recording.warnings.append(
                f"{recording.path}: the clock of the {name} samples is about {abs(by_s):.0f} s {way} "
                f"that of the {reference}; they are left out"
            )
            setattr(recording, name, [] if name in ("wifi", "ble") else Series())
