"""Tables for LaTeX, which need no package unless their names do."""

import unicodedata
from collections.abc import Sequence

# Brackets and stars would be read as part of the last row's line break, and the rest as commands or ligatures.
_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*-`'"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}", "∞": r"$\infty$", "–": "--",
}  # fmt: skip
_PLAIN_LETTERS = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ"  # that LaTeX's default font has


def encode_latex(rows: Sequence[Sequence[str]], alignment: str, comment: str) -> bytes:
    """The first row is the heading."""
    heading, *body = (" & ".join(map(as_text, row)) + r" \\" for row in rows)
    lines = [
        f"% {comment}",
        *_needs("".join((heading, *body))),
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        heading,
        r"\hline",
        *body,
        r"\hline",
    ]
    return "\n".join([*lines, r"\end{tabular}", ""]).encode()


def _needs(text: str) -> list[str]:
    """Comments for the letters that plain pdflatex stops at."""
    foreign = "".join(dict.fromkeys(sign for sign in text if not sign.isascii() and sign not in _PLAIN_LETTERS))
    if not foreign:
        return []
    return [
        f"% Plain pdflatex may not set these characters: {foreign}",
        r"% Compile with xelatex or lualatex, after \usepackage{fontspec} and \setmainfont with a font that has them.",
    ]


def as_text(text: str) -> str:
    return "".join(map(_character, text))


def _character(sign: str) -> str:
    if "α" <= sign <= "ω" and sign not in "ος":
        return f"$\\{unicodedata.name(sign).split()[-1].lower().replace('lamda', 'lambda')}$"
    return _ESCAPES.get(sign, sign if sign.isprintable() else " ")
