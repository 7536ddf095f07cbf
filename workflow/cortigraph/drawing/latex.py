"""Tables for LaTeX, with the booktabs package."""

from collections.abc import Iterable, Sequence

_ESCAPES = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break, these would be read as its options.
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
}


def escaped(text: str) -> str:
    return text.translate(str.maketrans(_ESCAPES))


def latex_table(corner: str, groups: Sequence[str], columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Each of `groups` spans all `columns`. A row is its label, then its cells."""
    count = len(columns)
    spans = " & ".join(rf"\multicolumn{{{count}}}{{c}}{{{escaped(group)}}}" for group in groups)
    rules = "".join(rf"\cmidrule(lr){{{2 + count * n}-{1 + count * (n + 1)}}}" for n in range(len(groups)))
    header, *body = (" & ".join(map(escaped, row)) + r" \\" for row in ([corner, *list(columns) * len(groups)], *rows))
    begin = rf"\begin{{tabular}}{{l{'r' * count * len(groups)}}}"
    return "\n".join(
        [begin, r"\toprule", rf" & {spans} \\", rules, header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""]
    )
