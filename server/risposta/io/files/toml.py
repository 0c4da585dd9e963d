"""A preset's text as a table, or the cause for which it is none."""

import re
import tomllib
from typing import Any

from ...errors import Refusal

MOST_DOTS = 1000  # in keys; the parser's time and memory grow with the square of a key's parts

_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(rf"(?:^|[{{,])[ \t\[]*+{_PART}(?:[ \t]*+\.[ \t]*+{_PART}){{4,}}+", re.M)
_LINE = re.compile(r"at line (\d+)")
# What a line that cannot be read may show, with the cause and the cure.
_CAUSES = {
    r"^\s*(```|~~~)": "it is inside a Markdown fence; delete the lines of three backticks",
    r"[\u2018-\u201f\u00ab\u00bb\u00b4]": (
        "it has curly quotes; type straight ones, and switch off your editor's smart quotes"
    ),
    r"^\s*<": "it is a web page or other rich text; save it as plain text",
    r"=\s*[\u2010-\u2015\u2212]": "it has a long dash; type a plain minus sign",
    r"[\u200b-\u200f\u2060\ufeff]": "it has an invisible character; type the line again",
}
_FORM = "write UTF-8 with one key a line, as in maxorder = 5, and put text in 'single quotes'"


def table_in(text: str) -> dict[str, Any]:
    """Raises `Refusal`."""
    if not text.strip():
        raise Refusal("it is empty; write one key a line, as in maxorder = 5, and save it")
    if sum(key[0].count(".") for key in _LONG_KEY.finditer(text)) > MOST_DOTS:
        raise Refusal(f"its keys are over the limit of {MOST_DOTS:,} dots; no setting has a dot")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise Refusal(_explained(text, str(error))) from None


def _explained(text: str, error: str) -> str:
    lines = text.rstrip().split("\n")
    number = min(int(found[1]), len(lines)) if (found := _LINE.search(error)) else len(lines)
    for sign, cause in _CAUSES.items():
        if re.search(sign, lines[number - 1][:1000]):
            return f"line {number} is not TOML, since {cause}"
    return f"it is not TOML: {error}; {_FORM}"
