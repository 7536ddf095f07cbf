"""The other reasonable choices under which findings are repeated."""

from typing import Any

from cortigraph.errors import InputError
from cortigraph.settings import Config
from cortigraph.study.analyses import uses_sources


def alternatives(config: Config) -> dict[str, dict[str, Any]]:
    """By name, the settings that each changes: the user's, or one for each kind of choice that the study makes."""
    if config.alternatives:
        return dict(config.alternatives)
    cleaning, graph, found = config.cleaning, config.graph, dict[str, dict[str, Any]]()
    if uses_sources(config, "connectome"):
        found["inverse"] = {"source": {"method": "lcmv" if config.source.method != "lcmv" else "eloreta"}}
    if unused := [name for name in ("ciplv", "lagcoh", "pli", "imcoh") if name not in config.connectivity.measures]:
        found["measure"] = {"connectivity": {"measures": unused[:1]}}
    first = graph.density[0] if isinstance(graph.density, tuple) else graph.density
    found["density"] = {"graph": {"threshold": "density", "density": 0.2 if first > 0.3 else 0.5}}
    if cleaning.ica.method != "none" and not cleaning.skip:
        found["rule"] = {"cleaning": {"ica": {"rule": "artefact" if cleaning.ica.rule != "artefact" else "weighted"}}}
        found["seed"] = {"cleaning": {"seed": (cleaning.seed + 1) % 2**32}}
    if uses_sources(config, "connectome") and not config.atlas.files:
        found["atlas"] = {"atlas": {"parcels": 200 if config.atlas.parcels != 200 else 100}}
    return found


def require_findings(config: Config) -> None:
    if "connectome" not in config.analyses or not config.contrasts or config.statistics.values != "matched":
        raise InputError(
            "the target robustness repeats the connectome's findings. It needs that analysis, 'contrasts', and "
            "'statistics.values: matched'."
        )
