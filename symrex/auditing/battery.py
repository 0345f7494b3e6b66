"""Problems whose answers are known exactly: textbook models, and generated ones with chosen roots."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import fmpq_mat

from symrex.algebra.points import to_fmpq
from symrex.loading.models import load_model
from symrex.solving.numerical.accuracy import problem_of
from symrex.solving.numerical.numbers import solved
from symrex_numeric.conventions import Problem, Rules
from symrex_numeric.results import Array, Verdict

_TEXTBOOK = (
    "forward",
    "saddle",
    "labor_demand",
    "new_keynesian",
    "nk_smoothing",
    "nk_hybrid",
    "cagan_random_walk_money",
    "muth_inventories",
    "growth",
)
_HALF, _QUARTER = Fraction(1, 2), Fraction(1, 4)


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    answer: Rules

    @property
    def condition(self) -> float | None:
        """How much a relative error in the coefficients can grow in P, once the equations are scaled."""
        P, problem = self.answer.P, self.problem
        if P is None:
            return None
        rows = 1 / np.abs(np.hstack([problem.A, problem.B, problem.C])).max(axis=1)[:, None]
        A, B, C = rows * problem.A, rows * problem.B, rows * problem.C
        sylvester = np.kron(np.eye(len(P)), A @ P + B) + np.kron(P.T, A)
        size = np.linalg.norm(np.abs(A) @ np.abs(P) @ np.abs(P) + np.abs(B) @ np.abs(P) + np.abs(C))
        return max(
            1.0,
            float(
                size
                / np.linalg.svd(sylvester, compute_uv=False)[-1]
                / max(float(np.linalg.norm(P)), 1e-300)
            ),
        )


def _floats(matrix: fmpq_mat) -> Array:
    values = [Fraction(int(entry.p), int(entry.q)) for entry in matrix.entries()]
    assert all(Fraction(float(value)) == value for value in values), "an entry would be rounded"
    return np.array(values, float).reshape(matrix.nrows(), matrix.ncols())


def _with_roots(
    roots: Sequence[Fraction], mixing: fmpq_mat, turn: Fraction = Fraction(0)
) -> fmpq_mat:
    """`turn` makes the first two roots a complex pair."""
    core = fmpq_mat(len(roots), len(roots))
    for n, root in enumerate(roots):
        core[n, n] = to_fmpq(root)
    core[0, 1], core[1, 0] = to_fmpq(turn), to_fmpq(-turn)
    return mixing * core * mixing.inv()


def _unimodular(size: int, rng: random.Random) -> fmpq_mat:
    """Its inverse is whole too, so that no coefficient needs rounding."""
    lower, upper = (
        fmpq_mat(
            [
                [
                    int(i == j) if (i <= j) == side or i == j else rng.choice((-1, 1))
                    for j in range(size)
                ]
                for i in range(size)
            ]
        )
        for side in (True, False)
    )
    return lower * upper


def _generated(
    name: str,
    rng: random.Random,
    kept: Sequence[Fraction],
    inverses: Sequence[Fraction],
    verdict: Verdict = "unique",
    turn: Fraction = Fraction(0),
) -> Case:
    """The matrix polynomial is M (W x - I)(x - P): P has the kept roots, and W the inverses of the others."""
    size = len(kept)
    mixing, M = _unimodular(size, rng), _unimodular(size, rng)
    P, W = (
        _with_roots(kept, mixing, turn),
        _with_roots(
            inverses,
            mixing if verdict == "unique" and abs(kept[0]) > 0.9 else _unimodular(size, rng),
        ),
    )
    Q, level = (
        fmpq_mat([[rng.choice((-3, -2, -1, 1, 2, 3)) for _ in range(width)] for _ in range(size)])
        for width in (2, 1)
    )
    A, B = M * W, -M * W * P - M
    problem = Problem(
        _floats(A), _floats(B), _floats(M * P), _floats(M * Q), _floats((M - A) * level)[:, 0]
    )
    return Case(
        name,
        problem,
        (
            Rules("unique", _floats(P), _floats(Q), _floats(level)[:, 0])
            if verdict == "unique"
            else Rules(verdict)
        ),
    )


def _scaled(case: Case) -> Case:
    rows = np.exp2(np.linspace(-30, 30, len(case.problem.B)).round())
    scaled = {name: (rows * part.T).T for name, part in vars(case.problem).items()}
    return replace(case, problem=Problem(**scaled))


def battery(seed: int = 0) -> Iterator[Case]:
    for name in _TEXTBOOK:
        numbers = solved(load_model(name))[0]
        exact = numbers.solution
        yield Case(
            name,
            problem_of(numbers.matrices),
            Rules(exact.verdict, exact.P, exact.Q, exact.constant),
        )
    rng = random.Random(seed)
    plain, inverses = [_HALF, -_QUARTER, Fraction(3, 4)], [_HALF, Fraction(-5, 8), _QUARTER]
    yield _generated("real roots", rng, plain, inverses)
    yield _generated("complex roots", rng, [_HALF, _HALF, _QUARTER], inverses, turn=_HALF)
    yield _generated("a repeated root", rng, [_HALF, _HALF, _QUARTER], inverses)
    yield _generated("a singular lead matrix", rng, plain, [_HALF, Fraction(0), Fraction(0)])
    yield _generated("a singular lag matrix", rng, [_HALF, Fraction(0), Fraction(0)], inverses)
    yield _generated("a unit root", rng, [Fraction(1), _HALF, _QUARTER], inverses)
    yield _generated("a root at 1.008", rng, plain, [Fraction(127, 128), _HALF, _QUARTER])
    yield _scaled(_generated("badly scaled equations", rng, plain, inverses))
    for power in range(4, 19, 2):
        near = 1 - Fraction(1, 2**power)
        yield _generated(
            f"roots 2^-{power} from the circle",
            rng,
            [near, _HALF, -_QUARTER],
            [near, _QUARTER, -_HALF],
        )
    yield _generated(
        "one stable root too many", rng, plain, [Fraction(3, 2), _HALF, _QUARTER], "indeterminate"
    )
    yield _generated(
        "every root stable",
        rng,
        plain,
        [Fraction(3, 2), Fraction(4), Fraction(-5, 4)],
        "indeterminate",
    )
    yield _generated(
        "one stable root too few", rng, [Fraction(5, 4), _HALF, _QUARTER], inverses, "none"
    )
    yield _generated(
        "a lag with the root 1.008", rng, [Fraction(129, 128), _HALF, _QUARTER], inverses, "none"
    )
    # The count is right, but the stable root belongs to the jump and the unstable one to the state.
    apart = Problem(np.diag([0.0, -2]), np.eye(2), np.diag([-2.0, 0]), -np.eye(2), np.zeros(2))
    yield Case("a failed rank condition", apart, Rules("none"))
