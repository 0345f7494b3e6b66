"""Finding the mathematics of a document, in every way that it is typed."""

import json

import pytest

from helpers import UNRULY_PIECES, unruly_document
from symrex.errors import InputError
from symrex.notation.documents.passages import passages
from symrex.notation.excerpt import Document


def found(text, name="a.tex"):
    return passages(Document(str(name), text))


def squeezed(passage):
    return "".join(passage.excerpt.text.split())


def formulas(text, name="a.tex"):
    return [squeezed(p) for p in found(text, name) if p.kind in ("inline", "display", "unread")]


def headings(text, name="a.tex"):
    return [(p.note, p.depth, p.excerpt.text) for p in found(text, name) if p.kind == "heading"]


def prose(text, name="a.tex"):
    return "".join(p.excerpt.text for p in found(text, name) if p.kind == "prose")


def line_of(passage, text):
    return passage.excerpt.place(passage.excerpt.text.index(text)).line


def read(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    name, text = next(iter(files.items()))
    return [p for p in found(text, folder / name) if p.kind != "prose"]


@pytest.mark.parametrize(
    "text",
    [
        "{$a=b$}",
        r"\ensuremath{a=b}",
        r"\(a=b\)",
        r"\begin{math}a=b\end{math}",
        r"\section{Why $a=b$}",
        r"\textbf{Case $a=b$.} Then",
        r"\begin{figure}\caption{When $a=b$}\end{figure}",
        r"Words\footnote{As $a=b$.}",
        r"\begin{tabular}{ll} x & $a=b$ \\ \end{tabular}",
        r"\begin{theorem}[If $a=b$] So. \end{theorem}",
        r"\begin{enumerate}\item[$a=b$] So. \end{enumerate}",
        "It costs \\$5. % not $c=d$\n$a=b$",
        r"\verb|$| \url{x%y} $a=b$ \begin{verbatim}$c=d$\end{verbatim}",
        r"\iffalse \ifx\a\b\fi $c=d$ \else $a=b$ \fi",
        "<<setup>>=\nx$y <- z$w\n@\n$a=b$",
        r"\documentclass{article}\setlist{label=$*$}\begin{document}$a=b$\end{document}$c=d$",
    ],
)
def test_inline_formulas_are_found_wherever_they_stand(text):
    assert [(p.kind, squeezed(p)) for p in found(text) if p.kind not in ("prose", "heading")] == [
        ("inline", "a=b")
    ]


@pytest.mark.parametrize(
    ("opening", "closing", "note", "is_numbered"),
    [
        (r"\[", r"\]", "", False),
        ("$$\n\n", "\n\n$$", "", False),
        (r"\begin{align*}", r"\end{align*}", "align", False),
        (r"\begin{alignat}{2}", r"\end{alignat}", "alignat", True),
        (r"\begin{flalign}", r"\end{flalign}", "flalign", True),
        (r"\begin{gather}", r"\end{gather*}", "gather", True),
        (r"\begin{multline}", r"\end{multline}", "multline", True),
        (r"\begin {eqnarray*}", r"\end {eqnarray*}", "eqnarray", False),
        (r"\begin{IEEEeqnarray}{rCl}", r"\end{IEEEeqnarray}", "IEEEeqnarray", True),
        (r"\begin{subequations}\begin{align}", r"\end{align}\end{subequations}", "align", True),
        (r"\begin{empheq}[box=\fbox]{align*}", r"\end{empheq}", "align", False),
        (r"\begin{dmath}[compact]", r"\end{dmath}", "dmath", True),
        (r"\begin{numcases}{}", r"\end{numcases}", "numcases", True),
        (r"$$\begin{align}", r"\end{align}$$", "align", True),
        (r"\def\be{\begin{equation}}\def\ee{\end{equation}}\be ", r"\ee", "equation", True),
        (r"\def\ba#1\ea{\begin{align}#1\end{align}}\ba ", r"\ea", "align", True),
        (r"\newcommand\eq[1]{\begin{gather*}#1\end{gather*}}\eq{", "}", "gather", False),
        (r"\def\[{\begin{equation}}\def\]{\end{equation}}\[", r"\]", "equation", True),
        (r"\newenvironment{m}{\[}{\]}\begin{m}", r"\end{m}", "", False),
        (r"\newenvironment{m}{\align}{\endalign}\begin{m}", r"\end{m}", "align", True),
        (r"\NewEnviron{m}{\begin{align}\BODY\end{align}}\begin{m}", r"\end{m}", "align", True),
    ],
)
def test_every_display(opening, closing, note, is_numbered):
    rows = "a&=b\\label{x}\\\\[2pt]\n&=c\\nonumber\\tag{3}"
    (display,) = (p for p in found(opening + rows + closing) if p.kind != "prose")
    assert (display.kind, display.note, display.is_numbered) == ("display", note, is_numbered)
    assert display.excerpt.text.strip() == rows
    assert line_of(display, "=c") == line_of(display, "=b") + 1


def test_words_inside_a_display_give_up_their_formulas():
    text = r"\begin{align} a &= b \text{ if $c>0$} \\ \intertext{as $b=d$,} &= d \end{align}"
    assert [(p.kind, p.note, squeezed(p)) for p in found(text) if p.kind != "prose"] == [
        ("display", "align", r"a&=b\text{if$c>0$}"),
        ("inline", "nested", "c>0"),
        ("inline", "", "b=d"),
        ("display", "align", "&=d"),
    ]
    assert formulas(r"$a \text{ for $b$}$$c$") == [r"a\text{for$b$}", "b", "c"]
    assert formulas(r"\begin{numcases}{f=} 1 \\ 2 \end{numcases}") == [
        r"f=\begin{cases}1\\2\end{cases}"
    ]


@pytest.mark.parametrize("name", ["a.tex", "a.md"])
@pytest.mark.parametrize("opener", ["$", "$$", r"\[", r"\begin{align}"])
def test_a_formula_left_open_is_reported_and_spoils_no_other(opener, name):
    text = f"{opener} a = b\n\nAnd then it follows that\n$$c=d$$ and \\[e=f\\] $g=h$"
    first, *others = (p for p in found(text, name) if p.kind != "prose")
    assert (first.kind, first.note) == ("unread", f"This '{opener}' is never closed.")
    assert [*map(squeezed, others)] == ["c=d", "e=f", "g=h"]


@pytest.mark.parametrize(
    ("definitions", "use", "expansion"),
    [
        (r"\newcommand{\E}[2][t]{E_{#1}#2}", r"\E x+\E[s]{y}", "E_{t}x+E_{s}y"),
        (r"\newcommand\tp{t+1}", r"x_\tp", "x_{t+1}"),
        (r"\newcommand{\x}{x}", r"\x*y", "x*y"),
        (r"\def\p(#1,#2){#2/#1}", r"\p(a,b)", "b/a"),
        (r"\def\f{\g}\def\g#1{(#1)}", r"\f{x}", "(x)"),
        (r"\renewcommand{\beta}{b}\providecommand{\beta}{c}", r"\beta", "b"),
        (r"\let\old\phi\let\phi\varphi\let\varphi\old", r"\phi+\varphi", r"\varphi+\phi"),
        (r"\let\old\ln\renewcommand\ln[1]{\old(#1)}", r"\ln{x}", r"\ln(x)"),
        (r"\DeclareMathOperator*{\V}{Var}", r"\V x", r"\operatorname{Var}x"),
        (r"\DeclarePairedDelimiter\p()", r"\p*{a}\p[\big]{b}", r"\left(a\right)\left(b\right)"),
        (r"\DeclarePairedDelimiterX\c[2]{[}{]}{#1|#2}", r"\c{a}{b}", r"\left[a|b\right]"),
        (
            r"\NewDocumentCommand\E{s o g}{\IfBooleanT{#1}{-}E\IfValueT{#2}{_#2}\IfValueT{#3}{(#3)}}",
            r"\E+\E*[t]{x}",
            "E+-E_t(x)",
        ),
        (r"\NewDocumentCommand\s{O{0} e{^} m}{#3_#1^#2}", r"\s^n x", "x_0^n"),
        (r"\newcommand\d[1][]{d\ifthenelse{\equal{#1}{}}{}{^#1}}", r"\d+\d[2]", "d+d^2"),
        (r"\newcommand{\y}{\ensuremath{y_t}\xspace}", r"\y=1", "y_t=1"),
        (r"\def\y{\ifmmode y\else $y$\fi}", r"\y=1", "y=1"),
        (r"\makeatletter\def\y{\@ifnextchar[\y@a\y@b}\makeatother", r"\y=1", r"\y=1"),
        (r"\def\e{\ifnum1=1\end{matrix}\fi}\def\v{\begin{matrix}\e}", r"\v=1", r"\v=1"),
        (r"\newenvironment{v}{\left(}{\right)}", r"\begin{v}a\end{v}", r"\left(a\right)"),
    ],
)
def test_macros(definitions, use, expansion):
    assert formulas(f"{definitions} ${use}$") == [expansion]


def test_a_macro_means_what_it_was_last_defined_as_and_lengthens_no_name():
    assert formulas(r"\def\x{a}$\x$\def\x{b}$\x$") == ["a", "b"]
    assert found(r"\def\x{x}$\alpha\x$")[-1].excerpt.text == r"\alpha x"


@pytest.mark.parametrize("body", [r"\a{#1}", r"\a{#1#1}", r"\a{#1}\a{#1}"])
def test_a_macro_that_runs_away_spoils_one_formula(body):
    bad, good = (p for p in found(rf"\def\a#1{{{body}}} $y=\a x$ $b=c$") if p.kind != "prose")
    assert (bad.kind, bad.note) == ("unread", r"The macro \a expands without end, or too far.")
    assert squeezed(good) == "b=c"


@pytest.mark.parametrize(
    "command",
    [
        r"\input parts/two",
        r"\input{parts/two.tex}",
        r"\include{parts/two}",
        r"\subfile{parts/two}",
        r"\import{parts/}{two}",
        r"\def\q#1{\input{parts/#1}}\q{two}",
    ],
)
def test_included_files_keep_their_names_and_lines(tmp_path, command):
    files = {
        "main.tex": f"\\usepackage{{amsmath,own}}\n{command}\n$\\y=\\z$",
        "own.sty": r"\newcommand{\y}{y_t} $*$",
        "parts/two.tex": "\\def\\z{z}\n\n\n\n$\\y=1$ \\input{three}",
        "parts/three.tex": "$a=b$",
    }
    places = [(p.excerpt.place(), squeezed(p)) for p in read(tmp_path, files)]
    assert [(place.source, place.line, text) for place, text in places] == [
        (str(tmp_path / "parts/two.tex"), 5, "y_t=1"),
        (str(tmp_path / "parts/three.tex"), 1, "a=b"),
        (str(tmp_path / "main.tex"), 3, "y_t=z"),
    ]


def test_what_cannot_be_included_is_reported(tmp_path):
    (tmp_path / "secret.tex").write_text("$s=1$")
    (tmp_path / "work").mkdir()
    (tmp_path / "work/link.tex").symlink_to(tmp_path / "secret.tex")
    names = ["../secret", tmp_path / "secret", "link", "missing", "a", "b"]
    files = {
        "work/a.tex": "".join(rf"\input{{{name}}}" for name in names),
        "work/b.tex": r"\input c",
        "work/c.tex": r"\input b",
    }
    causes = ["outside", "outside", "outside", "no such file", "itself", "too often"]
    for passage, cause in zip(read(tmp_path, files), causes, strict=True):
        assert passage.kind == "unread"
        assert cause in passage.note


def test_a_chapter_has_the_macros_of_its_parents(tmp_path):
    files = {
        "answer.tex": r"$\x=\y+\z$",
        "question.tex": r"\def\y{b} \input{answer} \def\y{late}",
        "main.tex": r"\documentclass{own}\def\x{a}\begin{document}$m=n$\include{question}",
        "own.cls": r"\def\z{c}\renewcommand{\section}{\relax}",
        "other.tex": r"\documentclass{article}\def\x{other}",
    }
    assert [*map(squeezed, read(tmp_path, files))] == ["a=b+c"]


def test_scopes_need_no_english():
    text = r"""\newtheorem{ej}{Ejercicio} \section*{Uno}
        \begin{ej}[Oferta] \begin{center}\end{center} \begin{enumerate}[(a)]
        \item x \begin{itemize}\item y\end{itemize} \item \textbf{Caso} z \end{enumerate}\end{ej}
        a \textbf{word} b

        \noindent{\bf Parte 2.} w
        \begin{questions}\question[5] \begin{parts}\part v\end{parts}\end{questions}"""
    assert headings(text) == [
        ("section", 2, "Uno"),
        ("environment", 11, "Ejercicio Oferta"),
        ("item", 13, "(a)"),
        ("item", 13, "(b)"),
        ("bold", 14, "Caso"),
        ("bold", 10, "Parte 2."),
        ("item", 11, "1."),
        ("item", 13, "(a)"),
    ]


def test_an_environment_of_ones_own_is_a_scope_with_its_title():
    text = r"\newenvironment{task}[1]{\par\textbf{Task #1}}{\par}\begin{task}{3} $a$\end{task}"
    assert headings(text) == [("environment", 11, "Task 3")]


def test_markdown_scopes():
    text = "# One {#sec-a}\n\n**Task 1.** x **y**\n\n1. a\n   (i) b\n2. c\n- d\n\nTwo\n---\n"
    assert headings(text + "$x$", "a.md") == [
        ("section", 1, "One"),
        ("bold", 10, "Task 1."),
        ("item", 11, "1."),
        ("item", 13, "(i)"),
        ("item", 11, "2."),
        ("section", 2, "Two"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "It costs $5, or $6 with tax, so $a=b$.",
        "`$c=d$` <!-- $c=d$ --> $a=b$ in US$.",
        "## Why $a=b$",
        "{math}`a=b`",
        "$`a=b`$",
        "```math\na=b\n```",
        "```python\n# $c=d$\n```\n$a=b$",
        "```{r}\nx$y = z$w\n```\n$a=b$",
        "```python\n$a=b$",
        "````{exercise} Title\n:label: e\n```{code-cell}\n$c=d$\n```\n```{math}\na=b\n```\n````",
        "```{note}\n$$a=b$$\n```\n```\n$c=d$\n```",
        "::: {.callout-note}\n::: {#exr-one}\n$$a=b$$\n:::\n:::",
        "> Then\n> $$\n> a=b\n> $$",
        "1. So\n\n        $$a=b$$",
        "| x | y |\n|---|---|\n| $a=b$ | 2 |",
        "$$ a=b % c=d\n$$",
        "[$a=b$](x.html)",
        "$\\newcommand{\\x}{a}$ $\\x=b$",
        "---\nheader-includes:\n- \\newcommand{\\x}{a}\n---\n$\\x=b$",
        '---\nheader-includes:\n  - "\\\\def\\\\x{a}"\n---\n$\\x=b$',
        "---\nmath:\n  '\\x': '#1'\n---\n$\\x{a}=b$",
        '<script>MathJax = {tex: {macros: {x: "a", y: ["#1", 1]}}}</script>\n$\\x=\\y{b}$',
    ],
)
def test_markdown(text):
    assert formulas(text, "a.md") == ["a=b"]


def test_markdown_leaves_formulas_and_citations_alone():
    text = (
        "*By* {eq}`a_b_`, @eq-c_ and \\eqref{d}: $x^* + y^*$\n\\begin{aligned}a&*b*\\end{aligned}"
    )
    assert formulas(text, "a.md") == ["x^*+y^*", r"\begin{aligned}a&*b*\end{aligned}"]
    assert r"\emph{By} {eq}`a_b_`, @eq-c_ and \eqref{d}" in prose(text, "a.md")


@pytest.mark.parametrize(
    "text", ["```{math}\n:label: eq-x\n\na=b\n```", "$$a=b$$ (eq-x)", "$$\na=b\n$$ {#eq-x}"]
)
def test_labels_outside_the_mathematics(text):
    (display,) = (p for p in found(text, "a.md") if p.kind != "prose")
    assert (squeezed(display), display.label, display.is_numbered) == ("a=b", "eq-x", True)
    assert "eq-x" not in prose(text, "a.md")


def test_markdown_includes_files_and_the_sites_macros(tmp_path):
    files = {
        "a.qmd": "---\ninclude-in-header: own.tex\n---\n{{< include _b.qmd >}}",
        "own.tex": r"\def\x{a}",
        "_b.qmd": r"$\x=\y$",
        "_config.yml": 'macros:\n  "y": "b"',
    }
    assert [*map(squeezed, read(tmp_path, files))] == ["a=b"]


def test_directives_stand_alone_or_inside_a_display():
    alone, display = (
        p for p in found("% symrex: reset\n\\[a=b % symrex: given\n\\]") if p.kind != "prose"
    )
    assert (alone.kind, alone.note, squeezed(display)) == ("directive", "reset", "a=b\x01given")


def test_a_preamble_is_no_list_of_equations():
    assert formulas(r"\usepackage[margin=1in]{geometry}") == []
    assert formulas("So: y = 2 x  # a remark\nwords", "a.txt") == ["y=2x"]


def test_a_notebooks_cells_are_read_apart():
    cells = [
        {"cell_type": "markdown", "source": ["$$x = 1\n"]},
        {"cell_type": "code", "source": ["'$c=d$'"]},
        {"cell_type": "markdown", "source": ["é\n", "$$\\alpha=b$$"]},
        {"cell_type": "code", "source": "%%latex\n$e=f$"},
    ]
    text = json.dumps({"cells": cells}, indent=1)
    open_one, display, inline = (p for p in found(text, "a.ipynb") if p.kind != "prose")
    assert (open_one.kind, squeezed(display), squeezed(inline)) == ("unread", r"\alpha=b", "e=f")
    assert "alpha" in display.excerpt.place().text
    with pytest.raises(InputError, match="format 4"):
        found('{"cells": [{"cell_type": "markdown", "source": 3}]}', "a.ipynb")


LYX = r"""\begin_header
\begin_preamble
\newcommand{\x}{x_t}
\end_preamble
\end_header
\begin_body
\begin_layout Section
Uno
\end_layout
\begin_layout Exercise
\begin_inset FormulaMacro
\newcommand{\y}{y_t}
{shown}
\end_inset
At 5% and $2, by
\begin_inset CommandInset ref
LatexCommand eqref
reference "eq:a"
\end_inset
\begin_inset Formula $\x=\y$
\end_inset
\begin_inset Note Note
status open
\begin_layout Plain Layout
\begin_inset Formula $unprinted=1$
\end_inset
\end_layout
\end_inset
\end_layout
\begin_layout Exercise
\begin_inset Formula
\begin{align}
a & =b\\
 & =c
\end{align}
\end_inset
\begin_inset ERT
status open
\begin_layout Plain Layout
$
\backslash
beta=1$
\end_layout
\end_inset
\end_layout
\begin_layout Enumerate
Dos
\end_layout
\end_body
"""


def test_lyx():
    inline, display, raw = (p for p in found(LYX, "a.lyx") if p.kind in ("inline", "display"))
    assert formulas(LYX, "a.lyx") == ["x_t=y_t", r"a&=b\\&=c", r"\beta=1"]
    assert [line_of(inline, "="), line_of(display, "=c"), line_of(raw, "=")] == [20, 34, 42]
    assert [text for _, _, text in headings(LYX, "a.lyx")] == ["Uno", "Exercise", "1."]
    assert r"At 5\% and \$2, by\eqref{eq:a}" in prose(LYX, "a.lyx")
    assert formulas(LYX.replace("\n", " \n"), "a.lyx")[:2] == formulas(LYX, "a.lyx")[:2]
    with pytest.raises(InputError, match="not a LyX document"):
        found("$x$", "a.lyx")


@pytest.mark.parametrize("name", ["a.tex", "a.md"])
@pytest.mark.parametrize("piece", UNRULY_PIECES)
def test_a_long_run_of_broken_markup_spares_what_came_before(piece, name):
    assert formulas(unruly_document(piece, 8_000), name)[0] == "a"
