"""The settings of connectivity over time."""

from dataclasses import dataclass
from typing import Annotated

from cortigraph.settings.kinds import Limits, Names, OneOrMore, Pair, Positive, Seconds, Space, at_most, one_of

# Seconds around an event, unless `trials` says otherwise.
DYNAMIC_SPAN = (-1, 2)


@dataclass(frozen=True, kw_only=True)
class DynamicSettings:
    spaces: OneOrMore[Space] = ("source",)
    """source is between parcels, and sensor between electrodes."""
    bands: Names = ()
    """Names from bands. Empty takes all."""
    windows: OneOrMore[Annotated[str, one_of("fixed", "sstd", "rici")]] = ("rici",)
    """How a window's width is chosen."""
    measures: OneOrMore[Annotated[str, one_of("imcpcc", "abscpcc", "wpli", "plv")]] = ("imcpcc",)
    """imcpcc and abscpcc; for fixed and sstd also wpli and plv."""
    timing: Annotated[str, one_of("auto", "events", "continuous")] = "auto"
    """events, continuous, or auto: around events where a recording has them."""
    pool_trials: bool = True
    """Average imcpcc and wpli over trials with their sign. With false, the start of coupling can read as a loss."""
    step_seconds: Annotated[float, Limits(minimum=0.001, maximum=3600)] | None = 0.05
    """Between estimates. null is every sample."""
    means: bool = True
    """The mean over all pairs, and between parcels the means within and between networks."""
    pairs: Annotated[tuple[Pair, ...], at_most(5000)] = ()
    """Single pairs, such as [[Fz, Pz], [LH_VisCent_ExStr_3, RH_ContA_PFCl_2]]."""
    all_pairs: bool = False
    """Store every pair's course too. These files are large, and are not tested."""
    fixed_seconds: Seconds = 0.5
    """The width of the window fixed."""
    min_seconds: Seconds | None = None
    """The shortest window of sstd and rici. null is one period of the band's lowest frequency."""
    max_seconds: Seconds = 2
    """The longest window of sstd and rici."""
    gamma: Positive = 1.96
    """RICI's Γ, the half-width of an interval in standard errors."""
    overlap: Annotated[float, Limits(minimum=0, exclusiveMaximum=1)] = 0.8
    """RICI's Rc, the overlap that a window needs to grow."""
