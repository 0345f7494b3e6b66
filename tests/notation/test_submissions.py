"""The files that students hand in: archives, Word files, and folders of them."""

import csv
import stat
import subprocess
import sys
import zipfile

import pypandoc
import pytest

import symrex
from symrex import limits
from symrex.errors import InputError, LimitError
from symrex.notation.documents.submissions import read_submission, submissions_in

RIGHT = "$$2 (a + b) = 2 a + 2 b$$"
MODEL = "y_t = 0.5 y_{t-1} + eps_t\n"


def whole(body):
    return f"\\documentclass{{article}}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def pack(path, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def word(path, markdown):
    pypandoc.convert_text(markdown, "docx", "markdown", outputfile=path)
    return path


def read(path):
    return [p for p in read_submission(path, str(path)) if p.kind not in ("prose", "heading")]


def texts(path):
    return ["".join(p.excerpt.text.split()) for p in read(path)]


def run(folder, *words):
    command = [sys.executable, "-m", "symrex", "check", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_an_archive_is_read_from_its_main_file(tmp_path):
    files = {
        "hw/a part.tex": "\n$\\x=1$".encode("utf-16"),
        "hw/own.sty": r"\def\x{x_t}",
        "hw/report.tex": r"\usepackage{own}" + whole(r"\input{a part} \input{../shared}"),
        "hw/README.md": "Compile it.",
        "hw/plot.pdf": "%PDF",
        "shared.tex": "$y=2$",
        "__MACOSX/hw/._report.tex": "\0",
    }
    path = pack(tmp_path / "p.zip", files)
    place = read(path)[0].excerpt.place()
    assert texts(path) == ["x_t=1", "y=2"]
    assert (place.source, place.line) == (str(path / "hw/a part.tex"), 2)


def test_other_documents_of_an_archive_are_checked_or_named(tmp_path):
    files = {"one.tex": whole("$a=1$"), "two.tex": whole("$b=2$")}
    equals = read(pack(tmp_path / "p.zip", files))
    assert [(p.kind, p.note) for p in equals] == [
        ("inline", ""),
        ("directive", "reset"),
        ("inline", ""),
    ]
    main, *drafts = read(pack(tmp_path / "p.zip", files | {"main.tex": whole("$c=3$")}))
    assert main.excerpt.text == "c=3"
    assert [(p.kind, p.excerpt.text) for p in drafts] == [
        ("unread", "one.tex"),
        ("unread", "two.tex"),
    ]


def test_nothing_outside_an_archive_is_read_or_written(tmp_path):
    write(tmp_path, {"secret.tex": "$s=1$"})
    link = zipfile.ZipInfo("link.tex")
    link.external_attr = stat.S_IFLNK << 16
    inputs = ("../secret", tmp_path / "secret", "secret", "link")
    files = {
        "main.tex": whole("".join(rf"\input{{{name}}}" for name in inputs)),
        link: str(tmp_path / "secret.tex"),
        "../up.tex": "$u=1$",
        str(tmp_path / "absolute.tex"): "$v=1$",
    }
    assert [p.kind for p in read(pack(tmp_path / "p.zip", files))] == ["unread"] * 7
    assert sorted(path.name for path in tmp_path.iterdir()) == ["p.zip", "secret.tex"]


@pytest.mark.parametrize(
    ("files", "error", "cause"),
    [
        ({str(n): "" for n in range(limits.ARCHIVE_FILES + 1)}, LimitError, "2,000 files"),
        ({"main.tex": "$a=b$", "zeros": bytes(5_000_000)}, LimitError, "times its own size"),
        ({f"{n}.md": "$a=b$" for n in range(21)}, LimitError, "separate documents"),
        ({"scan.pdf": "%PDF"}, InputError, "source is needed"),
        ({"inner.zip": ""}, InputError, "Unpack it"),
        ({}, InputError, "no document"),
    ],
    ids=["count", "ratio", "documents", "pdf", "nested", "empty"],
)
def test_archives_that_are_refused(tmp_path, files, error, cause):
    with pytest.raises(error, match=cause):
        read(pack(tmp_path / "p.zip", files))


def test_an_archive_has_a_size_limit_and_a_plain_method(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="unusual method"):
        read(pack(tmp_path / "p.zip", {"main.tex": RIGHT}, zipfile.ZIP_BZIP2))
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", 1000)
    with pytest.raises(LimitError, match="unpack to 1,000 bytes"):
        read(pack(tmp_path / "p.zip", {"main.tex": " " * 1001}))


def test_damage_anywhere_in_an_archive_is_an_input_error(tmp_path):
    path = pack(tmp_path / "p.zip", {"main.tex": whole(r"\input two"), "two.tex": RIGHT})
    data, refused = path.read_bytes(), 0
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 255]) + data[at + 1 :]):
            path.write_bytes(damaged)
            try:
                read(path)
            except InputError as error:
                refused += 1
                assert error.place
    assert refused > len(data)


