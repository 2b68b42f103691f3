"""Settings for the tests in this checkout. Options for the installed properties are in the plugin."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["pytester"]

settings.register_profile(
    "ef2x", settings(), deadline=None, derandomize=True, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("ef2x")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests marked slow")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes too long for the default run; needs --slow")


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not item.config.getoption("slow"):
        pytest.skip("slow; run with --slow")


@pytest.fixture
def real_data():
    """The folder of real inputs, which are not part of the project."""
    folder = os.environ.get("EF2X_REAL_DATA")
    if not folder:
        pytest.skip("EF2X_REAL_DATA is unset, so there is no real data to read")
    return Path(folder)
