from cortigraph.analyses.features.batches import batches, sheet_labels, without_balancing

FEATURED = {stem: study.recordings[stem] for stem in study.stems("features")}
BATCHES, LABELS = batches(FEATURED, study.size, settings.features), sheet_labels(FEATURED, settings.features)
RECORDED = settings.features.signals == "recorded"

step = run.step("features", "features", batch=BATCHES)


rule features:
    """Features of each window: of one long recording, or of a batch of short ones."""
    input:
        **step.reads(
            files=lambda batch: [file for stem in BATCHES[batch] for file in study.raw_files(stem)],
            cleaned=not RECORDED and "{stem}_desc-clean_eeg.fif",
            parcels=settings.features.signals == "source" and "{stem}_space-source_timeseries.fif",
            simulated=study.is_demo and study.scalp and "sourcedata/recordings.tsv",
            implanted=study.is_demo and "ieeg" in settings.analyses and "sourcedata/implants.tsv",
        ),
    output:
        **step.may_write(
            windows="{stem}_features.nc",
            records="{stem}_desc-features_provenance.json",
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("cleaning")
    resources:
        **step.needs(mem_mb=(1500, 0 if RECORDED else 40), runtime=(15, 4)),
    params:
        **step.uses(
            settings=without_balancing(study.settings("bands", "features", "reading" if RECORDED else "quality")),
            band_order=list(settings.bands),
            members=lambda batch: [
                {
                    "name": FEATURED[stem].name,
                    "label": LABELS.get(stem),
                    "recording": study.row(stem) | {"datatype": FEATURED[stem].datatype},
                    "overrides": study.overrides(stem) * RECORDED,
                }
                for stem in BATCHES[batch]
            ],
        ),
    shell:
        step.runs("features.windows")


step = run.step("feature_table", "features")


rule feature_table:
    """All windows as CSV and ARFF."""
    input:
        **step.reads(windows="{stem}_features.nc"),
    output:
        **step.writes(
            table="group/features.csv",
            arff="group/features.arff",
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("cleaning")
    resources:
        **step.needs(mem_mb=(1500, 0.5), runtime=(15, 0.1)),
    params:
        **step.uses(
            settings=study.settings("features"),
            recordings=study.labels(list(FEATURED)),
        ),
    shell:
        step.runs("features.table")


step = run.step("classification", "features")


rule classification:
    """Cross-validate the classifiers."""
    input:
        **step.reads(table="group/features.csv"),
    output:
        **step.writes(
            scores="group/classification.tsv",
            confusion="group/confusion.tsv",
            importance="group/importance.tsv",
        ),
        **step.may_write(
            trees="group/classification_trees.tsv",
            repeats="group/classification_repeats.tsv",
        ),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("cleaning")
    resources:
        **step.needs(mem_mb=(3000, 8), runtime=(60, 0.5)),
    params:
        **step.uses(
            settings=study.settings("features", "classification"),
            recordings=study.labels(list(FEATURED)),
        ),
    shell:
        step.runs("features.classification")


step = run.step("feature_figures", "features", draws=True)


rule feature_figures:
    """Draw how the classifiers did."""
    input:
        **step.reads(scores="group/classification.tsv"),
    output:
        **step.may_write(
            figures=figure_files("classification_accuracy", "classification_confusion", "classification_importance"),
            suc=figure_files("classification_tree_{number}"),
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
        step.runs("features.figures")
