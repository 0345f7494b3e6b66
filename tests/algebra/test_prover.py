import pytest

from helpers import residuals
from symrex.algebra.facts import Facts
from symrex.algebra.prover import follows

IDENTITIES = [
    "E_t E_{t+1} y_{t+2} = E_t y_{t+2}",
    "E_t E_{t-1} y_{t+2} = E_{t-1} y_{t+2}",
    "E_t y_{t-1} = y_{t-1}",
    "E_{t-1}[a y_t + eps_t + eps_{t-1}] = a E_{t-1} y_t + eps_{t-1}",
    "sum_{k=0}^inf a^k = 1/(1 - a)",
    "sum_{k=1}^inf k a^k = a/(1 - a)^2",
    "sum_{k=0}^{N-1} a^k = (1 - a^N)/(1 - a)",
    "sum_{k=0}^{N-1} b = N b",
    "sum_{k=0}^inf (a b)^k x_t = x_t/(1 - a b)",
    "sum_{k=0}^inf a^k E_t x_{t+k} = x_t + sum_{j=1}^inf a^j E_t x_{t+j}",
    "E_t sum_{k=0}^inf a^k x_{t+k+1} = sum_{k=1}^inf a^(k-1) E_t x_{t+k}",
    "sum_{s=t}^inf a^(s-t) E_t x_s = sum_{k=0}^inf a^k E_t x_{t+k}",
    "sum_{k=0}^inf a^k E_t eps_{t+k} = eps_t",
    "E_{t-1} sum_{k=0}^inf a^k eps_{t-k} = sum_{k=1}^inf a^k eps_{t-k}",
    "sum_{k=0}^{N} a^k E_t x_{t+k} = a^N E_t x_{t+N} + sum_{k=0}^{N-1} a^k E_t x_{t+k}",
    "sum_{k=0}^{2} E_{t-k} x_t = x_t + E_{t-1} x_t + E_{t-2} x_t",
    "(1 - a L) E_t x_{t+1} = E_t x_{t+1} - a E_{t-1} x_t",
    "B E_t x_{t+2} = E_t x_{t+1}",
    "eps_t/(1 - a L) = sum_{k=0}^inf a^k eps_{t-k}",
    "(E_t x_t)/(1 - a F) = sum_{k=0}^inf a^k E_t x_{t+k}",
    "Delta E_t x_{t+1} = E_t x_{t+1} - E_{t-1} x_t",
    "E_t Delta x_{t+1} = E_t x_{t+1} - x_t",
]
FALLACIES = [
    "E_t y_{t+1} = y_{t+1}",
    "E_t E_{t-1} y_{t+2} = E_t y_{t+2}",
    "E_t eps_t = 0",
    "E_t eps_{t+h} = 0",
    "sum_{k=1}^inf a^k = 1/(1 - a)",
    "sum_{k=0}^inf a^k E_t x_{t+k} = sum_{k=0}^inf a^k x_{t+k}",
    "L E_t x_{t+1} = x_t",
]


def holds(claim, *premises):
    claim, *premises = residuals(claim, *premises)
    return follows(claim, premises, Facts())


@pytest.mark.parametrize("identity", IDENTITIES)
def test_identities(identity):
    assert holds(identity)


@pytest.mark.parametrize("fallacy", FALLACIES)
def test_fallacies(fallacy):
    assert not holds(fallacy)


AR2 = "x_t = a x_{t-1} + b x_{t-2} + eps_t"
FORWARD = "y_t = a E_t y_{t+1} + b x_t"


@pytest.mark.parametrize(
    ("claim", "premise", "is_true"),
    [
        ("E_{t-2} x_t = (a^2 + b) x_{t-2} + a b x_{t-3}", AR2, True),
        ("E_{t-2} x_t = (a^2 + b) x_{t-2} + b x_{t-3}", AR2, False),
        ("x_t - E_{t-1} x_t = eps_t", AR2, True),
        ("y_t = a^2 E_t y_{t+2} + a b E_t x_{t+1} + b x_t", FORWARD, True),
        ("y_t = a^2 E_t y_{t+2} + a b x_{t+1} + b x_t", FORWARD, False),
        ("y_t = a y_{t+1} + b x_t", FORWARD, False),
        ("x_t = y_t", "E_{t-1} x_t = E_{t-1} y_t", False),
    ],
)
def test_consequences(claim, premise, is_true):
    assert holds(claim, premise) == is_true
