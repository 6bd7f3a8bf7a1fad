import gc
import io
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers have a core each
gc.set_threshold(100_000)  # as the command line does
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark as slow every test that opens a browser, and every build of a released sample."""
    for item in items:
        if "browser" in item.fixturenames or item.name.startswith("test_a_released_sample"):
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def job(tmp_path):
    """Saves a job's text, and returns its path."""

    def save(text, name="job"):
        path = tmp_path / f"{name}.toml"
        path.write_text(text, "utf-8")
        return path

    return save


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(monkeypatch, tmp_path):
    """Runs the command line in this process, in the test's own folder."""
    from camcad.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["camcad", *map(str, arguments)])
        with (
            redirect_stdout(io.StringIO()) as out,
            redirect_stderr(io.StringIO()) as err,
            pytest.raises(SystemExit) as stop,
        ):
            main()
        return Run(stop.value.code, out.getvalue(), err.getvalue())

    return run
