"""The editor's refusals, each of which the page treats in its own way."""

from indoor_loc.support.errors import IndoorLocError


class RefusedError(IndoorLocError):
    """A path that is not the editor's to touch."""


class ConflictError(IndoorLocError):
    """What a write would replace is not what the page last saw."""


class OtherPlanError(IndoorLocError):
    """The request comes from a page that has another plan, survey or site open."""


class StorageError(IndoorLocError):
    """The disk did not take a write, which may succeed later."""
