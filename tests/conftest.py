import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    folder = os.environ.get("SHORTS_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SHORTS_DATA does not name the folder of real recordings")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def library_path():
    """Importing opensim replaces LD_LIBRARY_PATH, and later tests' processes would not find ROS."""
    before = os.environ.get("LD_LIBRARY_PATH")
    yield
    if before is not None:
        os.environ["LD_LIBRARY_PATH"] = before
