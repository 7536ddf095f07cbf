# From a recording's signals to its matrices and node degrees, and from the group's tables to contrasts and figures.

from cortigraph.analyses.connectome.pairing import Pairing

if settings.hypotheses and "connectome" in settings.analyses and workflow.is_main_process:
    from cortigraph.analyses.connectome.check import check_study

    run.require(check_study)

step = run.step("alpha_peak", "connectome", subject=study.subjects if settings.spectra.individual_bands else {})


rule alpha_peak:
    """Find the subject's alpha peak, if the bands are to follow it."""
    input:
        **step.reads(cleaned="{stem}_desc-clean_eeg.fif"),
    output:
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(500, 8), runtime=(5, 0)),
    params:
        **step.uses(
            settings=study.settings("bands", "spectra", "quality"),
            names=lambda subject: [Path(stem).name for stem in study.subjects[subject]],
        ),
    shell:
        step.runs("connectome.alpha_peak")


step = run.step("connectivity", "connectome", stem=study.scalp)


rule connectivity:
    """Spectra, and power and connectivity in every band and space."""
    input:
        **step.reads(
            cleaned="{stem}_desc-clean_eeg.fif",
            filters="source" in settings.connectivity.spaces and "{stem}_space-source_filter.nc",
            parcels="source" in settings.connectivity.spaces and "{stem}_space-source_timeseries.fif",
            peak=settings.spectra.individual_bands and (lambda stem: steps["alpha_peak"].tasks([stem])),
        ),
    output:
        **step.may_write(
            matrices="{stem}_space-{space}_connectivity.nc",
            power="{stem}_space-{space}_summary.nc",
            spectra="{stem}_space-{space}_spectra.nc",
            pairs="{stem}_space-{space}_pairs.tsv",
            directed="{stem}_space-{space}_directed.nc",
            pac="{stem}_space-{space}_pac.nc",
            markers="{stem}_space-{space}_markers.nc",
        ),
        record=step.record,
    log:
        step.log,
    group:
        "recording"
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(800, 24), runtime=(5, 0.1)),
    params:
        **step.uses(
            settings=study.settings("bands", "spectra", "connectivity"),
            band_order=list(settings.bands),
            quality=QUALITY,
        ),
    shell:
        step.runs("connectome.matrices")


step = run.step("graph", "connectome", stem=study.scalp)


rule graph:
    """Threshold each matrix, and measure its graph: each node's degree and strength, and the chosen metrics."""
    input:
        **step.reads(
            matrices="{stem}_space-{space}_connectivity.nc",
            peers=settings.graph.threshold == "relative"
            and (lambda stem: steps["connectivity"].tasks(study.peers(stem))),
        ),
    output:
        **step.may_write(graphs="{stem}_space-{space}_graph.nc"),
        record=step.record,
    log:
        step.log,
    group:
        "recording"
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(500, 0), runtime=(20, 0)),
    params:
        **step.uses(
            settings=study.settings("graph", "connectivity.spaces"),
            peers=study.peers,
        ),
    shell:
        step.runs("connectome.graphs")


# The rule `tables` in overview.smk gathers the degrees of all recordings into group/nodes.tsv.

pairing = Pairing(settings, study.recordings)
step = run.step("lengths")


rule lengths:
    """Find the segments that every recording of a comparison between groups can give."""
    input:
        **step.reads(cleaned="{stem}_desc-clean_eeg.fif", matrices="{stem}_space-{space}_connectivity.nc"),
    output:
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(500, 0), runtime=(5, 0)),
    params:
        **step.uses(
            settings=study.settings("connectivity.segment_seconds", "connectivity.seconds"),
            groups=pairing.groups,
        ),
    shell:
        step.runs("connectome.lengths")


step = run.step("match", "connectome", subject=pairing.stems)


rule match:
    """Measure one subject's compared recordings on equal amounts of data, through one spatial filter, and above chance."""
    input:
        **step.reads(
            cleaned="{stem}_desc-clean_eeg.fif",
            matrices="{stem}_space-{space}_connectivity.nc",
            lengths=lambda subject: steps["lengths"].tasks() * pairing.in_groups(subject),
        ),
    output:
        **step.may_write(matched="group/matched/sub-{recording}_contrast-{label}_space-{space}.nc"),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(1000, 24), runtime=(30, 0.2)),
    params:
        **step.uses(
            settings=study.settings("bands", "spectra", "connectivity", "graph"),
            band_order=list(settings.bands),
            comparisons=pairing.subjects.get,
            basis=lambda subject: {
                "records": [task.record for task in steps["connectivity"].tasks(steps["match"].jobs[subject])],
                "facts": [task.record for task in steps["lengths"].tasks() if pairing.in_groups(subject)],
            },
        ),
    shell:
        step.runs("connectome.match")


