"""The routines that stand in for slow imports agree with SciPy's."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import linalg
from scipy.sparse import csgraph, csr_array

from symrex.solving.graphs import matched_columns, strong_components
from symrex_numeric import lapack


@pytest.mark.parametrize("seed", range(5))
def test_matchings_and_components(seed):
    rng = np.random.default_rng(seed)
    for size in rng.integers(1, 14, 60):
        present = rng.random((size, size)) < rng.uniform(0.05, 0.4)
        pattern = [np.flatnonzero(row).tolist() for row in present]
        pairs = [
            (row, column) for row, column in enumerate(matched_columns(pattern)) if column >= 0
        ]
        most = (csgraph.maximum_bipartite_matching(csr_array(present)) >= 0).sum()
        assert len({column for _, column in pairs}) == len(pairs) == most
        assert all(present[pair] for pair in pairs)
        ours = np.array(strong_components(pattern))
        theirs = csgraph.connected_components(csr_array(present), connection="strong")[1]
        assert ((ours[:, None] == ours) == (theirs[:, None] == theirs)).all()
        assert all(ours[row] >= ours[column] for row, column in np.argwhere(present))


def test_decompositions():
    A, B = np.random.default_rng(0).normal(size=(2, 7, 7))
    ours = lapack.ordered_qz(A, B, lambda alpha, beta: np.abs(alpha) < np.abs(beta))
    for one, other in zip(ours, linalg.ordqz(A, B, sort="iuc"), strict=True):
        np.testing.assert_allclose(one, other, atol=1e-12)
    T, U, count = lapack.ordered_schur(A, lambda real, _: real < 0)
    np.testing.assert_allclose(U @ T @ U.T, A, atol=1e-12)
    assert count == (np.linalg.eigvals(A).real < 0).sum()
    X = lapack.triangular_sylvester(T, T + np.eye(7), B)
    np.testing.assert_allclose(T @ X + X @ (T + np.eye(7)), B, atol=1e-9)
    assert lapack.pivot_order(A).tolist() == linalg.qr(A, pivoting=True)[2].tolist()


def test_a_small_model_loads_no_slow_package_and_scipy_still_works():
    script = (
        "import sys, symrex; symrex.derive('new_keynesian').to_latex(); symrex.solve('saddle');"
        "print(sorted({'sympy', 'matplotlib', 'scipy.linalg', 'scipy.sparse'} & set(sys.modules)));"
        "import scipy.linalg; print(scipy.linalg.qz([[2.0]], [[1.0]])[0])"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["[]", "[[2.]]"]
