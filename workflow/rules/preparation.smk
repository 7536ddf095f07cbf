# From a raw file to the cleaned recording, and from there to one signal for each parcel.

step = run.step("clean", stem=[*study.wholes, *study.scalp])


rule clean:
    """Read one recording, and remove line noise, bad channels, artefact components and bad seconds.

    A recording that is one condition of a file is cut from that file, which is cleaned as a whole.
    """
    input:
        **step.reads(
            files=study.raw_files,
            simulated=study.is_demo and "sourcedata/recordings.tsv",
            whole=study.wholes and (lambda stem: steps["clean"].tasks(study.whole(stem))),
        ),
    output:
        **step.may_write(
            cleaned="{stem}_desc-clean_eeg.fif",
            bids=[
                f"{{stem}}_desc-clean_{end}"
                for end in ("eeg.vhdr", "eeg.vmrk", "eeg.eeg", "eeg.json", "channels.tsv", "events.tsv")
            ],
            channels="{stem}_channels.tsv",
            components="{stem}_components.tsv",
            views="{stem}_desc-clean_views.nc",
            positions="{stem}_desc-digitised_positions.nc",
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("cleaning")
    resources:
        **step.needs(mem_mb=(800, 26), runtime=(5, 0.1)),
    params:
        **step.uses(
            settings=study.settings("reading", "cleaning"),
            recording=study.row,
            overrides=study.overrides,
        ),
    shell:
        step.runs("preparation.clean")


step = run.step("head")


rule head:
    """Put the atlas on the cortex, and solve the template's coarse mesh if that is asked for."""
    input:
        **step.reads(files=study.atlas_files),
    output:
        **step.writes(atlas="group/atlas.tsv"),
        **step.may_write(cache=".cortigraph/cache/{solution}"),
        record=step.record,
    log:
        step.log,
    priority: 1
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(1000, 0), runtime=(5, 0)),
    params:
        **step.uses(
            settings=study.settings("head.mesh", "atlas"),
            solve=study.needs_template,
            cache=study.cache,
        ),
    shell:
        step.runs("preparation.head")


step = run.step("sources", stem=study.scalp)


rule sources:
    """Reconstruct one signal for each parcel."""
    input:
        **step.reads(
            files=study.head_files,
            cleaned="{stem}_desc-clean_eeg.fif",
            atlas="group/atlas.tsv",
        ),
    output:
        **step.may_write(
            parcels="{stem}_space-source_timeseries.fif",
            filters="{stem}_space-source_filter.nc",
            views="{stem}_desc-head_views.nc",
        ),
        record=step.record,
    log:
        step.log,
    group:
        "recording"
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=lambda stem: (head_needs(stem)[0], 16), runtime=lambda stem: (head_needs(stem)[1], 0.05)),
    params:
        **step.uses(
            settings=study.settings("head", "source"),
            individual=study.individual,
            quality=QUALITY,
            cache=study.cache,
        ),
    shell:
        step.runs("preparation.sources")


step = run.step("simulate")


rule simulate:
    """Simulate the demo study."""
    input:
        **step.reads(head="group/atlas.tsv"),
    output:
        **step.may_write(
            sheet="sourcedata/recordings.tsv",
            recordings="sourcedata/{recording}_eeg.fif",
            truth="sourcedata/planted_{what}.tsv",
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(1500, 0), runtime=(15, 0)),
    params:
        **step.uses(cache=study.cache),
    shell:
        step.runs("preparation.demo")
