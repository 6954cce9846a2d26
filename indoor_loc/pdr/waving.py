"""Tells a phone that is waved about from one that is carried."""

import math
from collections.abc import Sequence

from indoor_loc.events import Imu, Vector

# In the malls' surveys 99 % of steps turn the phone by less than 2.4 rad/s. Waving to calibrate it gives 5 to 9.
_FASTEST_TURN_RAD_S = 3.0
# A walker's phone bounces. Even in a back pocket, 99 % of steps sway less than 2.8 times as much.
_MOST_SWAY_TO_BOUNCE = 3.0
_SMALLEST_SWAY_M_S2 = 3.0


def is_waved(samples: Sequence[tuple[Imu, Vector]]) -> bool:
    """From some samples of one step, each with its vertical."""
    turn = total = vertical = vertical_squared = 0.0
    for (_, (x, y, z), rate, _), up in samples:
        along = x * up[0] + y * up[1] + z * up[2]
        total, vertical, vertical_squared = total + x * x + y * y + z * z, vertical + along, vertical_squared + along**2
        turn += math.hypot(*rate) ** 2 if rate else 0.0
    count = len(samples)
    sway_squared, bounce_squared = (
        (total - vertical_squared) / count,
        vertical_squared / count - (vertical / count) ** 2,
    )
    is_swayed = sway_squared > max(_MOST_SWAY_TO_BOUNCE**2 * bounce_squared, _SMALLEST_SWAY_M_S2**2)
    return is_swayed or turn / count > _FASTEST_TURN_RAD_S**2
