import pytest

from tests.resources.tools import Bench


@pytest.fixture
def bench():
    return Bench()
