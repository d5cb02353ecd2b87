"""For pytest: put `from psdriver.fake.fixtures import fake_printer` in a conftest.py."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import pytest

from psdriver.fake.printer import FakePrinter


@pytest.fixture
def fake_printer(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Callable[..., FakePrinter]]:
    """Makes fake printers, each with a folder of its own, and closes them. Takes FakePrinter's other arguments."""
    with ExitStack() as printers:

        def make(*arguments: Any, **keywords: Any) -> FakePrinter:
            return printers.enter_context(FakePrinter(tmp_path_factory.mktemp("printer"), *arguments, **keywords))

        yield make
