"""What else moves an intracranial estimate."""

from cortigraph.connectivity.measures import MEASURES


def caution(estimator: str) -> str | None:
    """Local activity that grows dilutes a constant coupling, in any measure of coherence."""
    return None if estimator == "power" else MEASURES[estimator].caution or "local power moves it"
