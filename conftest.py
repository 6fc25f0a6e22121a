"""Set-up that the tests share with the examples in docstrings."""

import os
import signal
import sys
from collections.abc import Iterator

import pytest

os.environ["MPLBACKEND"] = "agg"
# A background job starts with Ctrl-C ignored, which its children would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _close_figures() -> Iterator[None]:
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
