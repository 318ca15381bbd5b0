import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from toricspec.cli import app

os.environ["MPLBACKEND"] = "Agg"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus_folder():
    """The folder of third-party data, which is not part of this repository."""
    if not os.environ.get("TORICSPEC_CORPUS"):
        pytest.skip("TORICSPEC_CORPUS is not set")
    return Path(os.environ["TORICSPEC_CORPUS"])


@pytest.fixture
def run():
    """Run a command, and check its exit code."""

    def invoke(*args, code=0, stdin=None):
        result = CliRunner().invoke(
            app, [str(arg) for arg in args], input=stdin, catch_exceptions=False
        )
        assert result.exit_code == code, result.output
        return result

    return invoke


@pytest.fixture
def run_json(run):
    return lambda *args: json.loads(run(*args, "--json").stdout)
