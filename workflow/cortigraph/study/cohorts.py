"""Who takes part in a prediction or in the norms, and with which values of the sheet."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import fmean

from cortigraph.errors import InputError, listing, naming
from cortigraph.settings import Config, NormSettings, Prediction
from cortigraph.study.columns import column_named, covariates_of, having, in_order, level_of, numbers_of, value_of
from cortigraph.study.modelling import filled
from cortigraph.study.recording import Recording

LEAST_IN_CLASS, LEAST_FOR_NUMBERS, LEAST_IN_REFERENCE = 5, 12, 6
# These are confounds whether or not they are named.
_SITES = ("site", "centre", "center")
Value = float | str | None
Where = Mapping[str, str | Sequence[str]]


@dataclass
class Cohort:
    """`members` has each subject's recordings, and `columns` their values in the same order.

    The `known` ones come first: those with a target, or the reference. `left_out` gives the reason for each other.
    A norm's `context` is its columns and the age, whether or not that is among them. `unchosen` counts the
    subjects whom a prediction's `where` excludes, by their target.
    """

    members: dict[str, list[Recording]]
    known: int
    columns: dict[str, list[Value]]
    left_out: dict[str, str]
    target: str = ""
    values: list[Value] = field(default_factory=list)
    classes: list[str] = field(default_factory=list)
    leave_out: str | None = None
    unchosen: dict[str, int] = field(default_factory=dict)
    context: dict[str, list[Value]] = field(default_factory=dict)

    @property
    def terms(self) -> int:
        """How many coefficients its columns need."""
        words = (
            {value for value in column[: self.known] if isinstance(value, str)} for column in self.columns.values()
        )
        return sum(len(own) - 1 if own else 1 for own in words)

    def losses(self, title: str) -> Iterator[str]:
        for reason in dict.fromkeys(self.left_out.values()):
            subjects = (subject for subject, own in self.left_out.items() if own == reason)
            yield f"{title} leaves out {listing(subjects, 20)} ({reason})."


def cohort_warnings(config: Config, recordings: Sequence[Recording]) -> list[str]:
    """Refuses what cannot work even if every recording is usable."""
    warnings: list[str] = []
    scalp = [recording for recording in recordings if recording.datatype == "eeg"]
    for name, prediction in config.prediction.items():
        warnings += prediction_cohort(name, prediction, scalp).losses(f"The prediction {name}")
    if config.norms.reference:
        refusals = []
        for condition in (conditions := norm_conditions(config.norms, scalp)):
            try:
                warnings += norm_cohort(config.norms, scalp, condition).losses("The norm")
            except InputError as error:
                refusals.append(str(error))
        if len(refusals) == len(conditions):
            raise InputError(refusals[0] if refusals else "the norms: no recording meets their 'where'.")
    return list(dict.fromkeys(warnings))


def prediction_cohort(name: str, prediction: Prediction, recordings: Sequence[Recording]) -> Cohort:
    with naming(f"the prediction '{name}'"):
        recordings, target = filled(recordings), column_named(prediction.target, recordings)
        leave_out = prediction.leave_out and column_named(prediction.leave_out, recordings)
        columns = [*(column_named(one, recordings) for one in prediction.confounds), *filter(None, [leave_out])]
        if target in columns or target == "subject":
            raise InputError(f"'{target}' cannot be its target{' and a confound too' if target in columns else ''}.")
        sites = [column for column in covariates_of(recordings) if column in _SITES and column != target]
        members = _by_subject(_chosen(recordings, prediction.where, target))
        values = _values(members, target)
        known = [subject for subject in members if values[subject] is not None]
        cohort = _cohort(members, known, columns, sites, needed=known, words=[*sites, *filter(None, [leave_out])])
        cohort.target, cohort.values = target, [values[subject] for subject in cohort.members][: cohort.known]
        cohort.leave_out = leave_out
        others = {one.subject: value_of(one, target) or "n/a" for one in recordings if one.subject not in members}
        cohort.unchosen = dict(Counter(others.values()))
        _classify(cohort, prediction.where)
        if cohort.known < 2 * cohort.terms + 8:
            raise InputError(f"{cohort.known} subjects are too few for the confounds {listing(cohort.columns)}.")
        if leave_out:
            _require_sites(cohort, leave_out)
        return cohort


def norm_conditions(norms: NormSettings, recordings: Sequence[Recording]) -> list[str]:
    with naming("the norms"):
        return sorted({recording.condition for recording in _chosen(filled(recordings), norms.where)})


def norm_cohort(norms: NormSettings, recordings: Sequence[Recording], condition: str) -> Cohort:
    """A subject is in the reference with those of their recordings that meet it."""
    with naming("the norms"):
        recordings = filled(recordings)
        reference = _chosen(recordings, norms.reference)
        chosen = [recording for recording in _chosen(recordings, norms.where) if recording.condition == condition]
        names = {recording.name for recording in reference}
        known = _by_subject(recording for recording in chosen if recording.name in names)
        members, columns = _by_subject(chosen) | known, [column_named(one, recordings) for one in norms.covariates]
        cohort = _cohort(members, list(known), columns, (), needed=members)
        cohort.context = dict(cohort.columns)
        with suppress(InputError):
            cohort.context.setdefault("age", list(_values(cohort.members, "age").values()))
        if cohort.known < (least := LEAST_IN_REFERENCE + cohort.terms):
            raise InputError(f"the reference has {cohort.known} subjects in {condition}, and needs at least {least}.")
        return cohort


def _chosen(recordings: Sequence[Recording], where: Where, target: str | None = None) -> list[Recording]:
    """Somebody without a `target` is new, and passes where their value is missing."""
    kept = list(recordings)
    for key, given in where.items():
        column, texts = column_named(key, recordings), [given] if isinstance(given, str) else given
        names = {recording.name for text in texts for recording in having(recordings, column, text)}
        new = (one for one in kept if target and value_of(one, target) is None and value_of(one, column) is None)
        names |= {recording.name for recording in new}
        kept = [recording for recording in kept if recording.name in names]
    return kept


def _by_subject(recordings: Iterable[Recording]) -> dict[str, list[Recording]]:
    members: dict[str, list[Recording]] = {}
    for recording in sorted(recordings, key=lambda recording: (in_order(recording.subject), recording.name)):
        members.setdefault(recording.subject, []).append(recording)
    return members


def _values(members: Mapping[str, Sequence[Recording]], column: str, as_words: bool = False) -> dict[str, Value]:
    """Each subject's word, or the mean of their numbers."""
    texts = {who: [text for one in own if (text := value_of(one, column))] for who, own in members.items()}
    every = sorted({text for own in texts.values() for text in own}, reverse=True)
    if not as_words and len(set(map(level_of, every))) > 2 and (numbers := numbers_of(column, every)):
        return {who: fmean(numbers[text] for text in own) if own else None for who, own in texts.items()}
    if mixed := [who for who, own in texts.items() if len(set(map(level_of, own))) > 1]:
        raise InputError(
            f"'{column}' differs between the recordings of {listing(mixed)}, and a subject needs one value. Choose "
            "among their recordings by 'where'."
        )
    spelt = {level_of(text): text for text in every}
    return {who: spelt[level_of(own[0])] if own else None for who, own in texts.items()}


