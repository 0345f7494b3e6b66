"""Reads another solver's result. Nothing is unpickled or run."""

import csv
import io
import json
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from symrex.errors import InputError, LimitError, Place
from symrex.notation.files import read_text
from symrex_numeric.results import Array

_LARGEST_BYTES = 500_000_000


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


def read_candidate(source: Path | Mapping[str, Any]) -> Candidate:
    place = None if isinstance(source, Mapping) else Place(str(source))
    try:
        return _from_mapping(source if isinstance(source, Mapping) else _loaded(source))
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
            file.stem: np.array([list(map(_number, row)) for row in _rows(file)])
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
            return dict(json.loads(read_text(path)[0]))
        except json.JSONDecodeError as error:
            raise InputError(
                f"This is not valid JSON: {error.msg}.", Place(str(path), error.lineno, error.colno)
            ) from None
    if suffix in (".csv", ".tsv"):
        return _from_table(path)
    raise InputError(
        "A solution is a .mat, .npz, .json or .csv file, or a folder of .csv matrices."
    )


def _rows(path: Path) -> list[list[str]]:
    text = re.sub(r"\Asep=.\n", "", read_text(path)[0])
    first = text.strip().partition("\n")[0]
    delimiter = next((mark for mark in "\t;" if mark in first), ",")
    rows = (
        [cell.strip() for cell in row]
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    )
    return [row for row in rows if any(row)]


def _number(cell: str) -> float:
    """A comma can stand in a cell only as a decimal comma."""
    return float(cell.replace("−", "-").replace(",", "."))


def _from_table(path: Path) -> Mapping[str, Any]:
    """Responses, as `symrex solve` writes them; or rules, with a row for each variable."""
    table, keys = _rows(path), ("shock", "horizon")
    top = next((n for n, row in enumerate(table) if {*keys} <= {c.lower() for c in row}), None)
    is_responses = top is not None
    header, *rows = table[top or 0 :]
    order = [n for n, cell in enumerate(header) if cell or not (n or is_responses)]
    if is_responses:
        order.sort(key=lambda n: keys.index(name) if (name := header[n].lower()) in keys else 2)
    header, *rows = ([row[n] for n in order if n < len(row)] for row in (header, *rows))
    tables: dict[str, dict[str, Any]] = {}
    for line, row in enumerate(rows, 2 + (top or 0)):
        try:
            numbers = dict(zip(header[1:], map(_number, row[1 : len(header)]), strict=True))
        except ValueError:
            raise InputError(
                "This row does not have a number under each heading.", Place(str(path), line)
            ) from None
        if not is_responses:
            tables[row[0]] = numbers
            continue
        horizon = numbers.pop(header[1])
        for name, value in numbers.items():
            tables.setdefault(row[0], {}).setdefault(name, {})[horizon] = value
    if not is_responses:
        return {"rules": tables}
    return {
        "irf": {
            shock: {name: [path[h] for h in range(len(path))] for name, path in paths.items()}
            for shock, paths in tables.items()
        }
    }


def _names(value: Any) -> list[str]:
    return [str(name).strip() for name in np.atleast_1d(value)] if value is not None else []


def _from_mapping(found: Mapping[str, Any]) -> Candidate:
    if "oo_" in found:
        return _from_dynare(found)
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
            s: {v: np.array(path, float).ravel() for v, path in paths.items()}
            for s, paths in found["irf"].items()
        }
    elif found.get("rules"):
        _from_rules(candidate, found["rules"])
    else:
        wanted = ("P", "Q", "c", "G1", "C", "impact", "f", "p", "F", "gx", "hx", "eta")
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
    """ghx and ghu have their rows in decision-rule order, with the auxiliary variables among them."""
    model, rule = found["M_"], found["oo_"].get("dr") or {}
    if "ghx" not in rule:
        raise InputError("Dynare left no decision rule in this file.", fix="Run stoch_simul first.")
    names, shocks = _names(model["endo_names"]), _names(model["exo_names"])
    order = np.atleast_1d(rule["order_var"]).astype(int) - 1
    first = int(model["nstatic"])
    states = order[first : first + int(model["nspred"])]
    P, Q = np.zeros((len(names), len(names))), np.zeros((len(names), len(shocks)))
    P[np.ix_(order, states)] = np.reshape(rule["ghx"], (len(names), len(states)))
    Q[order] = np.reshape(rule["ghu"], Q.shape)
    is_in_logs = bool(found.get("options_", {}).get("loglinear", False))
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
