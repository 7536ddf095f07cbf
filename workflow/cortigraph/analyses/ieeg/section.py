"""The report on intracranial coupling."""

from collections.abc import Mapping, Sequence
from typing import Any

from cortigraph.analyses.ieeg import names
from cortigraph.analyses.job import Job
from cortigraph.connectivity.measures import MEASURES
from cortigraph.report.sections import Section, cluster_finding, cluster_table, status_table, trial_cells
from cortigraph.report.wording import band_list, cluster_text, series, spread
from cortigraph.settings import IEEG_SPAN, Config, baseline_of, trial_span
from cortigraph.store.outcomes import Outcome, read_outcomes
from cortigraph.store.records import study_record

_REFERENCES = {
    "bipolar": "referenced bipolarly along each shaft",
    "bipolar as recorded": "bipolar as recorded",
    "average": "set to their common average",
    "recorded": "left at their recorded reference",
}


def section(job: Job) -> Section:
    root, config = job.root, job.config
    record = study_record(root, "ieeg_group")
    mapped, outcomes = (read_outcomes(root, record.recipe["recordings"], step) for step in ("contacts", "coherence"))

    def contact_cells(one: Outcome) -> list[object]:
        facts = one.record.facts
        networks = ", ".join(f"{name}: {count}" for name, count in facts["networks"].items())
        return [facts["reference"], facts["signals"], facts["left_out"], facts["unassigned"], networks]

    def cells(one: Outcome) -> list[object]:
        return [*trial_cells(one), one.record.facts["responsive"], one.record.facts["mains"]]

    tables = [
        status_table(
            mapped, "Contacts", ["Reference", "Signals", "Left out", "Unassigned", "In the networks"], contact_cells
        ),
        status_table(outcomes, "Trials", ["Used", "Dropped", "Responsive signals", "Line noise"], cells),
        cluster_table(root, names.CLUSTERS, config.statistics.alpha),
    ]
    lead = (
        "A shared reference moves squared and imaginary coherence, and not lagged coherence across trials. Local "
        "activity that grows dilutes a constant coupling in all three, so read each change beside that of power."
    ) + ("" if config.ieeg.subtract_evoked else " Evoked responses move all three.")
    usable = [one for one in outcomes if one.record.status == "ok"]
    used = {one.name for one in usable}
    facts = [one.record.facts for one in mapped if one.name in used]
    text = [_methods(usable, facts, config, record.facts.get("others", record.recipe["others"]))] if usable else []
    links, found = (
        {"ieeg": "Intracranial"},
        [cluster_finding(root, names.CLUSTERS, config.statistics.alpha, "Intracranial")],
    )
    return Section("ieeg", links, lead, record.warnings, tables, text, list(record.files), findings=found)


def _methods(usable: Sequence[Outcome], mapped: Sequence[Mapping[str, Any]], config: Config, others: int) -> str:
    settings, span = config.ieeg, trial_span(config.trials, IEEG_SPAN)
    kinds = dict.fromkeys(kind for one in usable for kind in one.record.facts["trials"])
    intervals = series("{:g} to {:g} s for {}".format(*baseline_of(settings, kind, span), kind) for kind in kinds)
    how = "across trials"
    if settings.estimate == "within_trials":
        how = f"within each trial, from segments of {settings.segment_seconds:g} s"
    envelope = "" if settings.envelope_from is None else f", from {settings.envelope_from:g} Hz on the Hilbert envelope"
    if settings.envelope_from is not None and settings.estimate == "across_trials":
        envelope += " minus its mean over trials"
    references = sorted({facts["reference"] for facts in mapped})
    own = f", but for {count} that we assigned" if (count := sum(facts["by_hand"] for facts in mapped)) else ""
    held = {name for one in usable for name in one.record.facts["bands"]}
    bands = {name: band for name, band in settings.bands.items() if name in held}
    freed = sum(one.record.facts["line_freq"] is not None for one in usable)
    where = f" in {freed} of {len(usable)} recordings" if freed < len(usable) else ""
    mains = f"Line noise was removed by regression{where}" if freed else "No line noise was removed"
    evoked = (
        "Each trial type's mean was subtracted from its trials (Ding et al. 2000). " if settings.subtract_evoked else ""
    )
    return (
        ("The data are simulated. " if config.input is None else "")
        + f"Intracranial EEG of {len({one.recording.subject for one in usable})} patients was analysed after "
        "Touš 2021. "
        "Contacts that were marked bad or epileptogenic were left out, and the rest were "
        f"{series(_REFERENCES[name] for name in references)}. Each signal within {settings.max_distance_mm:g} mm of "
        f"the fsaverage cortex was assigned to the network (Yeo et al. 2011) of its nearest parcel{own}. "
        "Trials ran from "
        f"{span[0]:g} to {span[1]:g} s. {mains}, and a trial was dropped if a signal exceeded "
        f"{settings.artefact_z:g} times its usual standard deviation, which left "
        f"{spread(count for one in usable for count in one.record.facts['trials'].values())} of a type per recording. "
        f"{evoked}"
        f"We estimated {series(MEASURES[name].description for name in settings.measures)} {how}, in Hann windows of "
        f"{settings.window_seconds:g} s that overlapped by {settings.overlap:.0%}, in the bands "
        f"{band_list(bands)}{envelope}. Pairs that shared a contact were not counted. Each pair was "
        f"z-scored against a baseline ({intervals}), and the {settings.combine.replace('max', 'maximum')} "
        f"was taken within and between {series(usable[0].record.facts['networks'])}. Tests used the change "
        "from the baseline, and not z. "
        f"{cluster_text(config.statistics, settings.estimate == 'across_trials', others)} A change of local power "
        "alone can change coherence."
    )
