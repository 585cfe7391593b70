import os
import shutil

import pytest


def require_program(*names):
    """The path of the first of `names` that is installed. CI must not skip for want of one."""
    for name in names:
        if path := shutil.which(name):
            return path
    if os.environ.get("REQUIRE_ALL_TESTS") == "1":
        pytest.fail(f"{names[0]} is not installed, and REQUIRE_ALL_TESTS is set.")
    pytest.skip(f"{names[0]} is not installed.")
