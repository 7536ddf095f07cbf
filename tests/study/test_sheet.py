import csv
import io
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cortigraph.errors import InputError
from cortigraph.settings import Selection
from cortigraph.study import read_study, table
from cortigraph.study.recording import file_label

ROWS = [
    ["subject", "condition", "path", "sfreq", "age"],
    ["007", "eyes open", "raw/é.edf", "173.61", "31"],
    ["Zoë", "rest", "b.edf", "", "n/a"],
]


def saved(path, rows, separator="\t", encoding="utf-8", newline="\n"):
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=newline).writerows(rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


@given(
    separator=st.sampled_from("\t,;|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    order=st.permutations(range(5)),
    habits=st.sets(st.sampled_from(["title", "blank", "upper", "spaces", "comma", "backslash"])),
)
def test_a_sheet_means_the_same_however_it_was_saved(tmp_path, separator, encoding, newline, order, habits):
    rows = [list(row) for row in ROWS]
    if "upper" in habits:
        rows[0] = [name.upper() for name in rows[0]]
    if "comma" in habits:
        rows[1][3] = "173,61"
    if "backslash" in habits:
        rows[1][2] = "raw\\é.edf"
    rows = [[row[index] + " " * ("spaces" in habits) for index in order] for row in rows]
    if "blank" in habits:
        rows[2:2] = [[""] * 5, []]
    if "title" in habits:
        rows.insert(0, ["My study, 2024", "", "", "", ""])
    first, second = read_study(saved(tmp_path / "sheet.csv", rows, separator, encoding, newline)).recordings
    assert (first.subject, first.condition, first.sfreq, first.covariates) == (
        "007",
        "eyes open",
        173.61,
        {"age": "31"},
    )
    assert (first.name, first.path) == ("sub-007_task-eyesopen", str(tmp_path / "raw/é.edf"))
    assert (second.subject, second.sfreq, second.covariates) == ("Zoë", None, {})


@given(
    st.lists(
        st.text("aAbé1 _-/日本<$", min_size=1, max_size=4).filter(lambda text: text == text.strip()),
        min_size=2,
        max_size=4,
        unique=True,
    )
)
def test_two_subjects_never_share_a_file(tmp_path, subjects):
    sheet = saved(
        tmp_path / "sheet.tsv", [ROWS[0][:3], *([subject, "rest", f"{n}.edf"] for n, subject in enumerate(subjects))]
    )
    try:
        names = [recording.name for recording in read_study(sheet).recordings]
    except InputError as error:
        assert "would share the file name" in str(error) or "is already defined" in str(error)
    else:
        assert len({name.casefold() for name in names}) == len(subjects)
        assert all(name.replace("-", "").replace("_", "").isalnum() and name.isascii() for name in names)


def test_one_stray_byte_spoils_no_other_accent(tmp_path):
    (sheet := tmp_path / "s.csv").write_bytes(
        "subject,condition,path\nZoë,rest,a.edf\n".encode() + b"Ren\xe9,rest,b.edf\n"
    )
    study = read_study(sheet)
    assert [one.subject for one in study.recordings] == ["René", "Zoë"]
    assert "not UTF-8" in study.warnings[0]


def test_labels_in_other_scripts_stay_apart():
    assert file_label("被试一") != file_label("被试二")
    assert file_label("sub-01", "subject") == "01"


def test_a_file_is_found_under_either_spelling_of_its_accents(tmp_path):
    (stored := tmp_path / unicodedata.normalize("NFD", "é.edf")).touch()
    assert read_study(saved(tmp_path / "s.tsv", [ROWS[0][:3], ["1", "rest", "é.edf"]])).recordings[0].path == str(
        stored
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("subject\tpath\n1\ta.edf\n", "lacks the column.s. condition"),
        ("subject,condition,path\n", "no recordings"),
        ("subject,condition,path\n1,,a.edf\n", "line 2: 'condition' is empty"),
        ("subject,condition,path\n1,a,a.edf\n1,a,b.edf\n", "line 3: sub-1_task-a is already defined"),
        ("subject,condition,path\n1,eyes open,a.edf\n2,eyes_open,b.edf\n", "would share the file name"),
        ("subject;condition;path;sfreq\n1;a;a.txt;1,024\n", "ambiguous: write 1024 or 1.024"),
        ("subject;condition;path;sfreq\n1;a;a.txt;1.000\n", "ambiguous: write 1000 or 1.0000"),
        ("subject,condition,path\n1,a,a,b.edf\n", "4 cells under 3 columns"),
        ('subject,condition,path\n1,"a,a.edf\n2,b,b.edf\n', "double quote"),
        ("subject,condition,path,Path\n1,a,a.edf,b.edf\n", "appears twice"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_a_faulty_sheet_is_refused_with_its_name_and_the_cause(tmp_path, text, cause):
    (sheet := tmp_path / "faulty.csv").write_text(text)
    with pytest.raises(InputError, match=f"faulty.csv.*{cause}"):
        read_study(sheet)


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="more than 1 rows"):
        read_study(saved(tmp_path / "sheet.tsv", ROWS))


def test_selection(tmp_path):
    sheet = saved(tmp_path / "sheet.tsv", ROWS)
    study = read_study(sheet, Selection(conditions=("eyesopen",), start=5))
    assert [(one.subject, one.start) for one in study.recordings] == [("007", 5)]
    assert [one.subject for one in study.unselected] == ["Zoë"]
    with pytest.raises(InputError, match="names '7', which is not in the study"):
        read_study(sheet, Selection(subjects=("7",)))
