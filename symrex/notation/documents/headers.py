"""The title and the macros of a YAML header or a MathJax configuration, as TeX."""

import re

from symrex.notation.documents.definitions import DEFINITION
from symrex.notation.documents.marks import PRIVATE, literal

_QUOTED = r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\n]|'')*+'"""
_TABLE = re.compile(r"""\b(?:[mM]acros|math)["']?[ \t]*:[ \t]*(?:\{|$)""", re.MULTILINE)
_ENTRY = re.compile(
    rf"""[\s,]*+["']?\\{{0,2}}(?P<name>[A-Za-z]+)["']?[ \t]*:\s*+(?:macro:\s*+)?(?P<list>\[\s*+)?"""
    rf"(?P<body>{_QUOTED}|[\\{{][^\n]*)(?(list)(?:\s*,\s*(?P<count>\d))?[^\]\n]*\s*\])"
)


def header_as_tex(header: str) -> str:
    title = re.search(r"(?m)^title:[ \t]*([^\s|>][^\n]*)", header)
    return macros_as_tex(header) + (rf"\title{{{literal(_unquoted(title[1]))}}}" if title else "")


def macros_as_tex(text: str, is_script: bool = False) -> str:
    lines = [
        _unquoted(re.sub(r"^\s*(?:[\w-]+:\s+)?(?:-\s+)?", "", line)) for line in text.split("\n")
    ]
    written = "\n".join(lines)
    parts = [written] if re.search(rf"{DEFINITION}|\\input|\\usepackage", written) else []
    at = 0
    while table := _TABLE.search(text, at):
        at = table.end()
        while entry := _ENTRY.match(text, at):
            at, body = entry.end(), _unquoted(entry["body"], is_script)
            count = entry["count"] or max(re.findall(r"#(\d)", body), default="0")
            parts.append(rf"\newcommand{{\{entry['name']}}}[{count}]{{{body}}}")
    files = re.findall(r"(?<![\w./-])[\w./-]{1,200}\.(?:tex|sty)\b", text)
    loads = [f"{PRIVATE}load{{{name}}}" for name in files]
    return "".join([*loads, *(f"{PRIVATE}quiet{{{part}}}" for part in parts if _is_paired(part))])


def _is_paired(text: str) -> bool:
    bare = re.sub(r"\\.", "", text)
    return bare.count("{") == bare.count("}")


def _unquoted(text: str, is_script: bool = False) -> str:
    text = text.strip()
    if not re.fullmatch(_QUOTED, text):
        return text
    if text[0] == '"' or is_script:
        return re.sub(r"""\\([\\"'])""", r"\1", text[1:-1])
    return text[1:-1].replace("''", "'")
