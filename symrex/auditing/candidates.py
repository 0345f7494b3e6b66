"""Reads another solver's result. Nothing is unpickled or run."""

import csv
import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from symrex.auditing.tables import number, read_table, rows_of
from symrex.errors import InputError, LimitError, Place
from symrex.notation.files import read_text
from symrex_numeric.results import Array

_LARGEST_BYTES = 500_000_000
_TEXT_TABLES = (".csv", ".tsv", ".txt")
_TABLES = ("irf", "rules", "verdict", "steady_state", "variables", "shocks")
_MATRICES = ("P", "Q", "c", "G1", "C", "impact", "f", "p", "F", "gx", "hx", "eta")


@dataclass
class Candidate:
    """Either responses by shock and variable, or matrices by name with the names of their rows."""

    responses: dict[str, dict[str, Array]] = field(default_factory=dict)
    matrices: dict[str, Array] = field(default_factory=dict)
    variables: list[str] = field(default_factory=list)
    shocks: list[str] = field(default_factory=list)
    steady_state: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    verdict: str = "unique"
    is_dynare: bool = False
    is_in_logs: bool = False
    notices: list[str] = field(default_factory=list)


def read_candidate(source: Path | Mapping[str, Any]) -> Candidate:
    place = None if isinstance(source, Mapping) else Place(str(source))
    try:
        if isinstance(source, Mapping):
            return _from_mapping(source)
        candidate = _from_mapping(found := _loaded(source))
        if source.suffix.lower() in _TEXT_TABLES:
            candidate.notices = found["notices"]
        return candidate
    except InputError as error:
        error.place = error.place or place
        raise
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror or error}.", place) from None
    except NotImplementedError:
        raise InputError(
            "This is a MATLAB file of version 7.3.", place, "Save it with save(..., '-v7')."
        ) from None
    except (
        ValueError,
        TypeError,
        KeyError,
        IndexError,
        AttributeError,
        EOFError,
        RecursionError,
        csv.Error,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(
            f"This does not hold a solution in a form that is known: {str(error)[:150]}.",
            place,
            "docs/audit.md lists the forms.",
        ) from None


def _loaded(path: Path) -> Mapping[str, Any]:
    suffix = path.suffix.lower()
    if path.is_dir():
        return {
            file.stem: np.array([[number(c) for c in row.cells if c] for row in rows_of(file)])
            for file in sorted(path.glob("*.csv"))
        }
    if path.stat().st_size > _LARGEST_BYTES:
        raise LimitError(f"A solution file may hold {_LARGEST_BYTES:,} bytes at most.")
    if suffix == ".mat":
        from scipy.io import loadmat, matlab

        try:
            return dict(loadmat(path, simplify_cells=True))
        except matlab.MatReadError as error:
            raise ValueError(str(error)) from None
    if suffix == ".npz":
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > _LARGEST_BYTES:
                raise LimitError(f"A solution file may hold {_LARGEST_BYTES:,} bytes at most.")
        with np.load(path, allow_pickle=False) as arrays:
            return dict(arrays)
    if suffix == ".json":
        try:
            return _unwrapped(json.loads(read_text(path)[0], object_pairs_hook=_without_repeats))
        except json.JSONDecodeError as error:
            raise InputError(
                f"This is not valid JSON: {error.msg}.", Place(str(path), error.lineno, error.colno)
            ) from None
    if suffix in _TEXT_TABLES:
        return read_table(path)
    raise InputError(
        "A solution is a .mat, .npz, .json or .csv file, or a folder of .csv matrices."
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise InputError(f"The key '{key}' stands twice in one object, with different values.")
    return found


def _unwrapped(content: Any) -> Mapping[str, Any]:
    """The object itself, if it was saved inside a list or under a key such as "data"."""
    if isinstance(content, dict) and not {key.lower() for key in content}.isdisjoint(_TABLES):
        return content
    parts = (
        content.values()
        if isinstance(content, dict)
        else content
        if isinstance(content, list)
        else ()
    )
    inner = [part for part in parts if isinstance(part, dict | list)]
    if len(inner) == 1 and not (isinstance(content, dict) and content.keys() & _MATRICES):
        return _unwrapped(inner[0])
    if not isinstance(content, dict):
        raise ValueError("it is not one JSON object")
    return content


def _names(value: Any) -> list[str]:
    return [str(name).strip() for name in np.atleast_1d(value)] if value is not None else []


def _response(path: Any, variable: str, shock: str) -> Array:
    try:
        return np.array(path, float).ravel()
    except (ValueError, TypeError):
        raise InputError(
            f"The response of {variable} to {shock} is not a list of numbers."
        ) from None


def _from_mapping(found: Mapping[str, Any]) -> Candidate:
    if "oo_" in found:
        return _from_dynare(found)
    found = {key.lower() if key.lower() in _TABLES else key: part for key, part in found.items()}
    candidate = Candidate(
        variables=_names(found.get("variables")),
        shocks=_names(found.get("shocks")),
        verdict=str(found.get("verdict", "unique")),
    )
    candidate.steady_state = {
        name: float(value)
        for name, value in dict(found.get("steady_state") or {}).items()
        if value is not None
    }
    if "eu" in found:
        exists, is_unique = np.ravel(found["eu"])[:2] == 1
        candidate.verdict = "none" if not exists else "unique" if is_unique else "indeterminate"
    if found.get("irf"):
        candidate.responses = {
            s: {v: _response(path, v, s) for v, path in paths.items()}
            for s, paths in found["irf"].items()
        }
    elif found.get("rules"):
        _from_rules(candidate, found["rules"])
    else:
        # A saved workspace also holds the solver's inputs, such as Sims's c beside his result C.
        wanted: Sequence[str] = _MATRICES
        if "G1" in found and "impact" in found:
            wanted = ("G1", "impact", "C" if "C" in found or "g0" in found else "c")
        candidate.matrices = {
            name: (
                np.real_if_close(np.array(found[name], complex), 1e6).astype(
                    float, casting="same_kind"
                )
            )
            for name in wanted
            if name in found
        }
        if not candidate.matrices and candidate.verdict == "unique":
            raise ValueError(
                "it has no irf, rules, or matrices named P and Q, G1 and impact, or f and p"
            )
    return candidate


def _from_rules(candidate: Candidate, rules: Mapping[str, Mapping[str, Any]]) -> None:
    names = candidate.variables = list(rules)
    terms = dict.fromkeys(term for rule in rules.values() for term in rule)
    lags = [f"{name}(-1)" for name in names]
    candidate.shocks = [term for term in terms if term not in ("1", "constant", *lags)]
    if odd := [term for term in candidate.shocks if "(" in term]:
        raise ValueError(
            f"{odd[0]} is not the first lag of one of its variables; give the responses instead"
        )

    def matrix(columns: list[str]) -> Array:
        return np.array([[float(rules[name].get(term, 0)) for term in columns] for name in names])

    candidate.matrices = {
        "P": matrix(lags),
        "Q": matrix(candidate.shocks),
        "c": matrix(["1", "constant"]).sum(axis=1),
    }


def _from_dynare(found: Mapping[str, Any]) -> Candidate:
    """ghx and ghu have their rows in decision-rule order, with the auxiliary variables among them.

    Under `block` the rows are in the order of declaration, and `state_var` names the columns.
    """
    model, rule = found["M_"], found["oo_"].get("dr") or {}
    if "ghx" not in rule:
        raise InputError("Dynare left no decision rule in this file.", fix="Run stoch_simul first.")
    names, shocks = _names(model["endo_names"]), _names(model["exo_names"])
    order = np.atleast_1d(rule["order_var"]).astype(int) - 1
    first = int(model["nstatic"])
    states = order[first : first + int(model["nspred"])]
    options = found.get("options_", {})
    if options.get("block"):
        order, states = np.arange(len(names)), np.atleast_1d(rule["state_var"]).astype(int) - 1
    P, Q = np.zeros((len(names), len(names))), np.zeros((len(names), len(shocks)))
    P[np.ix_(order, states)] = np.reshape(rule["ghx"], (len(names), len(states)))
    Q[order] = np.reshape(rule["ghu"], Q.shape)
    is_in_logs = bool(options.get("loglinear", False))
    levels = np.atleast_1d(rule["ys"]).astype(float)
    return Candidate(
        matrices={"P": P, "Q": Q},
        variables=names,
        shocks=shocks,
        steady_state=dict(
            zip(names, (np.exp(levels) if is_in_logs else levels).tolist(), strict=True)
        ),
        parameters=dict(
            zip(
                _names(model.get("param_names")),
                np.atleast_1d(model.get("params", [])).tolist(),
                strict=False,
            )
        ),
        is_dynare=True,
        is_in_logs=is_in_logs,
    )


def with_names_of(candidate: Candidate, known: Sequence[str]) -> Candidate:
    """With each name that differs from just one of the model's only in letter case written as that."""
    theirs = {*candidate.variables, *candidate.shocks, *candidate.responses}
    theirs.update(*candidate.responses.values())

    def own(name: str) -> str:
        alike = [other for other in known if other.lower() == name.lower()]
        return alike[0] if len(alike) == 1 and alike[0] not in theirs else name

    return replace(
        candidate,
        responses={
            own(shock): {own(name): path for name, path in paths.items()}
            for shock, paths in candidate.responses.items()
        },
        variables=list(map(own, candidate.variables)),
        shocks=list(map(own, candidate.shocks)),
        steady_state={own(name): level for name, level in candidate.steady_state.items()},
    )
