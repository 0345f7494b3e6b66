import re
import shutil
import xml.etree.ElementTree as ET

import pytest

import symrex
from helpers import MODELS, REFERENCE_MODELS, derived, needs_tex
from symrex.notation.excerpt import excerpt_of
from symrex.notation.parser import parse
from symrex.notation.words import Scope
from symrex.render.output import compile_pdf
from symrex.render.tex_math import latex

HOSTILE = (
    r"\input{/etc/hostname} $x^2$ 100% a_b & <script>alert(1)</script> [x](y) Müller β 中文 Ж ąð "
    + "w" * 90
)
HOSTILE_MODEL = f"title: {HOSTILE}\ny_t = a E_t y_{{t+1}} + eps_t  # }} \\end{{align}} <b>"


def pages_of(tex):
    _, log = compile_pdf(tex)
    assert "Overfull" not in log
    assert "undefined" not in log.rsplit("document.aux", 1)[-1]
    return int(re.search(r"\((\d+) page", log.replace("\n", ""))[1])


@needs_tex
@pytest.mark.parametrize("name", [*REFERENCE_MODELS, *(path.stem for path in MODELS)])
def test_pdfs_compile_with_no_overfull_line(name):
    assert pages_of(derived(name).to_latex()) <= (6 if name == "sticky_wages" else 4)


@needs_tex
def test_fragments_share_a_plain_article():
    body = "".join(
        derived(name).to_latex(fragment=True) for name in ("saddle", "nk_hybrid", "new_keynesian")
    )
    labels = re.findall(r"\\label\{(.*?)\}", body)
    assert len(labels) == len(set(labels))
    assert pages_of(
        f"\\documentclass{{article}}\\usepackage{{amsmath}}\\begin{{document}}\n{body}\\end{{document}}"
    )


@needs_tex
def test_long_formulas_are_broken_and_titles_stay_text():
    fraction = "({})/({})".format(
        *(" + ".join(f"{c}_{n} {c}_{n + 1}" for n in range(14)) for c in "ab")
    )
    assert pages_of(
        symrex.derive(
            f"y_t = {fraction} sqrt({' + '.join(f'c_{n}' for n in range(30))}) eps_t"
        ).to_latex()
    )
    assert pages_of(derived(HOSTILE_MODEL).to_latex())
    assert pages_of(symrex.solve("nk_hybrid").to_latex())


def test_users_text_stays_text():
    derivation = derived(HOSTILE_MODEL)
    assert r"\input" not in derivation.to_latex()
    assert r"\textbackslash{}input\{/etc/hostname\}" in derivation.to_latex().replace(
        r"\allowbreak{}", ""
    )
    for text in (derivation.to_html(), derivation.to_markdown()):
        assert "<script" not in text
        assert "<b>" not in text
    assert "\x1b" not in symrex.derive("title: \x1b[2J\ny_t = eps_t").to_text()


def test_html_is_well_formed_and_self_contained():
    page = derived("nk_hybrid").to_html()
    body = ET.fromstring(page[page.index("<body>") : page.index("</html>")])
    assert body.find(".//mfrac") is not None
    assert not re.search(r"https?:|<script|<link|src=", page)


def test_terminal_text():
    text = derived("saddle").to_text()
    assert "yₜ = μ₁ yₜ₋₁ + c/(1 − a (μ₁ + ρ)) · xₜ" in text
    assert derived("nk_hybrid").to_text(ascii_only=True).isascii()
    assert max(map(len, derived("nk_hybrid").to_text(80).splitlines())) <= 80


def test_jupyter_shows_typeset_mathematics():
    assert r"\boxed" in derived("forward")._repr_markdown_()


def test_the_latex_of_a_step_reads_back_as_the_same_latex():
    for step in derived("labor_demand").to_dict()["steps"]:
        if "P(" not in step["latex"]:
            (relation,) = parse(excerpt_of(step["latex"], "step"), Scope(is_latex=True))
            assert latex(relation) == step["latex"]


def test_without_tex_the_source_is_written_and_nothing_is_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    (tmp_path / "notes.tex").write_text("my own notes")
    with pytest.raises(symrex.TexMissingError, match="texlive"):
        derived("forward").save(tmp_path / "notes.pdf")
    assert (tmp_path / "notes.tex").read_text() == "my own notes"
    assert (tmp_path / "notes-1.tex").read_text() == derived("forward").to_latex()
