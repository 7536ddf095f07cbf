"""The works that a text cites, as plain references and as BibTeX."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from cortigraph.store.tables import MISSING, read_rows

_THESES = {"bachelorsthesis": "Bachelor's thesis", "mastersthesis": "Master's thesis", "phdthesis": "Doctoral thesis"}
_SOURCE_FIELDS = {"article": "journal", "book": "publisher", "incollection": "booktitle", "misc": "howpublished"}
Work = dict[str, str]


def cited(paragraphs: Iterable[str]) -> list[Work]:
    """A text may name a work as `Kušan 2022` or as `Kušan (2022)`."""
    text = re.sub(r" \((\d{4})\)", r" \1", " ".join(paragraphs))
    listed = read_rows(Path(__file__).parent / "templates/references.tsv")
    found = (row for row in listed if re.search(re.escape(row["cited"]) + r"\b", text))
    return [{key: value for key, value in row.items() if value != MISSING} for row in found]


def plain(work: Work) -> str:
    source = ", ".join(filter(None, [_THESES.get(work["type"]), work.get("source")]))
    place = ":".join(work[key] for key in ("volume", "pages") if key in work)
    doi = f" doi:{work['doi']}" if "doi" in work else ""
    return f"{work['authors']} ({work['year']}). {work['title']}. {f'{source} {place}'.strip()}.{doi}"


def bibtex(work: Work) -> str:
    surname = unicodedata.normalize(
        "NFKD", work["cited"].removesuffix(work["year"]).split(" et al")[0].split(" and ")[0]
    )
    fields = {
        "author": " and ".join(map(_author, work["authors"].split(", "))),
        "title": f"{{{work['title']}}}",
        _SOURCE_FIELDS.get(work["type"], "school"): work.get("source", "").replace("&", r"\&"),
        "type": _THESES.get(work["type"]),
        "pages": work.get("pages", "").replace("–", "--"),
    } | {key: work.get(key) for key in ("year", "volume", "doi")}
    kind, key = work["type"].replace("bachelors", "masters"), re.sub("[^a-z]", "", surname.lower()) + work["year"]
    return f"@{kind}{{{key},\n" + "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items() if text) + "}\n"


def _author(name: str) -> str:
    """From `Cardoso J-F` to `Cardoso, J.-F.`"""
    surname, _, initials = name.rpartition(" ")
    return (
        "others" if name == "et al." else f"{surname}, " + re.sub(r"(\w)", r"\1. ", initials).replace(" -", "-").strip()
    )
