"""Forms that only the whole text can tell apart: f(k_t) from a product, and a signal from I_t."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from symrex.algebra import tree
from symrex.algebra.names import GREEK, Name
from symrex.algebra.tree import Node, Variable
from symrex.errors import InputError, Place
from symrex.notation.words import Application

_FUNCTION_LETTERS = ("f", "F", "u", "U")
_COST_LETTERS = ("phi", "varphi", "psi")  # the small Greek letters that are often functions
INFORMATION_SETS = ("I", "F", "Omega")
MOMENTS = ("Var", "var", "Cov", "cov", "Corr", "corr")
_NAMED_FUNCTIONS = (*MOMENTS, "argmax", "argmin", "sign", "floor", "Pr", "Prob")


def function_error(name: str, place: Place | None) -> InputError:
    if name.split("_")[0] in MOMENTS:
        return InputError(
            f"A second moment, such as {name} here, cannot stand in a model's equation.",
            place,
            "Give it a parameter's name. '--show moments' derives the solution's variances.",
        )
    return InputError(f"The function {name} is not supported in a model file.", place)


def sorted_applications(
    applications: Iterable[Application], nodes: Iterable[Node], parameters: Collection[Name]
) -> tuple[list[Application], list[str]]:
    """Those of functions, and a notice of each bracket that is taken for a product by a guess."""
    unique = {(a.symbol.name, a.symbol.place): a for a in applications}.values()
    uses = Counter(
        part.name for node in nodes for part in tree.walk(node) if isinstance(part, tree.Symbol)
    )
    applied = Counter(application.symbol.name for application in unique)
    functions, notices = set[Name](), dict[Name, str]()
    for application in unique:
        name, argument = application.symbol.name, application.arguments[0]
        is_plain = name in parameters or uses[name] > applied[name]
        if is_plain and len(application.arguments) == 1:
            continue
        if isinstance(argument, tree.Operator):
            raise InputError(
                f"{name}(L) is read as an unknown lag polynomial, and those are not supported.",
                application.symbol.place,
                "Write its terms out, as in (1 - a L) x_t.",
            )
        if name in _NAMED_FUNCTIONS:
            raise function_error(name, application.symbol.place)
        if len(application.arguments) > 1 or _is_function(application):
            functions.add(name)
        elif application.is_glued and tree.is_dated(argument):
            notices[name] = (
                f"{name} is read as a parameter that multiplies its bracket, and not as a function."
            )
    # S'(x) shows that S(x - 1) is no product.
    functions |= {name for name in applied if any(f.startswith(f"{name}prime") for f in functions)}
    found = [application for application in unique if application.symbol.name in functions]
    return found, [notice for name, notice in notices.items() if name not in functions]


def information_guessed(conditions: Iterable[Variable], nodes: Iterable[Node]) -> Iterator[str]:
    """A notice of each variable that is taken for an information set."""
    parts = (part for node in nodes for part in tree.walk(node))
    variables = {part.name for part in parts if isinstance(part, Variable)}
    for name in (known.name for known in conditions if known.name in variables):
        yield f"After a bar, {name} is read as the information set, and not as the variable."


def _is_function(application: Application) -> bool:
    name, argument = application.symbol.name, application.arguments[0]
    is_alone = isinstance(argument, Variable)
    if name.endswith("prime") and application.is_glued:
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
