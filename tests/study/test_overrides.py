import pytest

from cortigraph.errors import InputError
from cortigraph.study import Recording
from cortigraph.study.overrides import Override, read_overrides

STUDY = [Recording(subject="007", condition=condition, path="") for condition in ("eyes open", "closed")]
HEADER = "subject;condition;channel;component;fingerprint;start;stop;status\n"


def overrides(tmp_path, rows):
    (tmp_path / "mine.csv").write_text(HEADER + rows)
    return read_overrides(tmp_path / "mine.csv", STUDY)


def test_a_channel_may_hold_for_all_of_a_subjects_recordings(tmp_path):
    found = overrides(tmp_path, "007;;T7;;;;;BAD\n007;eyesopen;;;;1,5;3;good\n")
    assert found["sub-007_task-closed"] == [Override(status="bad", channel="T7")]
    assert Override(status="good", start=1.5, stop=3) in found["sub-007_task-eyesopen"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("7;;T7;;;;;bad\n", "no recording has the subject '7'"),
        ("007;closed;;3;;;;bad\n", "fingerprint"),
        ("007;;;;;1;2;bad\n", "fits 2"),
        ("007;closed;T7;;;1;2;bad\n", "exactly one"),
        ("007;closed;;;;3;2;bad\n", "later 'stop'"),
        ("007;;T7;;;;;bad\n007;closed;t7;;;;;good\n", "says the opposite"),
    ],
)
def test_an_unclear_override_is_refused(tmp_path, rows, cause):
    with pytest.raises(InputError, match=f"mine.csv, line .*{cause}"):
        overrides(tmp_path, rows)


def test_another_column_is_a_note_unless_it_looks_misspelt(tmp_path):
    (path := tmp_path / "mine.csv").write_text("subject,channel,status,remarks\n007,T7,bad,loose\n")
    assert len(read_overrides(path, STUDY)) == 2
    path.write_text("subject,channel,status,conditon\n007,T7,bad,closed\n")
    with pytest.raises(InputError, match="Did you mean 'condition'"):
        read_overrides(path, STUDY)
