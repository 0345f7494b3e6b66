"""The homework checker. In tests/homework, a comment `slip: kind` marks each planted slip."""

import csv
import re
import subprocess
import sys

import pytest

import symrex
from helpers import DATA
from mutations import mutants, outcome
from symrex.checking.wording import FAULT

HOMEWORKS = sorted(path for path in (DATA / "homework").iterdir() if path.name != "macros.tex")
FORWARD = ["y_t = a E_t y_{t+1} + b x_t", r"x_t = \rho x_{t-1} + \varepsilon_t"]


def verdicts(text, **options):
    return [line["verdict"] for line in symrex.check(text, **options).lines]


@pytest.mark.parametrize("path", HOMEWORKS, ids=lambda path: path.name)
def test_each_slip_is_found_and_named_and_all_else_is_decided(path):
    lines = enumerate(path.read_text().split("\n"), 1)
    planted = {n: found[1] for n, text in lines if (found := re.search(r"slip: (\w+)", text))}
    report = symrex.check(path)
    assert {
        x["line"]: x["slip"]["kind"] for x in report.lines if x["verdict"] == "wrong"
    } == planted
    assert report.counts["undecided"] == report.counts["unread"] == 0


@pytest.mark.parametrize(
    ("claim", "kind"),
    [
        (r"y_t = \frac{b}{1 - a\rho} x_t", None),
        (r"y_t = b x_t + ab E_t x_{t+1} + a^2 b E_t x_{t+2} + \cdots", None),
        (r"E_t y_{t+k} = \rho^k y_t", None),
        (
            (
                r"\operatorname{Var}(y_t) = \frac{b^2 \sigma_\varepsilon^2}{(1 - a\rho)^2 (1 -"
                r" \rho^2)}"
            ),
            None,
        ),
        (r"E[y_{t+1} \mid I_t] = \rho y_t", None),
        (r"y_t = \frac{b}{1 + a\rho} x_t", "sign"),
        (r"y_t = a y_{t+1} + b x_t", "expectation"),
        (r"y_t = a E_{t-1} y_{t+1} + b x_t", "information"),
        (r"y_t = b \sum_{k=1}^\infty a^k E_t x_{t+k}", "index"),
        (r"y_t = \frac{1}{1 - a\rho} x_t", "factor"),
        (r"x_{t+1} = \rho^2 x_{t-1} + \varepsilon_{t+1}", "term"),
    ],
)
def test_claims(claim, kind):
    report = symrex.check_claim(claim, given=FORWARD, assume="0 < a < 1")
    slip = report.lines[-1]["slip"]
    assert report.verdict == ("wrong" if kind else "right")
    if slip and kind != "term":
        assert slip["kind"] == kind
        assert symrex.check_claim(slip["correction"], given=FORWARD).verdict == "right"


def test_independent_slips_are_both_found():
    text = "\n".join(
        [
            *FORWARD,
            "So: E_t x_{t+1} = rho^2 x_t",
            "So: 2 E_t x_{t+1} = 2 rho^2 x_t",
            "So: y_t - b x_t = -a E_t y_{t+1}",
        ]
    )
    assert verdicts(text)[2:] == ["wrong", "carried", "wrong"]


def test_hints_do_not_give_the_answer_away():
    report = symrex.check(DATA / "homework" / "lucas_supply.txt", hints=True)
    assert "wrong sign" in report.to_text()
    for text in (report.to_text(), report.to_json(), report.to_html()):
        assert not re.search(r"1 \+ \\+theta|orrected", text)


@pytest.mark.parametrize(
    ("answer", "is_solution"),
    [(r"b \sum_{j=0}^\infty a^j E_t x_{t+j}", True), (r"\frac{b}{1 - a\rho} x_t", False)],
)
def test_the_teachers_model_judges_the_answer(answer, is_solution):
    assert (
        symrex.check(f"Suppose $$y_t = {answer}$$", model="forward").answer["is_solution"]
        is is_solution
    )


def test_what_cannot_be_read_is_reported_and_the_rest_is_checked():
    text = (
        r"$x_t = a x_{t-1} + \epsilon_t$, so $\int x_t = (2$ and $x_t + = 1$. Then $E_t x_{t+1}"
        r" = a x_t$."
    )
    assert verdicts(text)[:: len(verdicts(text)) - 1] == ["given", "proved"]
    assert verdicts(text).count("unread") == 2


def test_input_stays_in_the_folder_and_macros_cannot_run_away(tmp_path):
    (tmp_path / "secret.tex").write_text("$s_t = 1$")
    (tmp_path / "work").mkdir()
    path = tmp_path / "work" / "a.tex"
    path.write_text("\\input{../secret}\n\\def\\a{\\a\\a}\n$y_t = \\a$\n$2 y_t = y_t + y_t$")
    lines = symrex.check(path).lines
    assert [line["verdict"] for line in lines] == ["unread", "unread", "proved"]
    assert "outside" in lines[0]["reason"]


def test_a_comment_overrides_the_guess_and_text_stays_text():
    text = (
        "$x_t = 0.5 x_{t-1} + \\epsilon_t$ <script>\nSo $x_t = 0.9 x_{t-1} + \\epsilon_t$ <!--"
        " symrex: given -->"
    )
    assert verdicts(text) == ["given", "given"]
    assert "<script>" not in symrex.check(text).to_html()


def test_a_step_that_runs_out_of_time_is_undecided():
    report = symrex.check_claim(r"y_t = \frac{b}{1 - a\rho} x_t", given=FORWARD, seconds=1e-9)
    assert report.verdict == "undecided"


