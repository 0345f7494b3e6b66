"""From what a user names as a model to a Model."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Real
from pathlib import Path

from symrex.algebra.names import Name
from symrex.errors import InputError, Place
from symrex.loading.timing import with_timing_settled
from symrex.model.model import Model, build_model, did_you_mean
from symrex.model.parameters import evaluated
from symrex.notation.excerpt import Document, excerpt_of
from symrex.notation.files import plain_newlines, read_text
from symrex.notation.rex import assignments, read_rex
from symrex.notation.text import Assignment
from symrex.notation.words import Scope

Values = Mapping[str, float | Fraction | str]
ModelSource = str | os.PathLike[str] | Sequence[object]  # the last holds texts or SymPy relations
MODEL_BLOCK = r"(?m)(?:^|;)\s*model\s*(?:\([^()]*\))?\s*;"


def examples_folder() -> Path:
    """A wheel carries the examples inside the package; a checkout keeps them beside it."""
    package = Path(__file__).resolve().parent.parent
    return next(p for p in (package / "derivations", package.parent / "derivations") if p.is_dir())


def load_model(
    model: ModelSource,
    values: Values | None = None,
    is_whole: bool | None = True,
    logs: bool = False,
    is_symbolic: bool = False,
    spare: frozenset[str] = frozenset(),
) -> Model:
    """A model for symbolic work may keep unknown functions, and shocks of no stated size.

    The `spare` names may have values and assumptions though no equation uses them.
    """
    if not isinstance(model, str | os.PathLike):
        from symrex.loading.from_sympy import model_text  # SymPy is slow to import

        model = model_text(model if isinstance(model, Sequence) else [model])
    return replace(_read(model, values, is_whole, logs, is_symbolic, spare), wants_logs=logs)


def _read(
    model: str | os.PathLike[str],
    values: Values | None,
    is_whole: bool | None,
    logs: bool,
    is_symbolic: bool,
    spare: frozenset[str],
) -> Model:
    overrides = [item for name, value in (values or {}).items() for item in _override(name, value)]
    if isinstance(model, str) and re.search(r"[=\n]|: ", model) and not exists(model):
        path, document, notices = None, Document("<model>", plain_newlines(model)), list[str]()
    else:
        path = _find(os.fspath(model))
        text, notices = read_text(path)
        document = Document(str(path), text)
    if (path and path.suffix.lower() in (".mod", ".dyn")) or re.search(MODEL_BLOCK, document.text):
        from symrex.loading.dynare.building import dynare_model

        # In a .mod file only comments and labels can hold other characters than ASCII.
        return dynare_model(document, overrides, path.stem if path else "", logs)
    parsed = read_rex(document, is_symbolic)
    parsed.remarks += notices
    parsed.spare = spare
    if parsed.has_primitives:
        from symrex.loading.primitives.settling import settled_model

        return settled_model(parsed, overrides, is_whole, is_symbolic)
    return with_timing_settled(build_model(parsed, overrides, is_whole))


def exists(name: str) -> bool:
    return os.path.exists(name)  # noqa: PTH110 (Path.exists raises on names that are too long)


def _find(name: str) -> Path:
    examples = {path.stem: path for path in examples_folder().glob("*.rex")}
    if name in examples and not Path(name).is_file():
        return examples[name]
    if not exists(name):
        fix = did_you_mean(name, [*examples, *map(str, Path().glob("*.rex"))])
        fix = fix or "Give a model file, the name of a built-in model, or equations in quotes."
        if any(path.stem.partition("_")[2] == name for path in examples_folder().glob("*.py")):
            fix = f"It is a worked example: run 'symrex examples {name}'."
        raise InputError("There is no such file or built-in model.", Place(name), fix)
    return Path(name)


def values_of(values: Values) -> dict[Name, Fraction]:
    """Numbers or formulas, read as `--set` reads them."""
    items = [item for name, value in values.items() for item in _override(str(name), value)]
    return dict(evaluated(items, ()).values)


def _override(name: str, value: object) -> list[Assignment]:
    if (
        isinstance(value, bool)
        or not isinstance(value, str | Real)
        or re.fullmatch("-?inf|nan", str(value))
    ):
        raise InputError(f"The value of {name} must be a finite number, not {value!r}.")
    # A float goes through its shortest decimal, so that 0.99 is 99/100, as it is in a file.
    return list(assignments(excerpt_of(f"{name}={value}", "--set"), Scope()))
