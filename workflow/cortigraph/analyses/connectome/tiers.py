"""Which tests are primary, which are exploratory, and their shares of the error rate."""

from cortigraph.markers import FamilyKey
from cortigraph.settings import Config

# How a comparison's error rate is shared. Each class of tests has one maximum. One that is absent takes nothing.
PRIMARY = {"whole brain": 0.27, "networks": 0.24, "slowing": 0.15, "pairs of networks": 0.04}
SHARES = PRIMARY | {"edge": 0.18, "cluster": 0.04, "node": 0.04, "network": 0.02, "global": 0.02}


def class_of(key: FamilyKey, config: Config, may_be_primary: bool = True) -> str | None:
    """One of SHARES, or None for a test that can give no finding."""
    if key.caution or (key.marker.needs_matching and config.statistics.values != "matched"):
        return None
    if not (may_be_primary and key.level in ("global", "network") and key.marker.primary(key, config)):
        return key.level
    if key.level == "global":
        return key.marker.test_class or "whole brain"
    return "pairs of networks" if key.measure else "networks"