def _cohort(
    members: Mapping[str, list[Recording]],
    known: Sequence[str],
    columns: Sequence[str],
    optional: Sequence[str],
    needed: Iterable[str],
    words: Sequence[str] = (),
) -> Cohort:
    """The `needed` subjects must have a value in each of the `columns`."""
    values = {column: _values(members, column, column in words) for column in dict.fromkeys([*columns, *optional])}
    lacking = {who: [column for column in columns if values[column][who] is None] for who in needed}
    left_out = {who: f"no value for {listing(own)}" for who, own in lacking.items() if own}
    order = [who for who in dict.fromkeys([*known, *members]) if who not in left_out]
    table = {
        column: [own[who] if column in columns else own[who] or "n/a" for who in order]
        for column, own in values.items()
    }
    return Cohort({who: members[who] for who in order}, len({*known} - {*left_out}), table, left_out)


def _classify(cohort: Cohort, where: Where) -> None:
    """The classes are in the order of `where`, or else of the alphabet."""
    sizes = Counter(value for value in cohort.values if isinstance(value, str))
    if not sizes:
        if cohort.known < LEAST_FOR_NUMBERS:
            raise InputError(f"{cohort.known} subjects have a '{cohort.target}', and {LEAST_FOR_NUMBERS} are needed.")
        return
    given = [text for texts in where.values() for text in ([texts] if isinstance(texts, str) else texts)]
    places = {level_of(text): at for at, text in enumerate(given)}
    cohort.classes = sorted(sizes, key=lambda word: (places.get(level_of(word), 0), in_order(word)))
    if len(sizes) < 2:
        raise InputError(f"'{cohort.target}' has only the value {cohort.classes[0]}.")
    if few := [f"{word} ({size})" for word, size in sizes.items() if size < LEAST_IN_CLASS]:
        raise InputError(
            f"each class needs at least {LEAST_IN_CLASS} subjects, and there are too few in {listing(few)}. Leave such "
            "a class out by 'where'."
        )


def _require_sites(cohort: Cohort, column: str) -> None:
    sites: dict[Value, list[Value]] = {}
    for site, value in zip(cohort.columns[column], cohort.values, strict=False):
        sites.setdefault(site, []).append(value)
    if sum(len(set(own)) > 1 for own in sites.values()) < 2:
        raise InputError(
            f"'{cohort.target}' must vary within at least two values of '{column}', or the two cannot be separated."
        )
    if (rest := cohort.known - max(map(len, sites.values()))) < cohort.terms + 6:
        raise InputError(f"leaving out the largest '{column}' leaves {rest} subjects, which are too few to learn from.")
