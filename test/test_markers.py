"""`make test-quick` leaves out the tests that need a browser, and goes by the marker that conftest.py gives them."""

import pytest


def test_a_test_that_opens_a_page_is_a_browser_test(request, page):
    assert request.node.get_closest_marker("browser")


@pytest.mark.parametrize("page", ["README.md"])
def test_a_parameter_named_page_makes_no_browser_test(request, page):
    assert not request.node.get_closest_marker("browser")