@pytest.mark.parametrize("name", symrex.examples())
def test_our_own_documents_have_no_wrong_line(name):
    report = symrex.check(symrex.book(name).to_latex())
    assert report.first_wrong_line is None
    assert report.counts["proved"]
    assert not [line for line in report.lines if line["reason"].endswith(FAULT)]


@pytest.mark.parametrize("name", ["forward", "saddle", "new_keynesian", "cagan_persistent_supply"])
def test_planted_slips_are_caught_at_their_line(name):
    found = [outcome(*mutant) for mutant in mutants(symrex.derive(name), 8, seed=1)]
    # A slip whose correction is too large to be telling stays undecided, and is never passed.
    assert {verdict for verdict, _ in found} <= {"wrong", "undecided"}
    assert found.count(("wrong", False)) >= 5


def test_a_folder_gives_one_row_each_whatever_is_in_it(tmp_path):
    for path in HOMEWORKS[:2]:
        (tmp_path / path.name).write_bytes(path.read_bytes())
    (tmp_path / "=broken.ipynb").write_text("{")
    done = subprocess.run(
        [sys.executable, "-m", "symrex", "check", "."], cwd=tmp_path, capture_output=True, text=True
    )
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert done.returncode == 1
    assert [(row["file"][0], row["verdict"]) for row in rows] == [
        ("'", "error"),
        ("a", "wrong"),
        ("a", "wrong"),
    ]


def test_a_range_at_the_end_of_a_chain_names_its_subject():
    report = symrex.check(r"Let $\rho = q/p \in (0,1)$ and $$x_t = \rho x_{t-1}$$")
    assert [found["text"] for found in report.assumptions] == [r"\rho \in (0,1)"]


def test_ranges_in_the_prose_are_listed_once_as_assumptions():
    report = symrex.check("Suppose $$y_t = a E_t y_{t+1} + x_t$$\nwith $0 < a < 1$.")
    assert [line["line"] for line in report.lines] == [1]
    assert report.assumptions == [{"file": "<text>", "line": 2, "text": "0 < a < 1"}]
    assert "Assumed: 0 < a < 1 (line 2)." in report.to_text()


def test_the_display_after_an_objective_is_its_constraint():
    text = r"$$\max_{c_t} E_0 \sum_{t=0}^\infty \beta^t \log c_t$$ $$c_t + k_{t+1} = k_t^\alpha$$"
    assert verdicts(text) == ["given", "given"]


def test_a_prime_beside_dates_is_a_new_value():
    text = r"""
    Let $y_t = (1 + g) y_{t-1} + \varepsilon_t$, and suppose that $c_t = (1 + g') y_t$. Then
    \[ E_t y_{t+1} = (1 + g) y_t. \]
    """
    assert symrex.check(text).lines[-1]["verdict"] == "proved"


@pytest.mark.parametrize(
    ("root", "kept", "verdicts"),
    [
        ("1 - 4ab", 1, ["proved"] * 3),
        ("1 - 4ab", 2, ["proved", "proved", "undecided"]),
        ("1 + 4ab", 1, ["wrong", "proved", "proved"]),
    ],
)
def test_roots_under_a_name_of_their_own(root, kept, verdicts):
    text = rf"""
    Suppose that
    \[ P(\psi) = a\psi^2 - \psi + b = 0. \]
    The quadratic formula gives its roots:
    \[ \mu_1 = \frac{{1 - \sqrt{{{root}}}}}{{2a}} \]
    \[ \mu_2 = \frac{{1 + \sqrt{{1 - 4ab}}}}{{2a}} \]
    Assume $\mu_2 > 1$. So
    \[ \psi = \mu_{kept} \]
    """
    lines = [line for line in symrex.check(text).lines if line["line"] in (5, 6, 8)]
    assert [line["verdict"] for line in lines] == verdicts


@pytest.mark.parametrize(("bound", "is_proved"), [("1", True), ("0", False)])
def test_a_forecast_that_is_stated_from_one_period_on(bound, is_proved):
    text = rf"""
    Let $\varepsilon_t$ be white noise, and suppose that \[ m_t = a + \varepsilon_t. \]
    So the forecasts for $k \geq {bound}$ are
    \[ E_t m_{{t+k}} = a. \]
    """
    assert (symrex.check(text).lines[-1]["verdict"] == "proved") == is_proved


def test_a_later_problem_does_not_change_how_an_earlier_one_is_read():
    text = r"""
    Suppose that \[ y_t = \sum_{k=0}^\infty a^k E_t x_{t+k} \] and \[ E_t z_{t+1} = z_t. \]
    So \[ y_t = x_t + \sum_{k=1}^\infty a^k E_t x_{t+k}. \]
    So \[ E_t[b z_{t+1}] = b z_t. \]
    % symrex: reset
    Here $z_t$ is an innovation. Suppose that \[ k' = s k \] and \[ c = k - k'. \]
    So \[ c = (1 - s) k. \]
    """
    lines = symrex.check(text).lines
    assert [line["verdict"] for line in lines] == [
        *["given"] * 2,
        *["proved"] * 2,
        *["given"] * 2,
        "proved",
    ]
    assert lines[-1]["support"] == [4, 5]


def test_after_a_reset_a_letter_is_no_longer_an_innovation():
    text = r"""
    Here $u_t$ is an innovation, and suppose that \[ y_t = a + u_t. \]
    So \[ E_t y_{t+1} = a. \]
    % symrex: reset
    Suppose that \[ u_t = \rho u_{t-1} + \varepsilon_t \] and that \[ y_t = b u_t. \]
    So \[ E_t y_{t+1} = b \rho u_t. \]
    """
    steps = [line["verdict"] for line in symrex.check(text).lines if line["text"].startswith("E_t")]
    assert steps == ["proved", "proved"]