step = run.step("statistics", "connectome")


rule statistics:
    """Test the contrasts, join the findings into effects, and describe who was compared."""
    input:
        **step.reads(
            recordings="group/recordings.tsv",
            matrices="{stem}_space-{space}_connectivity.nc",
            power="{stem}_space-{space}_summary.nc",
            graphs="{stem}_space-{space}_graph.nc",
            matched="group/matched/sub-{recording}_contrast-{label}_space-{space}.nc",
            shared=bool(settings.contrasts) and SHARED,
        ),
    output:
        **step.writes(
            findings="group/findings.tsv",
            finding_values="group/finding_values.tsv",
            contrasts="group/contrasts.tsv",
            clusters="group/contrast_clusters.tsv",
            subjects="group/contrast_subjects.tsv",
        ),
        **step.may_write(
            edges="group/contrast-{label}_space-{space}_edges.nc",
            means="group/contrast-{label}_space-{space}_mean.nc",
            hypotheses="group/hypotheses.tsv",
            whole_brain="group/whole_brain.tsv",
            values=["group/values.tsv", "group/values_dictionary.tsv"],
            demographics="group/demographics.tsv",
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    threads: 4 if settings.contrasts else 1
    resources:
        **step.needs(mem_mb=(2000, 2), runtime=(30, 0.3)),
    params:
        **step.uses(
            settings=study.settings("contrasts", "hypotheses", "statistics"),
            matched=list(pairing.subjects),
            groups=list(pairing.groups),
            others=other_testers(settings),
        ),
    shell:
        step.runs("connectome.contrasts")


step = run.step("group_figures", "connectome", draws=True)


rule group_figures:
    """Draw the group results."""
    input:
        **step.reads(means="group/space-{space}_mean.nc"),
    output:
        **step.may_write(
            power=figure_files("power_cortex", "power_scalp", "spectra"),
            matrices=figure_files("matrix_{measure}", "matrices_{space}_{measure}"),
            degree=figure_files("degree_{measure}", "network_degree_{measure}"),
            edges=figure_files("glass_brain_{measure}", "circle_{measure}", "scalp_{measure}"),
            trust=figure_files("reliability", "leakage", "pair_classes", "cpcc_correlations"),
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("drawing")
    resources:
        **step.needs(mem_mb=(2000, 0), runtime=(20, 0.01)),
    params:
        **step.uses(settings=study.settings("figures")),
    shell:
        step.runs("connectome.figures.group")


step = run.step("example_figures", "connectome", draws=True)


rule example_figures:
    """Draw the figures that show one recording."""
    input:
        **step.reads(recordings="group/recordings.tsv"),
    output:
        **step.may_write(
            figures=figure_files("flagged_channels", "cpcc_scatter", "phase_extremes", "phase_classes"),
            sverko=figure_files("cpcc_slopes"),
            kusan=figure_files("class_values", "class_wpli_plv", "class_deviation", "class_mean_phase"),
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("drawing")
    resources:
        **step.needs(mem_mb=(1500, 0), runtime=(10, 0)),
    params:
        **step.uses(settings=study.settings("figures")),
    shell:
        step.runs("connectome.figures.example")


step = run.step("contrast_figures", "connectome", draws=True)


rule contrast_figures:
    """Draw the findings and the contrasts."""
    input:
        **step.reads(contrasts="group/contrasts.tsv"),
    output:
        **step.may_write(
            findings=figure_files("finding_{label}_{band}_{kind}"),
            contrasts=figure_files("contrast_{label}_edges", "contrast_{label}_nodes"),
            whole_brain=figure_files("whole_brain", "scatter_{label}"),
            levels=figure_files("by_{label}_{figure}"),
            participants=figure_files("demographics", "demographics_{label}"),
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("drawing")
    resources:
        **step.needs(mem_mb=(1500, 0), runtime=(20, 0)),
    params:
        **step.uses(settings=study.settings("figures")),
    shell:
        step.runs("connectome.figures.contrasts")
