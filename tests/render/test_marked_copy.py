"""The page of a check, built from a report and the document's passages."""

import re
from collections import Counter, defaultdict
from html.parser import HTMLParser

import pytest

import symrex
from symrex.notation.documents.passages import passages
from symrex.notation.excerpt import Document
from symrex.render.marked_copy import marked_copy
from symrex.render.typed_math import formula

TEXT = r"""\section{Caf\'e prices}
Let \emph{all of $a = 1$ hold}, as in \eqref{eq:last}.
\begin{align}
b &= 2a \nonumber \\
  &= \frac{6}{2} \label{eq:last}
\end{align}
"""
SLIP = {"description": "a wrong number", "term": "6", "correction": r"b = \zeta"}
TAGS = (
    "html|head|meta|title|style|body|header|main|h[1-5]|p|div|span|ul|li|dl|dt|dd|a|b|i|small|code"
    "|label|input|wbr|br|table|tr|td|math|m(?:i|n|o|text|row|frac|style|space|su[bp]|table|tr|td)"
)


class Page(HTMLParser):
    """`under` has the text inside each element that has an id, and inside each class."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.open, self.under = [], [], defaultdict(str)
        self.feed(html)
        assert not self.open

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        if tag not in ("meta", "input", "wbr", "br"):
            self.open.append((tag, dict(attrs)))

    def handle_endtag(self, tag):
        assert self.open.pop()[0] == tag

    def handle_data(self, data):
        for tag, given in self.open:
            for key in filter(None, (tag, given.get("id"), given.get("class"))):
                self.under[key] += data


def line(number, column, verdict, text="x = y", **others):
    place = {"file": "a.tex", "line": number, "column": column}
    return place | {"verdict": verdict, "text": text, "reason": "So."} | others


def page(text, lines, name="a.tex"):
    counts = Counter(found["verdict"] for found in lines)
    report = {"file": name, "lines": lines, "counts": counts}
    return Page(marked_copy(report, passages(Document(name, text))))


def test_each_verdict_stands_beside_its_line_and_links_to_its_support():
    wrong = {
        "support": [0, 1],
        "slip": SLIP,
        "witness": {r"\rho": "0.5"},
        "conditions": ["If $q>0$."],
    }
    lines = [line(2, 19, "given", "a = 1"), line(4, 1, "given"), line(5, 4, "wrong", **wrong)]
    found = page(TEXT, lines)
    anchor = next(given["id"] for _, given in found.elements if given.get("class") == "row wrong")
    assert found.under[anchor] == "5=62(1)wrong from 2, 4"
    targets = [given["href"][1:] for tag, given in found.elements if tag == "a"]
    assert {found.under[target] for target in targets} == {"a=1", "4b=2agiven", found.under[anchor]}
    for shown in ("Correctedb=ζ", "From line 2a=1", "ρ\xa0=\xa00.5", "If q>0."):
        assert shown in found.under["note wrong"]
    assert "line 5: a wrong number" in found.under["header"]


def test_the_document_is_typeset():
    found = page(TEXT, [])
    assert found.under["h3"] == "Café prices"
    assert found.under["i"] == "all of  hold"
    assert "as in (1)." in found.under["main"]
    assert "\\" not in found.under["main"]
    assert ("mfrac", {}) in found.elements


def test_markdown_tables_lists_and_numbers():
    text = "1. **One** & `x_1`\n\n| p | q |\n|-|-|\n| $r$ | 2 |\n\n$$a=b$$ {#eq-z}\n\nBy @eq-z."
    found = page(text, [], "a.qmd")
    assert (found.under["item"], found.under["code"], found.under["a"]) == ("1.", "x_1", "1")
    assert [tag for tag, _ in found.elements].count("td") == 4


def test_a_formula_that_fails_shows_its_source_and_spoils_no_other():
    found = page(r"$a_b_c < 1$ and $\beta$", [])
    assert (found.under["source"], found.under["math"]) == ("a_b_c < 1", "β")


def test_a_line_in_no_passage_is_still_shown():
    assert page("", [line(1, 1, "proved", "y = beta*x")]).under["right"] == "y=β·x"


def test_only_the_brackets_of_a_matrix_grow_with_it():
    found = Page(formula(r"f(x) \begin{bmatrix} 1 \\ 2 \end{bmatrix}"))
    grows = [given["stretchy"] for tag, given in found.elements if tag == "mo"]
    assert grows == ["false", "false", "true", "true"]


def test_a_long_formula_can_break_before_a_sign_and_keeps_its_words():
    pieces = formula(r"a = -b + \mathbf{c} \text{ if $d$ is \% up}").split("<wbr>")
    assert [Page(piece).under["math"] for piece in pieces] == [
        "a",
        "=−b",
        "+𝐜\xa0if\xa0d\xa0is\xa0%\xa0up",
    ]


@pytest.mark.parametrize(
    "typed",
    [
        r"\href{javascript:alert(1)}{x}",
        r"\href x y",
        r"\text{</math><script>alert(1)</script>}",
        r"\text{&#x3C;script&#x3E;}",
        r"\unicode{3C}img src=x\unicode{3E}",
        r"\style{background:url(x)}{x} \class{wrong}{x} \cssId{all}{x}",
        r"\style x y \color r z",
        r'\hspace{1em" onclick="x} \rule{99em}{99em}',
        r"\operatorname{<svg onload=x>} \includegraphics{x.png} \url{x}",
        r'\eqref{"><img src=x>} \tag{<img src=x>} \label{"><img>}',
        r'\begin{array}{"><img>} x \end{array}',
        "{" * 3000 + "x" + "}" * 3000,
    ],
    ids=range(12),
)
def test_users_text_stays_text(typed):
    name = '"><img src=x>.tex'
    slip = dict.fromkeys(("description", "term", "correction"), typed)
    others = {"reason": f"{typed} ${typed}$", "slip": slip, "witness": {typed: typed}, "file": name}
    lines = [line(1, 1, "wrong", typed, **others), line(9, 1, "wrong", typed, support=[0])]
    found = page(rf"\[{typed}\] {typed} ${typed}$ \section{{{typed}}}", lines, name)
    for tag, given in found.elements:
        assert re.fullmatch(TAGS, tag)
        assert not [key for key in given if key in ("src", "style") or key.startswith("on")]
        assert re.fullmatch(r"#[fl]\d+", given.get("href", "#f1"))
    assert not re.search(r"url\(|@import", found.under["style"])


def test_hints_keep_the_correction_and_the_witness_off_the_page():
    text = "$$3 (a + b) = 3 a - 3 b = 3 (a - b)$$"
    full, hinted = (Page(symrex.check(text, hints=hints).to_html()) for hints in (False, True))
    assert re.search("Corrected.*Witness", full.under["note wrong"])
    assert not re.search("Corrected|Witness", hinted.under["note wrong"])
