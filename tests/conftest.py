import os
from pathlib import Path

import mne
import pytest
from hypothesis import HealthCheck, settings

# The jobs of all tests share their compiled kernels.
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parents[1] / ".snakemake/numba"))
mne.set_log_level("error")
_LONGEST = (
    "test_tutorial",
    "test_patients",
    "test_demo",
    "test_conda",
    "test_own_rules",
    "test_recompute",
    "test_cluster",
)
settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The real recordings."""
    if "CORTIGRAPH_TEST_DATA" not in os.environ:
        pytest.skip("CORTIGRAPH_TEST_DATA does not name the folder of real recordings")
    return Path(os.environ["CORTIGRAPH_TEST_DATA"]).resolve()


@pytest.fixture(scope="session")
def cache(tmp_path_factory):
    """One for all workers, which race for it as jobs do."""
    base = tmp_path_factory.getbasetemp()
    return (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache"


def pytest_collection_modifyitems(items):
    """The longest files start first, so that both workers end together."""
    items.sort(key=lambda item: _LONGEST.index(item.path.stem) if item.path.stem in _LONGEST else len(_LONGEST))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CORTIGRAPH_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipping is not allowed here: {report.longrepr}"
    return report