def test_word_equations_are_read_by_paragraph(tmp_path):
    markdown = (
        "# Task\n\nAt 5% or \\$2, $y_t = \\beta x_t$.\n\n"
        "$$\\begin{aligned} a &= \\frac{b}{c} \\\\ &= d \\end{aligned}$$"
    )
    path = word(tmp_path / "a.docx", markdown)
    assert texts(path) == [r"y_{t}=\betax_{t}", r"\begin{aligned}a&=\frac{b}{c}\\&=d\end{aligned}"]
    assert [p.excerpt.place().line for p in read(path)] == [2, 3]
    assert texts(pack(tmp_path / "p.zip", {"a.docx": path.read_bytes()})) == texts(path)


def test_a_matrix_without_brackets_holds_the_rows_of_a_word_display(tmp_path):
    rows = r"$$\begin{matrix} a & = b \\ c & = d \end{matrix}$$"
    assert texts(word(tmp_path / "a.docx", rows)) == [r"a&=b\\c&=d"]


def test_what_a_word_file_hides_or_lacks_is_said(tmp_path):
    with zipfile.ZipFile(word(tmp_path / "a.docx", "$a=b$")) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    text = parts["word/document.xml"]
    old = b'<w:p><w:r><w:object><o:OLEObject ProgID="Equation.3"/></w:object></w:r></w:p>'
    parts["word/document.xml"] = text.replace(b"<w:body>", b"<w:body>" + old)
    assert "MathType" in read(pack(tmp_path / "b.docx", parts))[-1].note
    for name, files in {
        "cannot be read": parts | {"word/document.xml": "<"},
        "not a Word": {},
    }.items():
        with pytest.raises(InputError, match=name):
            read(pack(tmp_path / "b.docx", files))


def test_a_folders_submissions(tmp_path):
    submissions = {
        "ana.tex": whole(r"\input{ana-2} \includegraphics{plot}"),
        "ben/main.tex": whole(r"\input{parts/one}"),
        "cai.pdf": "",
        "dee.jpg": "",
        "eve.odt": "",
        "fay.tex": r"\def\x{x}" + whole("Nothing yet."),
        "loop-a.tex": r"\input{loop-b}",
    }
    others = {
        "ana-2.tex": RIGHT,
        "ana.pdf": "",
        "ana.aux": "",
        "plot.pdf": "",
        "macros.tex": r"\newcommand{\y}{$y$}",
        "ben/parts/one.tex": RIGHT,
        "ben/figures/one.png": "",
        "ben/README.md": "Run latexmk.",
        "loop-b.tex": r"\input{loop-a}",
        "gus/code.m": "",
        ".git/notes.txt": "",
        "~$lock.docx": "",
    }
    write(tmp_path, submissions | others)
    assert submissions_in(tmp_path) == sorted(tmp_path / name for name in [*submissions, "gus"])


def test_every_submission_has_a_row(tmp_path):
    write(
        tmp_path, {"a.md": RIGHT, "b.pdf": "%PDF", "macros.tex": r"\def\x{x}", "model.txt": MODEL}
    )
    pack(tmp_path / "c.zip", {"main.tex": whole(RIGHT)})
    word(tmp_path / "d.docx", RIGHT)
    rows = list(csv.DictReader(run(tmp_path, ".", "--model", "model.txt").stdout.splitlines()))
    assert [(row["file"], row["verdict"]) for row in rows] == [
        ("a.md", "right"),
        ("b.pdf", "error"),
        ("c.zip", "right"),
        ("d.docx", "right"),
    ]
    assert "source is needed" in rows[1]["error"]
    assert run(tmp_path, "a.md", "macros.tex").returncode == 0


def test_saving_a_report_replaces_nothing_that_was_read(tmp_path):
    files = {
        "a.txt": whole(r"\input{part.txt}"),
        "part.txt": RIGHT,
        "model.mod": 'var y; varexo e;\n@#include "block.txt"\n',
        "block.txt": "model; y = 0.5*y(-1) + e; end;",
    }
    write(tmp_path, files)
    (tmp_path / "link.html").symlink_to(tmp_path / "model.mod")
    report = symrex.check(tmp_path / "a.txt", model=tmp_path / "model.mod")
    for name in ("a.txt", "part.txt", "block.txt", "link.html"):
        with pytest.raises(InputError, match="replace the input"):
            report.save(tmp_path / name)
    assert {name: (tmp_path / name).read_text() for name in files} == files
    assert report.save(report.save(tmp_path / "report.txt")).read_text() == report.to_text()


@pytest.mark.parametrize(
    "words",
    ["--claim y_t=y_t --model model.txt -o model.txt", ". -o table.csv", "a.tex b.md -o table.csv"],
)
def test_the_output_option_replaces_nothing_that_was_read(tmp_path, words):
    files = {"a.tex": r"\input{table.csv}", "b.md": RIGHT, "table.csv": RIGHT, "model.txt": MODEL}
    write(tmp_path, files)
    done = run(tmp_path, *words.split())
    assert done.returncode == 2
    assert "replace the input" in done.stderr
    assert {name: (tmp_path / name).read_text() for name in files} == files
