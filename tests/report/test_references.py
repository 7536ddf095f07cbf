import re

import pytest

from cortigraph.home import ROOT
from cortigraph.report.references import bibtex, cited, plain
from cortigraph.store.tables import read_rows

PACKAGE = ROOT / "workflow/cortigraph"
LISTED = [row["cited"] for row in read_rows(PACKAGE / "report/templates/references.tsv")]


def test_a_work_is_found_in_either_form_and_only_for_its_year():
    assert [one["cited"] for one in cited(["After Kušan (2022), by (Nolte et al. 2008)."])] == [
        "Kušan 2022",
        "Nolte et al. 2008",
    ]


def test_an_article_as_text_and_as_bibtex():
    (work,) = cited(["Ablin et al. 2018"])
    assert plain(work).endswith("IEEE Transactions on Signal Processing 66:4040–4049. doi:10.1109/TSP.2018.2844203")
    entry = bibtex(work).splitlines()
    assert entry[:2] == ["@article{ablin2018,", "  author = {Ablin, P. and Cardoso, J.-F. and Gramfort, A.},"]
    assert "  pages = {4040--4049}," in entry


def test_every_entry_has_its_own_key_and_balanced_braces():
    entries = [bibtex(work) for work in cited(LISTED)]
    assert len({re.match(r"@\w+\{([a-z]+\d{4}),\n", entry)[1] for entry in entries}) == len(LISTED)
    assert all(entry.count("{") == entry.count("}") and not re.search(r"(?<!\\)[&%#]", entry) for entry in entries)


@pytest.mark.parametrize("pattern", ["analyses/*/*methods.py", "analyses/*/section.py", "connectivity/measures.py"])
def test_whatever_the_methods_can_cite_is_listed(pattern):
    text = " ".join(re.sub(r'"\s+f?"', "", path.read_text()) for path in PACKAGE.glob(pattern))
    found = re.findall(r"([^\W\d][\w-]+(?: et al\.)?) \(?((?:19|20)\d\d)\b", text)
    assert found
    assert [one for one in map(" ".join, found) if not any(name.endswith(one) for name in LISTED)] == []
