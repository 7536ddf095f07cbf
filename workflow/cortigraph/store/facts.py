"""What the records of a recording's cleaning and sources say of it. An earlier release may have noted less."""

from typing import TypedDict


class CleaningFacts(TypedDict, total=False):
    """Times are in seconds of the file. Only a block of a file has that `whole` and its own `block_seconds`."""

    cap: str
    channels: int
    bad_channels: int
    bad_for: str
    bridged_channels: int
    misfit: float
    misplaced: list[str]
    interference: float
    lines: list[float]
    amplitude_uv: float
    delay_us: float
    mended: list[str]
    unmended: list[str]
    decompositions: int
    components: int
    removed_components: int
    rank: int | None
    sfreq: float
    line_freq: float | None
    passband: list[float]
    start: float
    seconds: float
    clean_seconds: float
    bad_spans: list[tuple[float, float, str]]
    rejected_by: dict[str, float]
    whole: str
    block_seconds: float
    reading: dict[str, str]
    notes: list[str]
    fingerprint: list[int]


class HeadFacts(TypedDict, total=False):
    """`correlation` is that of the T1 with the template. Each of `tissues` is its label, name and conductivity."""

    anatomy: str
    model: str
    surfaces: str
    correlation: float
    coregistration: str
    residual_mm: float
    largest_residual_mm: float
    dipoles: int
    tissues: list[tuple[int, str, float]]
    sealed_cubes: int
