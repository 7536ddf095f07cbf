# The findings again under other reasonable choices. All that a choice leaves as it is comes from the main results.

from cortigraph.analyses.robustness.alternatives import alternatives_of
from cortigraph.settings import to_plain
from cortigraph.study.consistency import VARIABLE

alternatives, cleanings = alternatives_of(settings)
compared = {subject: study.subjects[subject] for subject in pairing.subjects}
MAIN = study.settings(*VARIABLE, "contrasts", "hypotheses", "statistics")

step = run.step("reclean", subject=compared if cleanings else {})


rule reclean:
    """Clean one subject's recordings in each other way."""
    input:
        **step.reads(
            files=lambda subject: [file for stem in study.with_wholes(subject) for file in study.raw_files(stem)],
            cleaned="{stem}_desc-clean_eeg.fif",
        ),
    output:
        **step.may_write(cleaned="robustness/{label}/{stem}_{part}"),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("cleaning")
    resources:
        **step.needs(mem_mb=(800, 26), runtime=(10, 0.2 * len(cleanings))),
    params:
        **step.uses(
            settings=study.settings("reading"),
            cleanings=cleanings,
            members=lambda subject: [
                {"name": Path(stem).name, "recording": study.row(stem), "overrides": study.overrides(stem)}
                for stem in study.with_wholes(subject)
            ],
        ),
    shell:
        step.runs("robustness.reclean")


step = run.step("agenda")


rule agenda:
    """Find what each alternative must compute for the study's findings."""
    input:
        **step.reads(
            findings="group/findings.tsv",
            cleaned="robustness/{label}/{stem}_{part}",
        ),
    output:
        **step.may_write(atlas="robustness/{label}/group/atlas.tsv"),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(3000, 0), runtime=(20, 0.01)),
    params:
        **step.uses(
            settings=MAIN,
            alternatives=to_plain(alternatives),
            solve=study.needs_template,
            cache=study.cache,
        ),
    shell:
        step.runs("robustness.plan_alternatives")


step = run.step("vary", subject=compared)


rule vary:
    """Measure what one subject gives to the findings, under each alternative."""
    input:
        **step.reads(agenda=lambda _: steps["agenda"].tasks()),
    output:
        **step.may_write(varied="robustness/{label}/sub-{recording}_contrast-{label}_space-{space}_{part}.nc"),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(
            mem_mb=lambda subject: (head_needs(compared[subject][0])[0], 24),
            runtime=(60, 0.2 * len(alternatives)),
        ),
    params:
        **step.uses(
            settings=MAIN,
            subject=lambda subject: subject,
            heads=lambda subject: {Path(stem).name: study.individual(stem) for stem in compared[subject]},
            cache=study.cache,
        ),
    shell:
        step.runs("robustness.remeasure")


step = run.step("repeat")


rule repeat:
    """Test each finding under each alternative."""
    input:
        **step.reads(
            varied="robustness/{label}/sub-{recording}_contrast-{label}_space-{space}_{part}.nc",
            agenda=lambda _: steps["agenda"].tasks(),
        ),
    output:
        **step.writes(table="group/robustness.tsv"),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("analysis")
    resources:
        **step.needs(mem_mb=(2000, 2), runtime=(30, 0.3)),
    params:
        **step.uses(
            settings=MAIN,
            subjects=list(compared),
        ),
    shell:
        step.runs("robustness.repeat")


step = run.step("robustness_page", draws=True)


rule robustness_page:
    """Say and draw under how many alternatives each finding remains significant."""
    input:
        **step.reads(table="group/robustness.tsv"),
    output:
        **step.writes(page="robustness.html"),
        **step.may_write(figure=figure_files("robustness")),
        record=step.record,
    log:
        step.log,
    conda:
        step.conda("drawing")
    resources:
        **step.needs(mem_mb=(1000, 0), runtime=(10, 0)),
    params:
        **step.uses(settings=study.settings("figures")),
    shell:
        step.runs("robustness.page")
