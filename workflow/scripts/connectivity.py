from bootstrap import snakemake

from cortigraph.connectivity.connectome import connectome
from cortigraph.connectivity.measures import MEASURES
from cortigraph.errors import naming
from cortigraph.pipeline.job import Job, run
from cortigraph.results.matrices import write_connectome
from cortigraph.results.signals import read_components, read_signals


def estimate(job: Job) -> None:
    bands, settings = job.config.bands, job.config.connectivity
    multivariate = any(MEASURES[name].multivariate for name in settings.measures)
    for space in settings.spaces:
        components = read_components(job.old) if multivariate and space == "source" else None
        signals = read_signals(job.old, space)
        with naming(job.name):
            result = connectome(signals.data, signals.sfreq, signals.stretches, bands, settings, components)
        write_connectome(job.new, space, result, signals.nodes, bands, settings.measures, signals.unit)
    job.record.summary = f"connectivity estimated over {result.seconds:.0f} s"


run(snakemake, estimate, judges=True)
