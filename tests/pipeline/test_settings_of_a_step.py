from pathlib import Path

import pytest

from cortigraph.analyses.job import Job
from cortigraph.settings import GraphSettings, StatisticsSettings, to_plain, updated
from cortigraph.store.records import Record

GRAPH = GraphSettings(density=0.3)


@pytest.fixture
def config():
    settings = {"graph": to_plain(GRAPH), "connectivity": {"spaces": ["sensor"]}}
    return Job({"settings": settings}, "", 1, Path(), Record("graph")).config


def test_what_the_rule_passes_is_there(config):
    assert (config.graph, config.connectivity.spaces) == (GRAPH, ("sensor",))
    assert updated(config, statistics=StatisticsSettings(seed=3)).statistics.seed == 3


@pytest.mark.parametrize(
    ("read", "key"),
    [
        (lambda config: config.statistics, "statistics"),
        (lambda config: config.bands, "bands"),
        (lambda config: config.connectivity.symmetric, "connectivity.measures"),
        (lambda config: getattr(config, "cache", None), "cache"),
        (lambda config: updated(config, bands={}).source, "source"),
    ],
)
def test_any_other_setting_fails_and_takes_no_default(config, read, key):
    with pytest.raises(RuntimeError, match=f"the setting '{key}', which its rule does not pass"):
        read(config)
