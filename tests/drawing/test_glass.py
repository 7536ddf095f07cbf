import numpy as np
import pytest
from matplotlib.figure import Figure
from nilearn.plotting.glass_brain import plot_brain_schematics

from cortigraph.drawing.glass import outlines


@pytest.mark.parametrize("direction", "xyz")
def test_the_outlines_lie_where_nilearn_draws_them(direction):
    plot_brain_schematics(panel := Figure().add_subplot(), direction)
    drawn = [(one.get_transform() - panel.transData).transform(one.get_path().vertices) for one in panel.patches]
    ours = [path.vertices for path in outlines(direction).values()]
    np.testing.assert_allclose(np.sort(np.vstack(ours), axis=0), np.sort(np.vstack(drawn), axis=0), atol=1e-6)
