import numpy as np
import pytest

from cortigraph.analyses.validation.sverko import coupling_sweep, phase_resets


def test_the_sweep_follows_the_closed_form_of_two_oscillators():
    """Adler's equation: they lock if K exceeds the gap of their frequencies, and else slip with a known PLV."""
    gaps = np.abs(np.subtract(*np.random.default_rng(1).uniform(0, 4 * np.pi, (2, 100_000))))
    for row in (row for row in coupling_sweep(300, 4, 12_800) if row["measure"] == "plv" and row["coupling"]):
        ratio = np.maximum(gaps / row["coupling"], 1)
        assert row["mean"] == pytest.approx((ratio - np.sqrt(ratio**2 - 1)).mean(), abs=0.04)


@pytest.mark.slow
@pytest.mark.long
def test_cpcc_follows_plv_and_wpli_on_phase_resets():
    for row in (row for row in phase_resets() if row["source"] == "shared"):
        assert min(row["r_abs"], row["r_im"]) >= 0.95, row
