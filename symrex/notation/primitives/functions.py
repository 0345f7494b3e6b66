"""Sorts the applied names of a text into functions and their derivatives, and reads what it says of them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.names import Look, Name
from symrex.algebra.tree import Node, Relation
from symrex.algebra.unknown import Family, Function, calls_in
from symrex.errors import InputError
from symrex.notation.excerpt import Excerpt, joined
from symrex.notation.parser import parse
from symrex.notation.unicode import respelled
from symrex.notation.words import Application, Scope

_NAME = r"\\?[A-Za-z]+(?:_(?:\{[^{}]*\}|\w+))?"
_PLAIN_ARGUMENTS = r"\(\s*(?:[\w.\\{}]+\s*,\s*)*[\w.\\{}]*\s*\)"
_ABOUT_A_FUNCTION = (
    rf"(?:^|[<>=]|\\[gl]eq?)\s*{_NAME}(?:'+|\^\{{?\\prime|{_PLAIN_ARGUMENTS}\s*(?:[<>=]|\\[gl]e|$))"
)
_KNOWN = r"\\?(?:log|ln|exp|sqrt|abs|max|min|sin|cos|tan)\w*\s*\("
_COMMA = r",(?![^()\[\]]*[)\]])"


def split_off_statements(lines: Iterable[Excerpt]) -> tuple[list[Excerpt], list[Excerpt]]:
    """The lines without their items about functions, and those: u'' < 0, S(1) = 0, f(k) = k^alpha."""
    kept, found = [], []
    for line in lines:
        items = line.split(_COMMA)
        heads = (respelled(item).text.split("=")[0] + "=" * ("=" in item.text) for item in items)
        are_about = [
            bool(re.search(_ABOUT_A_FUNCTION, re.sub(_KNOWN, "(", head))) for head in heads
        ]
        found += [item for item, is_about in zip(items, are_about, strict=True) if is_about]
        others = [item for item, is_about in zip(items, are_about, strict=True) if not is_about]
        if len(others) == len(items):
            kept.append(line)
        elif others:
            kept.append(joined([p for item in others for p in (item.typed_at(0, ","), item)][1:]))
    return kept, found


def with_round_brackets(line: Excerpt, letters: Iterable[str]) -> Excerpt:
    """U[f(x) - y] is U(f(x) - y), if U is known to be a function."""
    for letter in letters:
        pattern = rf"(?<![A-Za-z])({letter}'*\s*(?:\\left)?)\[((?:[^\[\]]|\[[^\[\]]*\])*)\]"
        for found in list(re.finditer(pattern, line.text)):
            start, end = found.end(1), found.end() - 1
            inside = line.cut(start + 1, end)
            pieces = (
                line.cut(0, start),
                line.typed_at(start, "("),
                inside,
                line.typed_at(end, ")"),
            )
            line = joined([*pieces, line.cut(end + 1)])
    return line


def _without_primes(name: Name) -> tuple[Name, int]:
    look = replace(name.look, above=tuple(part for part in name.look.above if part != Look("'")))
    primes = len(name.look.above) - len(look.above)
    return (Name(re.sub("_?prime", "", name), look) if primes else name), primes


def _label(argument: Node) -> Name | None:
    return argument.name if isinstance(argument, tree.Variable | tree.Symbol) else None


def _places(text: str, uses: Sequence[Sequence[Node]]) -> list[int] | None:
    """The arguments that a subscript such as c, KL or 12 names."""
    named = {str(n + 1): n for n in range(len(uses[0]))} if len(uses[0]) > 1 else {}
    for arguments in uses:
        for place, argument in enumerate(arguments):
            if label := _label(argument):
                named = {label.lower(): place, label.upper(): place} | named | {str(label): place}
    places: list[int] = []
    while text:
        if not (head := max(filter(text.startswith, named), key=len, default="")):
            return None
        places.append(named[head])
        text = text[len(head) :]
    return places or None


def functions_of(applications: Sequence[Application]) -> dict[str, Function]:
    """The function that each applied name stands for."""
    uses: dict[str, list[tuple[Node, ...]]] = {}
    for application in applications:
        stem = _without_primes(application.symbol.name)[0].split("_")[0]
        uses.setdefault(stem, []).append(application.arguments)
    families: dict[str, Family] = {}
    found: dict[str, Function] = {}
    for application in applications:
        typed, count = application.symbol.name, len(application.arguments)
        name, primes = _without_primes(typed)
        stem, *labels = name.split("_")
        alike = [arguments for arguments in uses[stem] if len(arguments) == count]
        if places := _places("".join(labels), alike):
            name = Name(stem, replace(name.look, below=()))
        family = families.setdefault(name, Family(name, _labels(alike)))
        if len(family.labels) != count:
            cause = f"{name} has {count} arguments here, and {len(family.labels)} elsewhere."
            raise InputError(cause.replace("1 arguments", "1 argument"), application.symbol.place)
        if primes and count > 1:
            fix = f"Write {name}_{family.labels[0]} for the slope in the first."
            raise InputError(
                "A prime does not say which argument is meant.", application.symbol.place, fix
            )
        found[typed] = family.member(*(places or ()), *[0] * primes)
    return found


def _labels(uses: Sequence[Sequence[Node]]) -> tuple[Name, ...]:
    for arguments in uses:
        labels = [label for argument in arguments if (label := _label(argument))]
        if len(set(labels)) == len(arguments):
            return tuple(labels)
    return tuple(Name(str(n + 1)) for n in range(len(uses[0])))


def function_named(name: Name, functions: dict[str, Function]) -> Function | None:
    """For a name that only a statement has, such as u'' or F_KK."""
    plain, primes = _without_primes(name)
    stem, *labels = plain.split("_")
    for family in {function.family: None for function in functions.values()}:
        places = _places("".join(labels), [list(map(tree.Symbol, family.labels))])
        if family.name == plain and (not primes or len(family.labels) == 1):
            return family.member(*[0] * primes)
        if family.name == stem and places and not primes:
            return family.member(*places)
    return None


def read_statements(items: Iterable[tuple[str, Excerpt]], scope: Scope) -> Iterator[Relation]:
    """Enters each in its family, given its key. Yields those that are to be printed as assumptions."""
    for key, item in items:
        own = replace(scope, applications=[], resolve=lambda n: function_named(n, scope.functions))
        for relation in parse(item.sub(r"\(\s*(\.|\\cdot)?\s*\)", ""), own):
            if not isinstance(relation, Relation):
                raise InputError("A relation such as u'' < 0 was expected here.", relation.place)
            if relation.signs == ("=",):
                yield from _enter_value(key, relation, scope)
            else:
                yield enter_signs(relation, scope.functions)


def _subject(side: Node, functions: dict[str, Function]) -> Function | None:
    if isinstance(side, tree.Call) and isinstance(side.function, Function):
        return side.function
    return function_named(side.name, functions) if isinstance(side, tree.Symbol) else None


def is_about_a_function(relation: Relation, functions: dict[str, Function]) -> bool:
    return any(_subject(side, functions) for side in relation.sides)


def enter_signs(relation: Relation, functions: dict[str, Function]) -> Relation:
    for left, sign, right in zip(relation.sides, relation.signs, relation.sides[1:], strict=False):
        function = _subject(left if right == tree.ZERO else right, functions)
        if not function or tree.ZERO not in (left, right) or sign[0] not in "<>":
            raise InputError(
                "Of a function of the model, only the sign of a derivative can be assumed.",
                relation.place,
                "Write u' > 0, u'' < 0 or F_KL > 0.",
            )
        function.family.signs[function.orders] = (
            1 if (sign[0] == ">") == (right == tree.ZERO) else -1
        )
    subjects = (_subject(side, functions) for side in relation.sides)
    sides = (tree.Symbol(f) if f else tree.ZERO for f in subjects)
    return replace(relation, sides=tuple(sides))


def _enter_value(key: str, relation: Relation, scope: Scope) -> Iterator[Relation]:
    """A formula if the arguments are the function's own letters, and else a value at one point."""
    left, right = relation.sides
    if not isinstance(left, tree.Call) or not isinstance(function := left.function, Function):
        raise InputError("The model does not use this function.", relation.place)
    family, letters = function.family, list(map(_label, left.arguments))
    is_general = all(letter and letter not in scope.used for letter in letters)
    if not is_general:
        if tree.is_dated(relation) or calls_in(right):
            raise InputError("A function's value is given in the parameters alone.", right.place)
        family.pins[function.orders, left.arguments] = right
        yield relation
        return
    slots = dict(zip(letters, family.slots, strict=True))
    formula = tree.rewrite(right, lambda part: slots.get(_label(part)))
    if any(function.orders) or calls_in(formula) or key == "assume" or family.formulas:
        fix = f"Write 'define: {family.name}(x) = ...' once, with no unknown function in it."
        raise InputError("Only a function itself can be given a formula.", relation.place, fix)
    if dated := [
        p for p in tree.walk(formula) if isinstance(p, tree.Variable) and p not in family.slots
    ]:
        raise InputError(
            "A function's formula holds only its arguments and parameters.", dated[0].place
        )
    family.stand_in(formula)
    family.is_drawn = False
    if key == "define":
        scope.spelled_out.add(family.name)
