# Results for one person, from the connectome's stored markers. A study has these steps only if it asks for them.

STORED = {
    "recordings": "group/recordings.tsv",
    "matrices": "{stem}_space-{space}_connectivity.nc",
    "graphs": "{stem}_space-{space}_graph.nc",
}

if settings.prediction:
    step = run.step("prediction", "connectome")

    rule prediction:
        """Cross-validate each prediction, and apply it to the subjects without a target."""
        input:
            **step.reads(**STORED),
        output:
            **step.writes(
                scores="group/prediction.tsv",
                predicted="group/predicted.tsv",
                patterns="group/prediction_patterns.tsv",
            ),
            record=step.record,
        log:
            step.log,
        conda:
            step.conda("analysis")
        resources:
            **step.needs(mem_mb=(1000, 1), runtime=(10, 0.02 * len(settings.prediction))),
        params:
            **step.uses(settings=study.settings("prediction", "statistics.permutations", "statistics.seed")),
        shell:
            step.runs("individuals.predict")


if settings.norms.reference:
    step = run.step("norms", "connectome")

    rule norms:
        """Compare each subject's markers with those of the reference group."""
        input:
            **step.reads(**STORED),
        output:
            **step.writes(deviations="group/deviations.tsv"),
            **step.may_write(profiles="group/norms-{label}.nc"),
            record=step.record,
        log:
            step.log,
        conda:
            step.conda("analysis")
        resources:
            **step.needs(mem_mb=(1000, 1), runtime=(10, 0.01)),
        params:
            **step.uses(settings=study.settings("norms")),
        shell:
            step.runs("individuals.norms")


if settings.prediction or settings.norms.reference:
    step = run.step("individual_figures", "connectome", draws=True)

    rule individual_figures:
        """Draw the predictions and the deviations, and write each subject's page."""
        input:
            **step.reads(
                scores=bool(settings.prediction) and "group/prediction.tsv",
                deviations=bool(settings.norms.reference) and "group/deviations.tsv",
            ),
        output:
            **step.may_write(
                figures=figure_files("prediction_{label}", "patterns_{label}", "deviations_{label}"),
                pages="report/norms-sub-{label}.html",
            ),
            record=step.record,
        log:
            step.log,
        conda:
            step.conda("drawing")
        resources:
            **step.needs(mem_mb=(1000, 0.2), runtime=(10, 0.01)),
        params:
            **step.uses(
                settings=study.settings("figures", "statistics.alpha"),
                parts=[bool(settings.prediction), bool(settings.norms.reference)],
            ),
        shell:
            step.runs("individuals.figures")
