import numpy as np

from cortigraph.analyses.courses.figures import GroupCourses
from cortigraph.store.arrays import write_arrays
from cortigraph.store.tables import write_table


def test_one_subjects_cluster_is_not_drawn_on_a_groups_mean(tmp_path):
    labels = {
        "condition": ["many", "one"],
        "kind": ["go"],
        "estimator": ["e"],
        "band": ["b"],
        "series": ["s"],
        "time": [0.0],
    }
    counts = tuple(labels), np.reshape([3.0, 1.0], (2, 1, 1, 1, 1, 1))
    write_arrays(tmp_path / "a.nc", labels, {"value": counts, "value_subjects": counts})
    rows = [
        {"condition": name, "subject": "1", "p_all": 0.01, "p_study": 0.01, "mass": 9} for name in labels["condition"]
    ]
    write_table(tmp_path / "a.tsv", rows)
    assert [row["condition"] for row in GroupCourses(tmp_path / "a.nc").significant(tmp_path / "a.tsv", 0.05)] == [
        "one"
    ]
