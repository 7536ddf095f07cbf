step = run.step("contacts", "ieeg", stem=study.stems("ieeg"))


rule contacts:
    """Choose an implantation's signals, and assign each to a network."""
    input:
        **step.reads(
            files=lambda stem: study.raw_files(stem) + study.atlas_files,
            simulated=study.is_demo and "sourcedata/implants.tsv",
        ),
    output:
        **step.may_write(contacts="{stem}_contacts.tsv"),
        record=step.record,
    log:
        step.log,
    group:
        "recording"
    conda:
        step.conda("cleaning")
    resources:
        **step.needs(mem_mb=(800, 0), runtime=(5, 0)),
    params:
        **step.uses(
            settings=study.settings(
                "reading", "atlas", "ieeg.reference", "ieeg.space", "ieeg.max_distance_mm", "ieeg.networks"
            ),
            recording=study.row,
            overrides=study.overrides,
            assigned=study.assigned,
        ),
    shell:
        step.runs("ieeg.contacts")


step = run.step("coherence", "ieeg", stem=study.stems("ieeg"))


rule coherence:
    """Coherence and power around each type of event, from the raw file."""
    input:
        **step.reads(contacts="{stem}_contacts.tsv"),
    output:
        **step.may_write(
            coherence="{stem}_coherence.nc",
            power="{stem}_power.nc",
            contacts="{stem}_contacts.nc",
            responses="{stem}_responses.tsv",
        ),
        record=step.record,
    log:
        step.log,
    group:
        "recording"
    conda:
        step.conda("cleaning")
    resources:
        **step.needs(mem_mb=(2500, 2), runtime=(20, 0.05)),
    params:
        **step.uses(
            settings=study.settings("reading", "ieeg", "statistics.values", *TRIALS),
            band_order=list(settings.ieeg.bands),
            recording=study.row,
            overrides=study.overrides,
        ),
    shell:
        step.runs("ieeg.coherence")


step = run.step("ieeg_group", "ieeg")


rule ieeg_group:
    """Average over patients, and test the changes."""
    input:
        **step.reads(coherence="{stem}_coherence.nc", shared=SHARED),
    output:
        **step.writes(
            contacts="group/contacts.tsv",
            clusters="group/ieeg_clusters.tsv",
        ),
        **step.may_write(
            coherence="group/ieeg_coherence.nc",
            power="group/ieeg_power.nc",
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("cleaning")
    resources:
        **step.needs(mem_mb=(2000, 30), runtime=(30, 1)),
    params:
        **step.uses(
            settings=study.settings(
                "ieeg.baselines", "ieeg.estimate", "trials", "contrasts", "statistics", "analyses"
            ),
            recordings=study.labels(study.stems("ieeg")),
            others=other_testers(settings),
        ),
    shell:
        step.runs("ieeg.group")


step = run.step("ieeg_figures", "ieeg", draws=True)


rule ieeg_figures:
    """Draw the contacts, the time courses and the maps of power."""
    input:
        **step.reads(coherence="group/ieeg_coherence.nc"),
    output:
        **step.may_write(figures=figure_files("ieeg_{what}")),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("drawing")
    resources:
        **step.needs(mem_mb=(1500, 0), runtime=(15, 0)),
    params:
        **step.uses(settings=study.settings("figures")),
    shell:
        step.runs("ieeg.figures")


step = run.step("simulate_implants")


rule simulate_implants:
    """Simulate the intracranial demo study."""
    input:
        **step.reads(),
    output:
        **step.may_write(
            sheet="sourcedata/implants.tsv",
            patients="sourcedata/P{file}",
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(1500, 0), runtime=(15, 0)),
    params:
        **step.uses(),
    shell:
        step.runs("ieeg.demo")
