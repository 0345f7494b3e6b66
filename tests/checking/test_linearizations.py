"""Hand linearizations against their nonlinear models."""

import json
import random
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

import symrex
from symrex.cli import app

DATA = Path(__file__).parent.parent / "data" / "linearized"
PAIRS = {
    "rbc_by_hand.rex": "rbc.mod",
    "calvo_by_hand.mod": "calvo.mod",
    "open_economy_by_hand.mod": "open_economy.rex",
    "habits_by_hand.mod": "habits.mod",
    "investment_by_hand.rex": "investment.rex",
}
# Each is a pattern in an equation, and what a careless hand writes there.
SLIPS = [
    (r"(?<= )\+(?= )", "-"),
    (r"(?<= )-(?= )", "+"),
    (r"\(-1\)", ""),
    (r"\(\+1\)", ""),
    (r"\{t[-+]1\}", "t"),
    (r"\b(beta|delta|sigma|alpha|gamma|phi|psi|rho\w*)\b", r"(1 - \1)"),
    (r"\b(beta|delta|sigma|alpha|gamma|phi|psi|rho\w*)\b", "1"),
    (r" [-+] [^()=]*?(?=;|$)", ""),
]

GROWTH = """
var c k y a; varexo e; parameters alpha beta delta rho;
alpha = 0.33; beta = 0.99; delta = 0.025; rho = 0.9;
model;
1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
c + k = y + (1 - delta)*k(-1);
y = a*k(-1)^alpha;
log(a) = rho*log(a(-1)) + e;
end;
initval; k = 28; c = 2.3; y = 3; a = 1; end;
"""
GROWTH_BY_HAND = """var c k y a; varexo e; parameters alpha beta delta rho y_k c_k;
alpha = 0.33; beta = 0.99; delta = 0.025; rho = 0.9;
y_k = (1/beta - 1 + delta)/alpha;
c_k = y_k - delta;
model(linear);
c = c(+1) - alpha*beta*y_k*(y(+1) - k);
k = (1 - delta)*k(-1) + y_k*y - c_k*c;
y = a + alpha*k(-1);
a = rho*a(-1) + e;
end;
"""


@pytest.fixture
def growth(tmp_path):
    def check(*edits, **options):
        text = GROWTH_BY_HAND
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "hand.mod").write_text(text)
        return symrex.check(tmp_path / "hand.mod", model=GROWTH, **options)

    return check


def verdicts(report):
    return {line["line"]: line["verdict"] for line in report.lines}


def first_slip(report):
    return next(line["slip"] for line in report.lines if line["verdict"] == "wrong")


def planted(hand):
    lines = (DATA / hand).read_text().splitlines()
    for number in verdicts(symrex.check(DATA / hand, model=DATA / PAIRS[hand])):
        line = lines[number - 1]
        for pattern, slip in SLIPS:
            for found in re.finditer(pattern, line):
                changed = line[: found.start()] + found.expand(slip) + line[found.end() :]
                yield number, "\n".join([*lines[: number - 1], changed, *lines[number:]])


@pytest.mark.parametrize("hand", PAIRS)
def test_a_right_file_is_proved(hand):
    report = symrex.check(DATA / hand, model=DATA / PAIRS[hand])
    assert set(verdicts(report).values()) == {"proved"}


@pytest.mark.parametrize("hand", PAIRS)
def test_each_planted_slip_is_found_at_its_equation(hand, tmp_path):
    for number, text in random.Random(hand).sample(list(planted(hand)), 10):
        (tmp_path / hand).write_text(text)
        report = symrex.check(tmp_path / hand, model=DATA / PAIRS[hand])
        faulted = [line for line, verdict in verdicts(report).items() if verdict == "wrong"]
        assert faulted == [number], text


def test_units_are_worked_out():
    def meanings(hand):
        report = symrex.check(DATA / hand, model=DATA / PAIRS[hand])
        return {name: found["meaning"] for name, found in report.to_dict()["variables"].items()}

    assert (
        meanings("calvo_by_hand.mod")["i_ann"]
        == "log deviation of R, at an annual rate, in percent"
    )
    found = meanings("open_economy_by_hand.mod")
    assert (found["c_hat"], found["d_dev"]) == ("log deviation of c", "level deviation of d")


