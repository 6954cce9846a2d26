"""Finds where a recording's sensors pause or stop, as they do when a phone's screen turns off."""

import numpy as np

from indoor_loc.events import Array
from indoor_loc.support.recording import Recording

# A silence is a pause if it is longer than both this, and several of the sensor's usual periods. These are judgements.
# Beacons fall silent out of their range, GNSS does indoors, and a robot's odometry may while it stands.
_SHORTEST_PAUSE_S = {"barometer": 10.0, "odometry": 30.0, "wifi": 20.0, "ble": 30.0, "gnss": 86_400.0}
_SHORTEST_MOTION_PAUSE_S = 2.0
_USUAL_PERIODS = 5
_SLACK_S = 5.0  # an app starts and stops its sensors one after another
_LONGEST_PAUSE_S = 86_400.0  # nobody resumes a recording after a day
_NAMED_PAUSES = 3
_RADIOS = ("wifi", "ble")

Pause = tuple[float, float]  # from and until


def rate_hz(sensor: str, t: Array) -> float:
    """While the sensor runs; 0 for a single sample."""
    periods_s = np.diff(t)
    running_s = periods_s[periods_s <= _longest_period_s(sensor, t)]
    return len(running_s) / float(running_s.sum()) if running_s.sum() > 0 else 0.0


def pause_notices(recording: Recording) -> list[str]:
    """Says which sensors pause, when and for how long. Times count from the recording's start."""
    stamps, (first_t, last_t) = recording.stamps(), recording.span()
    stamps.pop("gnss", None)
    if "wifi" in stamps:
        stamps.pop("ble", None)
    if not stamps:
        return []
    everything = np.sort(np.concatenate([*recording.stamps().values()]))
    longest_s = min(_longest_period_s(sensor, t) for sensor, t in stamps.items())
    silences = _silences(everything, longest_s)
    jumps = [pause for pause in silences if pause[1] - pause[0] > _LONGEST_PAUSE_S]
    notices = [
        f"the clock jumps forward by {(end - start) / 86_400:.0f} day(s) at {start - first_t:.0f} s; "
        "both parts are used"
        for start, end in jumps[:_NAMED_PAUSES]
    ]
    if shared := [pause for pause in silences if pause not in jumps]:
        cause = "the recording was interrupted, or its clock was set forward"
        notices.append(f"all sensors {_described(shared, first_t, last_t)}: {cause}")
    groups: list[tuple[list[str], list[Pause]]] = []
    for sensor, t in stamps.items():
        if pauses := _own_pauses(sensor, t, (first_t, last_t), silences):
            alike = (names for names, own in groups if len(own) == len(pauses) and _coincide(own, pauses))
            if sensor not in _RADIOS and (names := next(alike, None)):
                names.append(sensor)
            else:
                groups.append(([sensor], pauses))
    for names, pauses in groups:
        what, cause = "samples", "did its driver stop?" if "odometry" in names else "was the screen off?"
        if names[0] in _RADIOS:
            what, cause = "scans", f"was the screen off, or {'scanning throttled' if 'wifi' in names else 'none near'}?"
        notices.append(f"the {', '.join(names)} {what} {_described(pauses, first_t, last_t)}; {cause}")
    return notices


def _longest_period_s(sensor: str, t: Array) -> float:
    usual_s = float(np.quantile(np.diff(t), 0.5, method="lower")) if len(t) > 1 else 0.0
    return max(_SHORTEST_PAUSE_S.get(sensor, _SHORTEST_MOTION_PAUSE_S), _USUAL_PERIODS * usual_s)


def _silences(t: Array, longest_s: float) -> list[Pause]:
    rows = np.flatnonzero(np.diff(t) > longest_s)
    return list(zip(t[rows].tolist(), t[rows + 1].tolist(), strict=True))


def _own_pauses(sensor: str, t: Array, span: Pause, shared: list[Pause]) -> list[Pause]:
    """Those that are more than a pause of all the sensors. A late start and an early end count too."""
    longest_s, (starts, ends) = _longest_period_s(sensor, t), np.array(shared).reshape(-1, 2).T
    shared_before_s = np.concatenate([[0], np.cumsum(ends - starts)])
    pauses = []
    for start, end in _silences(np.concatenate([span[:1], t, span[1:]]), longest_s):
        shared_s = shared_before_s[starts.searchsorted(end)] - shared_before_s[starts.searchsorted(start)]
        if end - start - shared_s > longest_s + _SLACK_S * (start == span[0] or end == span[1]):
            pauses.append((start, end))
    return pauses


def _coincide(some: list[Pause], others: list[Pause]) -> bool:
    return bool(np.abs(np.subtract(some, others)).max() < _SHORTEST_MOTION_PAUSE_S)


def _described(pauses: list[Pause], first_t: float, last_t: float) -> str:
    def told(start: float, end: float) -> str:
        if start == first_t:
            return f"are silent for the first {end - start:.0f} s"
        if end == last_t:
            return f"stop at {start - first_t:.0f} s, {end - start:.0f} s before the end"
        return f"pause at {start - first_t:.0f} s for {end - start:.0f} s"

    if len(pauses) <= _NAMED_PAUSES:
        return " and ".join(told(*pause) for pause in pauses)
    lengths_s = [end - start for start, end in pauses]
    longest_at_s = pauses[int(np.argmax(lengths_s))][0] - first_t
    return (
        f"pause {len(pauses)} times from {pauses[0][0] - first_t:.0f} s on, for {sum(lengths_s):.0f} s in all, "
        f"and longest at {longest_at_s:.0f} s, for {max(lengths_s):.0f} s"
    )
