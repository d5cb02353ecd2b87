import pytest

from tests.pdf.tools import Bench


@pytest.fixture
def bench():
    return Bench()
