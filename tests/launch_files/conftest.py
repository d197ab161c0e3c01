from importlib.util import find_spec

import pytest

# The repository's own launch/ folder would pass for the package `launch`, so ask for the others.
MISSING = [name for name in ("launch_pytest", "launch_ros") if not find_spec(name)]


class Skipped(pytest.Module):
    def collect(self):
        pytest.skip(f"{' and '.join(MISSING)} not installed: they have no wheels, so run this in a ROS 2 workspace")


def pytest_pycollect_makemodule(module_path, parent):
    return Skipped.from_parent(parent, path=module_path) if MISSING else None
