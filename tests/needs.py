"""What a test needs from the machine. Its absence skips the test for a user, and fails it in CI."""

import os

import pytest


def absent(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is not installed, and CI must test with it")
    pytest.skip(f"{what} is not installed")
