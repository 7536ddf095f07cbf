"""Text and numbers as editors and spreadsheets save them."""

import codecs
import math
import re
import unicodedata
from pathlib import Path

from cortigraph.errors import InputError

MAX_TEXT_BYTES = 64 * 2**20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_MISSING = {"", "n/a", "na", "nan", "#n/a", "null", "none", "-"}


def require_file(path: Path) -> None:
    """Raise unless `path` exists, telling an unfetched link from a missing file."""
    try:
        if path.exists():
            return
        dangling = path.is_symlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be opened ({error.strerror}).") from error
    if dangling:
        raise InputError(
            f"{path}: this link leads nowhere, so its content is not fetched. "
            "In a DataLad dataset, run 'datalad get' on it."
        )
    raise InputError(f"{path}: no such file.")


def read_bytes(path: Path, count: int = -1, offset: int = 0) -> bytes:
    require_file(path)
    try:
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error


def read_text(path: Path, warnings: list[str] | None = None, limit: int = MAX_TEXT_BYTES) -> str:
    """The file's text with Unix line ends. A guessed code page is reported in `warnings`."""
    require_file(path)
    if path.stat().st_size > limit:
        raise InputError(f"{path}: larger than {limit // 2**20} MB, the limit for this kind of file.")
    content = read_bytes(path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook, not text. Save it as 'CSV UTF-8'.")
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path}: not valid {encoding} text. Save it as UTF-8.") from None
        text = decode(content)
        if warnings is not None:
            word = re.findall(r"[\w ]*[^\x00-\x7f][\w ]*", text)[0].strip()
            warnings.append(
                f"{path}: not UTF-8, so its other bytes were read as Western European text. "
                f"If '{word}' looks wrong, save the file as UTF-8."
            )
    if "\0" in text:
        raise InputError(f"{path}: this is binary data, not text.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.translate(_INVISIBLE).replace("\xa0", " ")


def decode(content: bytes) -> str:
    """Bytes of unknown origin as text: UTF-8 where they are, and elsewhere Windows-1252 or Latin-1."""

    def western(stray: re.Match[str]) -> str:
        byte = stray[0].encode(errors="surrogateescape")
        return byte.decode("cp1252", errors="ignore") or byte.decode("latin-1")

    return re.sub("[\udc80-\udcff]", western, content.decode(errors="surrogateescape"))


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def composed(text: str) -> str:
    """One spelling for accents, which macOS stores apart from their letters."""
    return unicodedata.normalize("NFC", text)


def keyword(text: str) -> str:
    """A column name or config key, however it is capitalised or spaced."""
    return re.sub(r"[\s_-]+", "_", composed(text).strip()).casefold()


def is_missing(text: str) -> bool:
    return text.strip().casefold() in _MISSING


def parse_number(text: str) -> float:
    """A finite number with a decimal point or comma. `1,024` could mean two things and is refused."""
    text = text.strip().replace("\u2212", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"'{text}' is ambiguous: write {text.replace(',', '')} or {text.replace(',', '.')}.")
    if re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", text):
        number = float(text.replace(",", "."))
        if math.isfinite(number):
            return number
    raise InputError(f"'{text}' is not a number.")
