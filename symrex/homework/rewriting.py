"""Puts what is written into the terms that the prover knows: dots, limits, functions and undated E."""

from collections.abc import Mapping
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.calculus import degree, gradient
from symrex.algebra.forms import Dated, Form
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer, date_tree
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Variable
from symrex.errors import InputError
from symrex.homework.lines import DOTS
from symrex.homework.vocabulary import Vocabulary, variables_in

Functions = Mapping[str, tuple[tuple[Node, ...], Node]]
_INDEX = Name("#k", is_index=True)


def rewritten(node: Node, words: Vocabulary, functions: Functions) -> Node:
    def rule(part: Node) -> Node | None:
        match part:
            case tree.Power(tree.Symbol(name), tree.Number(2)) if owner := words.variance_subject(
                name
            ):
                return tree.Call("Var", (Variable(owner),))
            case tree.Symbol() | Variable() | tree.Number():
                return part
        part = tree.map_children(part, lambda child: tree.rewrite(child, rule))
        match part:
            case tree.Add(terms) if any(map(_is_dots, terms)):
                return _with_sum(list(terms))
            case tree.Limit(index, tree.Sum() as inner) if inner.last == tree.Symbol(
                index
            ) or tree.Symbol(index) in tree.walk(inner.last):
                return replace(inner, last=tree.Infinity())
            case tree.Limit(index, body) if any(
                isinstance(p, tree.Power) and tree.Symbol(index) in tree.walk(p.exponent)
                for p in tree.walk(body)
            ) and tree.is_dated(body):
                return tree.ZERO  # a discounted value in the far future, with no bubble
            case tree.Call("Mean", (body,)) if degree(body) == 1 and any(
                v.date.offset > 0 for v in variables_in(body)
            ):
                return tree.Expect(Date(), body)
            case tree.Call("Var", (Variable(name),)) if name in words.shocks:
                return tree.power(tree.Symbol(words.spread(name)), 2)
            case tree.Call(function, arguments) if function.replace("prime", "") in functions:
                return _applied(
                    functions[function.replace("prime", "")], arguments, function.count("prime")
                )
        return part

    return tree.rewrite(node, rule)


def _applied(
    definition: tuple[tuple[Node, ...], Node], arguments: tuple[Node, ...], primes: int
) -> Node:
    slots, body = definition
    if len(slots) != len(arguments) or (primes and len(slots) > 1):
        raise InputError("A function has the wrong number of arguments.")
    marks = {slot: Variable(Name(f"#x{n}")) for n, slot in enumerate(slots)}
    body = tree.rewrite(body, marks.get)
    for _ in range(primes):
        body = tree.add(*(slope for x, slope in gradient(body).items() if x.name == "#x0"))
    values: dict[Node, Node] = dict(zip(marks.values(), arguments, strict=True))
    return tree.rewrite(body, values.get)


def _is_dots(term: Node) -> bool:
    return (term.body if isinstance(term, tree.Negate) else term) == tree.Symbol(Name(DOTS))


def _with_sum(terms: list[Node]) -> Node:
    """The two terms before the dots set the pattern. A term after them that fits it is the last."""
    at = next(n for n, term in enumerate(terms) if _is_dots(term))
    if at < 2:
        raise InputError("The dots need two terms before them, to show the pattern.")
    before, model, after = terms[at - 2], terms[at - 1], terms[at + 1 :]
    read = Normalizer().form
    first, second = read(before), read(model)
    step = _date(second) - _date(first)
    known = min((a.information for a in second.atoms if a.information is not None), default=None)
    moved = read(tree.shifted(before, Date(step), information_too=False), known)
    lead = next(iter(second), None)
    if (
        lead not in moved
        or moved * (ratio := second[lead] / moved[lead]) != second
        or abs(step) > 1
    ):
        raise InputError("The terms before the dots show no geometric pattern.")

    def term(count: Date) -> Node:
        weight = tree.Power(Tidier()(ratio), date_tree(count))
        return tree.Multiply(
            (weight, tree.shifted(model, Date().plus(count, step), information_too=False))
        )

    last: Node = tree.Infinity()
    if after:
        indices = {
            p.name for p in tree.walk(after[0]) if isinstance(p, tree.Symbol) and p.name.is_index
        }
        indices |= {index for v in variables_in(after[0]) for index, _ in v.date.drift}
        counts = [Date(n, ((index, 1),)) for index in indices for n in range(-6, 3)] + [
            Date(n) for n in range(1, 40)
        ]
        found = next((count for count in counts if read(term(count)) == read(after[0])), None)
        if found is None:
            raise InputError("The term after the dots does not fit their pattern.")
        last, after = date_tree(found), after[1:]
    whole = tree.Sum(_INDEX, tree.ONE, last, term(Date(0, ((_INDEX, 1),))))
    return tree.Add((*terms[:at], whole, *after))


def _date(form: Form) -> int:
    return max((atom.date for atom in form.atoms if isinstance(atom, Dated)), default=0)
