"""``-p ef2x.fuzz.plugin``: the public name of the pytest plugin in ``ef2x.testing.plugin``."""

import pytest

from ef2x.testing import plugin


def pytest_addoption(pluginmanager: pytest.PytestPluginManager) -> None:
    # Under the entry point's name, so that autoloading does not register it a second time.
    if not pluginmanager.is_registered(plugin):
        pluginmanager.register(plugin, "ef2x")
