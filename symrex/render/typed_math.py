"""A user's TeX formula as MathML.

The converter's tree is written out here, from a list of elements and attributes that only lay out
mathematics, so that no formula can bring a link, a style or a script into the page.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import lru_cache
from xml.etree.ElementTree import Element

from symrex import limits
from symrex.algebra.names import GREEK
from symrex.notation.documents.cursor import Cursor
from symrex.notation.documents.definitions import DEFINITION
from symrex.notation.documents.formulas import WORDS
from symrex.notation.excerpt import excerpt_of
from symrex.render.html import escaped
from symrex.render.typed_words import plain_words

_GROUP = r"\s*\{(?:[^{}]|\{[^{}]*\})*+\}"
_END = r"(?![A-Za-z])"
_RESPELLINGS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (
        rf"\\(?:label|tag\*?|(?:text)?color|href|style|class|cssId|vspace\*?|html[A-Z]\w+){_GROUP}",
        "",
    ),
    (r"\x01[a-z]+", " "),
    (
        r"\\(?:nonumber|notag|qedhere|displaybreak|allowbreak|displaystyle|textstyle"
        rf"|tiny|small|footnotesize|scriptsize|normalsize|[lL]arge|centering|hfill|nolimits){_END}",
        " ",
    ),
    (rf"\\(?:lefteqn|math[clr]lap|smash|ensuremath|mathop|mathrel|mathbin|shoveleft){_END}", ""),
    (r"\\operatorname\*?\s*(?=\{\s*\\)", ""),
    (r"\\operatorname\*", r"\\operatorname"),
    (r"\\begin\s*\{(?:aligned|split|align\*?)\}(?:\[[tcb]\])?", r"\\begin{array}{rlrlrl}"),
    (r"\\begin\s*\{alignedat\}\{\d+\}", r"\\begin{array}{rlrlrl}"),
    (r"\\begin\s*\{(?:gathered|multlined|gather\*?)\}", r"\\begin{array}{c}"),
    (
        r"\\end\s*\{(?:aligned(?:at)?|split|align\*?|gathered|multlined|gather\*?)\}",
        r"\\end{array}",
    ),
    (r"\\(begin|end)\s*\{[dr]*cases\*?\}", r"\\\1{cases}"),
    (r"\\\\\*?\[-?[\d.]+ ?[a-z]*\]", r"\\\\"),
    (rf"\\(?:mathds|mathbbm){_END}", r"\\mathbb"),
    (rf"\\(?:Bar|Hat|Tilde|Dot|Vec){_END}", lambda command: command[0].lower()),
    (r"\\underaccent\s*\{\\bar\}", r"\\underline"),
    (rf"\\arg{_END}", r"\\operatorname{arg}"),
    (rf"\\and{_END}", r"\\land"),
    (rf"\\cr{_END}", r"\\\\"),
    (rf"\\(?:bm|pmb){_END}", r"\\boldsymbol"),
    (rf"\\(?:nicefrac|sfrac|cfrac){_END}", r"\\frac"),
    (rf"\\coloneqq{_END}|:=", "≔"),
    (r"\\(?:eq)?ref\s*(?=\{)", r"\\text"),
    (r"(?<!\\)%", r"\\%"),
)
_LEAVES = ("mi", "mn", "mo", "mtext")
_ELEMENTS = re.compile(
    "m(?:i|n|o|text|row|frac|sqrt|root|style|space|phantom|sub|sup|subsup|under|over|underover"
    "|table|tr|td)"
)
_ATTRIBUTES = {
    **dict.fromkeys(
        ("stretchy", "fence", "accent", "accentunder", "displaystyle", "movablelimits", "largeop"),
        "true|false",
    ),
    **dict.fromkeys(
        ("width", "lspace", "rspace", "minsize", "maxsize", "linethickness"),
        r"0|[0-3](?:\.\d{1,5})?(?:em|ex|pt)",
    ),
    "form": "prefix|infix|postfix",
    "scriptlevel": "[012]",
    "mathvariant": "normal",
}
_CLASSES = {
    "left": "l",
    "right": "r",
    "box": "box",
    "updiagonalstrike": "struck",
    "˙": "dot",
    "′": "prime",
    "″": "prime",
}
_BREAKS = frozenset("=≈≡≔≤≥<>≠+−⇒⟹⇔⟺")
_BRACKETS = frozenset("()[]{}|‖")
_ORDINARY = frozenset("∞⋯….")
_DELIMITERS = {r"\{": "{", r"\}": "}", r"\|": "‖", r"\lvert": "|", r"\rvert": "|"}
_TALL = ("mfrac", "munder", "munderover", "mtable", "msqrt")
_LIMITS = {"msub": "munder", "msubsup": "munderover"}
_WITH_LIMITS = ("max", "min", "lim", "sup", "inf", "∑", "∏")
_SHORT = 8  # symbols in a formula that is never broken
_LONG = 30  # symbols in a bracket that may be broken across lines
_FIRST_SPARE = 0xF0000  # of a private plane


def formula(tex: str, is_display: bool = False) -> str:
    """In pieces, because browsers break no line inside a formula; or its source if it fails."""
    return _formula(" ".join(tex.split()), is_display)


@lru_cache(maxsize=4096)
def _formula(tex: str, is_display: bool) -> str:
    from latex2mathml.converter import convert_to_element

    source = f'<code class="source">{escaped(tex)}</code>'
    if len(tex) > limits.LINE_CHARACTERS or re.search(DEFINITION, tex):
        return source
    text = tex
    for pattern, new in _RESPELLINGS:
        text = re.sub(pattern, new, text)
    text, words = _without_words(text)
    if not text.strip():
        return ""
    # A row of a long formula may open a bracket that the next row closes.
    for attempt in (text, re.sub(rf"\\(?:left|right|middle){_END}\.?", "", text)):
        try:
            tree = convert_to_element(attempt, display="block" if is_display else "inline")
            style = ' displaystyle="true"' * is_display
            _set_as_tex_would(tree, is_display)
            return "<wbr>".join(
                f"<math{style}>{''.join(_written(part, words) for part in piece)}</math>"
                for piece in _pieces(tree)
            )
        except Exception:  # the converter's errors have no common class
            continue
    return source


def respelled(plain: str) -> str:
    """The notation of a model file, as TeX."""
    names = "|".join(sorted(GREEK, key=len, reverse=True))
    text = re.sub(r"(?<![\\A-Za-z])eps(?![A-Za-z])", "epsilon", plain)
    text = re.sub(rf"(?<![\\A-Za-z])({names}|log|exp|ln|sum){_END}", r"\\\1", text)
    text = re.sub(r"([_^])\(([^()]*)\)", r"\1{\2}", text.replace("**", "^"))
    return re.sub(r"(?<![\^{])\*", r"\\cdot ", text).replace("<=", "≤").replace(">=", "≥")


def _without_words(tex: str) -> tuple[str, dict[int, str]]:
    """Each run of words becomes one spare character, as the converter reads no TeX in them."""
    cursor, done, pieces = Cursor(excerpt_of(tex, "")), 0, []
    words: dict[int, str] = {}
    while opening := re.compile(WORDS).search(tex, cursor.at):
        cursor.at = opening.end()
        if not (group := cursor.group()):
            continue
        parts = re.split(r"(?<!\\)\$|\\[()]", group.text)
        for n in range(0, len(parts), 2):
            words[code := _FIRST_SPARE + len(words)] = plain_words(parts[n])
            parts[n] = rf"\text{{{chr(code)}}}" if parts[n] else ""
        pieces += [tex[done : opening.start()], "{", *parts, "}"]
        done = cursor.at
    return "".join([*pieces, tex[done:]]), words


def _text(element: Element) -> str:
    return re.sub(r"&#x([0-9A-Fa-f]{1,5});", lambda m: chr(int(m[1], 16)), element.text or "")


def _fence_matrices(row: Element) -> None:
    """The converter leaves a matrix and its brackets loose in the row, where they do not grow."""
    for n in reversed(range(1, len(row) - 1)):
        parts = row[n - 1 : n + 2]
        brackets = [b for b in parts[::2] if _text(b) in _BRACKETS and not b.attrib]
        if len(brackets) == 2 and parts[1].tag == "mtable":
            for bracket in brackets:
                bracket.set("stretchy", "true")
            fenced = Element("mrow")
            fenced.extend(parts)
            row[n - 1 : n + 2] = [fenced]


def _set_as_tex_would(tree: Element, is_display: bool) -> None:
    for element in list(tree.iter()):
        _fence_matrices(element)
        text, first = _text(element), _text(element[0]) if len(element) else ""
        if element.tag == "mi" and (text in _BREAKS or text in _BRACKETS):
            element.tag = "mo"
        elif element.tag == "mo" and text in _ORDINARY:
            element.tag, element.attrib = "mi", {"mathvariant": "normal"}
        elif element.tag == "mo" and text in _DELIMITERS:  # as \big leaves them
            element.text = _DELIMITERS[text]
        elif element.tag in ("mi", "mo") and re.fullmatch("[A-Za-z]{2,}", text):
            element.tag = "mo"
            element.attrib |= {"lspace": "0.1em", "rspace": "0.17em"}
        elif is_display and element.tag in _LIMITS and first in _WITH_LIMITS:
            element.tag = _LIMITS[element.tag]
        elif element.tag == "mrow" and all(e.tag not in _TALL for e in element.iter()):
            for bracket in (b for b in element if b.get("fence") and not b.get("minsize")):
                bracket.set("stretchy", "false")


def _flattened(row: Element) -> Iterator[Element]:
    for part in row:
        inner = list(part.iter())
        is_long = sum(element.tag in _LEAVES for element in inner) > _LONG
        if (
            part.tag != "mrow"
            or (len(row) > 1 and not is_long)
            or part.find(".//mtable") is not None
        ):
            yield part
            continue
        is_tall = any(element.tag in _TALL for element in inner)
        for bracket in (b for b in part if b.get("stretchy") == "true" and is_long):
            size = "2.4em" if is_tall else "1em"
            bracket.attrib |= {"minsize": size, "maxsize": size}
        is_fenced = any(b.get("stretchy") == "true" for b in part)
        yield from [part] if is_fenced and not is_long else _flattened(part)


def _pieces(tree: Element) -> list[list[Element]]:
    pieces: list[list[Element]] = [[]]
    for part in _flattened(Element("mrow") if not len(tree) else tree[0]):
        last = pieces[-1][-1] if pieces[-1] else None
        follows_sign = last is not None and last.tag == "mo" and _text(last) not in ")]}|"
        if part.tag == "mo" and _text(part) in _BREAKS:
            is_unary = _text(part) in "+−" and (follows_sign or last is None)
            part.set("form", "prefix" if is_unary else "infix")
            pieces += [[]] * (last is not None and not follows_sign)
        elif part.tag == "mspace" and part.get("width") in ("1em", "2em"):
            pieces.append([])
        pieces[-1].append(part)
    if sum(element.tag in _LEAVES for element in tree.iter()) <= _SHORT:
        return [[part for piece in pieces for part in piece]]
    return [piece for piece in pieces if piece]


def _written(element: Element, words: dict[int, str], is_script: bool = False) -> str:
    tag = element.tag if _ELEMENTS.fullmatch(element.tag) else "mrow"
    given, text = dict(element.attrib), _text(element).translate(words)
    tag = "mo" if text in ("′", "″") else tag
    if tag == "mo" and text in _BRACKETS and "minsize" not in given:
        given.setdefault("stretchy", "false")
    if tag == "mo" and (is_script or text in "/|"):
        given = {"lspace": "0", "rspace": "0"} | given
    if tag == "mi" and len(text) == 1 and "Α" <= text <= "Ω":
        given.setdefault("mathvariant", "normal")
    attributes = "".join(
        f' {name}="{value}"'
        for name, value in given.items()
        if name in _ATTRIBUTES and re.fullmatch(_ATTRIBUTES[name], value)
    )
    if kind := _CLASSES.get(
        given.get("columnalign") or given.get("notation") or text * (tag == "mo")
    ):
        attributes += f' class="{kind}"'
    if tag in _LEAVES and not len(element):
        lettered = _lettered(text, given.get("mathvariant", ""))
        return f"<{tag}{attributes}>{escaped(lettered).replace(' ', '&nbsp;')}</{tag}>"
    tag = "mrow" if tag in _LEAVES else tag
    has_scripts = tag.startswith(("msub", "msup", "munder"))
    inner = "".join(
        _written(part, words, is_script or (has_scripts and n > 0))
        for n, part in enumerate(element)
    )
    return f"<{tag}{attributes}>{inner}</{tag}>"


def _lettered(text: str, variant: str) -> str:
    """Browsers have dropped `mathvariant`, for the alphabets of Unicode."""
    if variant in ("", "normal"):
        return text
    style = variant.upper().replace("BOLD-", "BOLD ")

    def letter(character: str) -> str:
        name = re.sub("LATIN |GREEK |LETTER ", "", unicodedata.name(character, ""))
        for spelling in (f"MATHEMATICAL {style} {name}", f"{style} {name}"):
            try:
                return unicodedata.lookup(spelling)
            except KeyError:
                continue
        return character

    return "".join(map(letter, text))
