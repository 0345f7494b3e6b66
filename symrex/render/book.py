"""Many documents as one, with a table of contents."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from symrex.deriving.sheet.document import Document, Heading, Paragraph
from symrex.render import html, latex
from symrex.render.attachments import Attachments
from symrex.render.book_checks import gathered_checks, without_checks
from symrex.render.markdown import escaped, to_markdown
from symrex.render.terminal import to_text


@dataclass(frozen=True)
class Chapter:
    title: str
    summary: str
    documents: Sequence[Document]


def with_checks_last(chapters: Sequence[Chapter]) -> list[Chapter]:
    """Several chapters end with one on the checks of all."""
    if len(chapters) < 2:
        return list(chapters)
    numbered = {
        f"{number}.{part}": document
        for number, chapter in enumerate(chapters, 1)
        for part, document in enumerate(chapter.documents, 1)
    }
    summary = "The numbers are those of the chapter, and of the derivation within it."
    return [
        *(replace(c, documents=list(map(without_checks, c.documents))) for c in chapters),
        Chapter("The checks", summary, [gathered_checks(numbered)]),
    ]


def _nested(document: Document) -> Document:
    """The document as a part of a chapter: its title is a heading, and its own headings go a level down."""
    items = [
        replace(item, level=item.level + 1) if isinstance(item, Heading) else item
        for position, item in enumerate(document.items)
        if position or not isinstance(item, Heading)  # the title opens the first section
    ]
    return Document(
        "", [Heading(document.title or "Derivation"), *items], document.steps, document.checks
    )


def book_latex(title: str, chapters: Sequence[Chapter], files: Attachments) -> str:
    body = ""
    for number, chapter in enumerate(chapters):
        body += (
            f"\n\\chapter{{{latex.escaped(chapter.title)}}}\n{latex.escaped(chapter.summary)}\n\n"
        )
        for part, document in enumerate(chapter.documents):
            body += "% symrex: reset\n"  # tells the checker that a new model starts
            body += latex.body_of(_nested(document), files, salt=f"{number}.{part}")
    if len(chapters) > 1:
        cover = f"\\begin{{center}}\\LARGE\\bfseries {latex.escaped(title)}\\end{{center}}\n"
        body = f"{cover}\\tableofcontents\\clearpage\n{body}"
    return (
        f"{latex.preamble(body, 'report')}{_CHAPTERS}\\begin{{document}}\n{body}\\end{{document}}\n"
    )


_CHAPTERS = r"""\setcounter{tocdepth}{0}
\makeatletter
\renewcommand{\chapter}{\par\penalty-300\vspace{5ex plus 8ex}\secdef\@chapter\@schapter}
\renewcommand{\@makechapterhead}[1]{{\Large\bfseries\thechapter\quad #1\par}\nobreak\vspace{1.5ex}}
\renewcommand{\@makeschapterhead}[1]{{\Large\bfseries #1\par}\nobreak\vspace{1.5ex}}
\renewcommand{\l@chapter}{\@dottedtocline{0}{0pt}{2em}}
\renewcommand{\@pnumwidth}{2em}
\makeatother
\IfFileExists{hyperref.sty}{\usepackage[hidelinks]{hyperref}}{}
"""


def book_html(title: str, chapters: Sequence[Chapter]) -> str:
    links = "".join(
        f'<li><a href="#c{n}">{html.escaped(c.title)}</a></li>' for n, c in enumerate(chapters)
    )
    blocks = [f"<h1>{html.escaped(title)}</h1>\n<ol>{links}</ol>"] if len(chapters) > 1 else []
    for number, chapter in enumerate(chapters):
        blocks.append(
            f'<h1 id="c{number}">{html.escaped(chapter.title)}</h1>\n<p>{html.escaped(chapter.summary)}</p>'
        )
        blocks += [
            html.body_of(_nested(d), f"c{number}.{part}.")
            for part, d in enumerate(chapter.documents)
        ]
    return html.page(title, "\n".join(blocks))


def book_markdown(title: str, chapters: Sequence[Chapter], files: Attachments | None) -> str:
    contents = "\n".join(f"{n}. {escaped(chapter.title)}" for n, chapter in enumerate(chapters, 1))
    blocks = [f"# {escaped(title)}\n\n{contents}\n"] if len(chapters) > 1 else []
    for chapter in chapters:
        blocks.append(f"# {escaped(chapter.title)}\n\n{escaped(chapter.summary)}\n")
        blocks += [to_markdown(_nested(document), files) for document in chapter.documents]
    return "\n".join(blocks)


def book_text(chapters: Sequence[Chapter], columns: int, ascii_only: bool) -> str:
    documents = (
        d for c in chapters for d in (Document(c.title, [Paragraph((c.summary,))]), *c.documents)
    )
    return "\n".join(to_text(document, columns, ascii_only) for document in documents)