def test_a_wrong_coefficient_gets_its_formula_and_value(growth):
    report = growth(("c_k*c", "y_k*c"))
    assert verdicts(report) == {6: "proved", 7: "wrong", 8: "proved", 9: "proved"}
    assert first_slip(report)["findings"] == [
        "The coefficient on c is -y_k = -0.106367, and should be -c_ss/k_ss = -0.0813667."
    ]


@pytest.mark.parametrize(
    ("edit", "line", "kind", "carried"),
    [
        (("1 + delta)/alpha", "1)/alpha"), 3, "steady state", [6, 7]),
        (("y_k - delta", "y_k + delta"), 4, "steady state", [7]),
        (("c_k = y_k - delta", "c_k = 0.09"), 4, "steady state", [7]),
        (("rho = 0.9;", "rho = 0.95;"), 2, "value", [9]),
    ],
)
def test_a_wrong_value_is_told_from_a_wrong_equation(growth, edit, line, kind, carried):
    report = growth(edit)
    assert (report.first_wrong_line, first_slip(report)["kind"]) == (line, kind)
    assert report.counts["wrong"] == 1
    assert [n for n, verdict in verdicts(report).items() if verdict == "carried"] == carried


@pytest.mark.parametrize(
    ("edit", "description", "correction"),
    [
        (("a + alpha*k(-1)", "a + alpha*k"), "a wrong date", "y = a + alpha*k(-1)"),
        (("a + alpha*k(-1)", "alpha*k(-1)"), "a missing term", "y = alpha*k(-1) + a"),
        (("a + alpha*k(-1)", "a - alpha*k(-1)"), "a wrong sign", "y = a + alpha*k(-1)"),
        (
            ("a + alpha*k(-1)", "a + alpha*k(-1) + c"),
            "a term that does not belong",
            "y = a + alpha*k(-1)",
        ),
        (("a + alpha*k(-1)", "2*a + k(-1)"), "several wrong coefficients", "y = a + alpha*k(-1)"),
        (("y = a + alpha*k(-1)", "y(+1) = a(+1) + alpha*k"), "a wrong date", "y = a + alpha*k(-1)"),
    ],
)
def test_the_kind_of_slip_is_named(growth, edit, description, correction):
    report = growth(edit)
    slip = first_slip(report)
    assert (report.first_wrong_line, slip["description"], slip["correction"]) == (
        8,
        description,
        correction,
    )


def test_rounded_ratios_are_checked_and_not_proved(growth):
    report = growth(("(1/beta - 1 + delta)/alpha", "0.1064"), ("y_k - delta", "0.0814"))
    assert verdicts(report) == {6: "checked", 7: "checked", 8: "proved", 9: "proved"}
    assert growth(("y_k - delta", "0.0816")).first_wrong_line == 4


def test_an_equation_that_is_repeated_is_wrong(growth):
    report = growth(("y = a + alpha*k(-1)", "2*a = 2*rho*a(-1) + 2*e"))
    assert report.first_wrong_line == 9


def test_a_variable_with_no_counterpart_is_defined_or_matched(growth):
    edits = (
        ("var c", "var r c"),
        ("c = c(+1) - alpha*beta*y_k*", "c = c(+1) - r; r = alpha*beta*y_k*"),
    )
    assert growth(*edits).counts["given"] == 1
    assert growth(*edits, ("r = alpha*", "r = ")).verdict == "wrong"
    assert growth(*edits, match={"r": "alpha*y(+1)/k + 1 - delta"}).counts["proved"] == 5


def test_hints_hold_no_answer(growth):
    assert "0.0813" not in growth(("c_k*c", "y_k*c"), hints=True).to_json()


def test_what_is_no_linearization_is_refused(growth):
    with pytest.raises(symrex.InputError, match="not linear"):
        symrex.check(DATA / "calvo.mod", model=DATA / "calvo_by_hand.mod")
    with pytest.raises(symrex.InputError, match="--model"):
        symrex.check(DATA / "calvo_by_hand.mod")
    with pytest.raises(symrex.InputError, match="no variable cc"):
        growth(match={"cc": "c"})


def test_the_command_takes_matches():
    files = [str(DATA / "calvo_by_hand.mod"), "--model", str(DATA / "calvo.mod")]
    result = CliRunner().invoke(app, ["check", *files, "--match", "i_ann=R", "--json"])
    assert result.exit_code == 0
    assert not json.loads(result.stdout)["variables"]["i_ann"]["inferred"]
