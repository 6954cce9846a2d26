"""The level of a node's diagnostic status."""

from unittest.mock import Mock, patch

import pytest

pytest.importorskip("diagnostic_msgs")
from diagnostic_msgs.msg import DiagnosticStatus

from indoor_loc.ros.outputs.diagnostics import NodeDiagnostics


def test_an_input_that_is_silent_from_the_start_becomes_a_warning_that_names_it():
    with patch("time.monotonic", clock := Mock(return_value=100.0)):
        diagnostics = NodeDiagnostics(clock, Mock())
        diagnostics.expect("imu/data")
        at_first, clock.return_value = diagnostics.status("pdr"), 120.0
        later = diagnostics.status("pdr")
    assert (at_first.level, later.level) == (DiagnosticStatus.OK, DiagnosticStatus.WARN)
    assert "`imu/data`" in later.message
