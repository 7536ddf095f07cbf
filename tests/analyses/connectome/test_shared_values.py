"""Contrasts that need the same of the same recordings share one matching and one reading, and no others do."""

import pandas
import pytest

from support.recordings import smooth_eeg, write_fif
from support.runs import TINY, Study

CONTRASTS = {
    "plain": {"compare": "group", "levels": ["a", "b"]},
    "adjusted": {"compare": "group", "levels": ["a", "b"], "covariates": ["age"]},
    "fewer": {"compare": "group", "levels": ["a", "b"], "where": {"site": "x"}},
}


@pytest.mark.slow
def test_each_contrast_gives_what_it_gives_alone(tmp_path, cache):
    study = Study(tmp_path, cache, (), TINY | {"contrasts": CONTRASTS})
    for number in range(9):
        raw = smooth_eeg(seed=number).crop(0, 14 if number == 8 else None)
        row = {
            "subject": f"s{number}",
            "condition": "rest",
            "path": write_fif(tmp_path / f"{number}_raw.fif", raw).name,
        }
        study.rows.append(row | {"group": "ab"[number % 2], "age": 20 + number**2 % 7, "site": "xy"[number == 8]})

    def tests():
        study.run("group", "--cores", 1)
        table = pandas.read_csv(study.output / "group/contrasts.tsv", sep="\t")
        return table.set_index("contrast")[["feature", "difference", "t", "p"]]

    together = tests()
    files = {name: next(study.output.glob(f"group/matched/sub-s0_*contrast-{name}*")) for name in CONTRASTS}
    assert files["plain"].samefile(files["adjusted"])
    assert not files["plain"].samefile(files["fewer"])
    for name in ("adjusted", "fewer"):
        study.config["contrasts"] = {name: CONTRASTS[name]}
        pandas.testing.assert_frame_equal(tests(), together.loc[name])
