"""Forms that only the whole text can tell apart: f(k_t) from a product, and a signal from I_t."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from symrex.algebra import tree
from symrex.algebra.names import GREEK, Name, is_letter
from symrex.algebra.tree import Node, Variable
from symrex.errors import InputError, Place
from symrex.notation.lexer import conditioning_error
from symrex.notation.words import Application

_FUNCTION_LETTERS = ("f", "F", "u", "U")
_COST_LETTERS = ("phi", "varphi", "psi")  # the small Greek letters that are often functions
_INFORMATION_SETS = ("I", "F", "Omega")
MOMENTS = ("Var", "var", "Cov", "cov", "Corr", "corr")
_NAMED_FUNCTIONS = (*MOMENTS, "argmax", "argmin", "sign", "floor", "Pr", "Prob")


def function_error(name: str, place: Place | None) -> InputError:
    if name.split("_")[0] in MOMENTS:
        return InputError(
            f"A second moment, such as {name} here, cannot stand in a model's equation.",
            place,
            "Give it a parameter's name. '--show moments' derives the solution's variances.",
        )
    shown = name.replace("prime", "'")
    if name in _NAMED_FUNCTIONS:
        return InputError(f"The function {name} is not supported in a model file.", place)
    return InputError(
        f"{shown} is read as an unknown function, and those are not supported.",
        place,
        f"Write its formula out. If {shown} is a parameter, put * before the bracket.",
    )


def products_guessed(
    applications: Iterable[Application], nodes: Iterable[Node], parameters: Collection[Name]
) -> Iterator[str]:
    """A notice of each bracket that is taken for a product by a guess. Raises for a function."""
    unique = {(a.symbol.name, a.symbol.place): a for a in applications}.values()
    uses = Counter(
        part.name for node in nodes for part in tree.walk(node) if isinstance(part, tree.Symbol)
    )
    applied = Counter(application.symbol.name for application in unique)
    noted = set()
    for application in unique:
        name = application.symbol.name
        if name in parameters or uses[name] > applied[name]:
            continue
        if isinstance(application.argument, tree.Operator):
            raise InputError(
                f"{name}(L) is read as an unknown lag polynomial, and those are not supported.",
                application.symbol.place,
                "Write its terms out, as in (1 - a L) x_t.",
            )
        if _is_function(application):
            raise function_error(name, application.symbol.place)
        if application.is_glued and tree.is_dated(application.argument) and name not in noted:
            noted.add(name)
            yield f"{name} is read as a parameter that multiplies its bracket, and not as a function."


def information_guessed(conditions: Iterable[Variable], nodes: Iterable[Node]) -> Iterator[str]:
    """A notice of each variable that is taken for an information set. Raises for a signal."""
    parts = (part for node in nodes for part in tree.walk(node))
    variables = {part.name for part in parts if isinstance(part, Variable)}
    for known in conditions:
        name, base = known.name, known.name.look.base
        if base not in _INFORMATION_SETS and (
            name in variables or (is_letter(base) and base.islower())
        ):
            raise conditioning_error(name, known.place)
        if name in variables:
            yield f"After a bar, {name} is read as the information set, and not as the variable."


def _is_function(application: Application) -> bool:
    name, argument = application.symbol.name, application.argument
    is_alone = isinstance(argument, Variable)
    if name in _NAMED_FUNCTIONS or (name.endswith("prime") and application.is_glued):
        return True
    if name in _FUNCTION_LETTERS and (is_alone or application.is_glued):
        return tree.is_dated(argument) or isinstance(argument, tree.Symbol)
    if not application.is_glued or not tree.is_dated(argument):
        return False
    # A product needs brackets around a sum or a negative, and around what is raised to a power.
    if isinstance(argument, tree.Add | tree.Negate | tree.Expect) or application.is_raised:
        return False
    base = name.look.base
    return is_alone or not (base in GREEK and base.islower() and base not in _COST_LETTERS)
