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
