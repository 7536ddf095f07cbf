"""The settings of connectivity over time."""

from dataclasses import dataclass
from typing import Annotated

from cortigraph.settings.kinds import Limits, Names, OneOrMore, Pair, Positive, Seconds, Space, at_most, one_of

# Seconds around an event, unless `trials` says otherwise.
DYNAMIC_SPAN = (-1, 2)


@dataclass(frozen=True, kw_only=True)
class DynamicSettings:
    spaces: OneOrMore[Space] = ("source",)
    """Connectivity is measured between parcels in source space, and between electrodes in sensor space."""
    bands: Names = ()
    """Only these of the study's bands are used. If it is empty, all are."""
    windows: OneOrMore[Annotated[str, one_of("fixed", "sstd", "rici")]] = ("rici",)
    """The windows' widths are chosen by these methods."""
    measures: OneOrMore[Annotated[str, one_of("imcpcc", "abscpcc", "wpli", "plv")]] = ("imcpcc",)
    """All windows take imcpcc and abscpcc. The windows fixed and sstd also take wpli and plv."""
    timing: Annotated[str, one_of("auto", "events", "continuous")] = "auto"
    """Time is counted around events, or is continuous. With auto, events are used where a recording has them."""
    pool_trials: bool = True
    """The measures imcpcc and wpli are averaged over trials with their sign. With false, their absolute values are,
    and the onset of connectivity can read as a loss."""
    step_seconds: Annotated[float, Limits(minimum=0.001, maximum=3600)] | None = 0.05
    """Estimates lie so many seconds apart. With null, there is one at every sample."""
    means: bool = True
    """The mean over all pairs is taken, and between parcels also the means within and between networks."""
    pairs: Annotated[tuple[Pair, ...], at_most(5000)] = ()
    """These single pairs are followed too, such as [[Fz, Pz], [LH_VisCent_ExStr_3, RH_ContA_PFCl_2]]."""
    all_pairs: bool = False
    """With true, every pair's time course is stored too. These files are large, and are not tested."""
    fixed_seconds: Seconds = 0.5
    """The window fixed has this width."""
    min_seconds: Seconds | None = None
    """The windows sstd and rici are at least this long. With null, that is one period of the band's lowest
    frequency."""
    max_seconds: Seconds = 2
    """The windows sstd and rici are at most this long."""
    gamma: Positive = 1.96
    """This is RICI's Γ, the half-width of a confidence interval in standard errors."""
    overlap: Annotated[float, Limits(minimum=0, exclusiveMaximum=1)] = 0.8
    """This is RICI's Rc, the overlap of the intervals that a window needs to grow."""
