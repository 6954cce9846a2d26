"""The public Python API, together with the classes of `indoor_loc.events`. Every other module may change."""

from typing import Any

from indoor_loc.config import load_settings
from indoor_loc.errors import IndoorLocError
from indoor_loc.events import EVENT_TOPICS
from indoor_loc.hindsight import smooth_track
from indoor_loc.pipeline import Localizer
from indoor_loc.recordings.reader import read_recording
from indoor_loc.site.field import likelihood_from
from indoor_loc.site.folder import load_site

__all__ = [
    "IndoorLocError",
    "Localizer",
    "likelihood_from",
    "load_settings",
    "load_site",
    "read_recording",
    "smooth_track",
    "to_message",
]


def to_message(event: Any) -> Any:
    """An input event as the rclpy message of its topic. Only this function needs ROS."""
    from indoor_loc.nodes.ros import ENCODER

    return ENCODER.encode(EVENT_TOPICS[type(event)], event)
