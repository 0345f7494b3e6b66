"""What the symbols of a whole document stand for: dates, shocks, random numbers and matrices."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import NOW, TIME, Relation, Spelling, Term
from symrex.checking.reading.cues import SHOCK
from symrex.checking.reading.formulas import Formula
from symrex.checking.reading.statements import Statement
from symrex.notation.written.habits import Habits
from symrex.notation.written.parser import Reading, Unreadable

EPSILONS = ("\\epsilon", "\\varepsilon")
_OFTEN_SHOCKS = ("u", "v", "e", "\\eta", "\\nu", "\\xi", "\\zeta", "\\omega", "\\upsilon")


def dates_in(whole: Term) -> frozenset[tuple[Spelling, int]]:
    operators = terms.find(whole, "expect", "covariance")
    letters = {
        TIME,
        *(letter for part in operators for index in part.indices for letter, _ in index.parts[:1]),
    }
    letters |= {
        i.parts[0][0] for s in whole.symbols for i in s.indices if len(i.parts) == 1 and i.offset
    }
    letters &= {TIME, "s", "T", "\\tau"}
    return frozenset(
        (symbol.name, place)
        for symbol in whole.symbols
        for place, index in enumerate(symbol.indices)
        if any(map(index.multiple, letters))
    )


def _alone(term: Term) -> Term:
    while term.op in ("expect", "call", "negate"):
        term = term.parts[0]
    return term


def _subjects(relations: Iterable[Relation]) -> set[Spelling]:
    """The names that have a law or a definition of their own."""
    lefts = ((_alone(r.left), r) for r in relations if r.is_equation and r.right.symbols)
    return {left.name for left, r in lefts if left.op == "symbol" and "covariance" not in r.gap.ops}


def presumed_shocks(statements: Sequence[Statement], setting: Setting) -> frozenset[Spelling]:
    """Usual letters that are added to an equation, have no law, and are never summed as forecasts."""
    relations = [relation for statement in statements for relation in statement.relations]
    added, others = set(), _subjects(relations)
    for relation in relations:
        for part in (*terms.summands(relation.left), *terms.summands(relation.right)):
            dated = [s for s in part.symbols if setting.date(s) is not None]
            if len(dated) == 1 and part is not relation.left:
                added.add(dated[0].name)
        for part in terms.find(relation.gap, "sum"):
            if "expect" in relation.gap.ops:
                others.update(
                    s.name
                    for s in part.symbols
                    if (d := setting.date(s)) and d.multiple(part.data) > 0
                )
        for part in terms.find(relation.gap, "apply", "divide", "derivative"):
            others.update(s.name for s in part.parts[-1].symbols if part.op != "derivative")
    return frozenset(n for n in added - others if n.base in _OFTEN_SHOCKS and not n.accents)


def named_shocks(
    formulas: Sequence[Formula], habits: Habits, setting: Setting
) -> Iterator[Spelling]:
    """Those that the prose calls white noise, or the like."""
    for n, formula in enumerate(formulas):
        if not formula.is_inline or len(formula.chains) != 1 or formula.chains[0].signs:
            continue
        after = formula.following
        if re.fullmatch(r"\s*(,|and)\s*", after) and n + 1 < len(formulas):
            after = formulas[n + 1].following
        is_named = re.match(
            rf"(?i)\s*(is|are|has|have|be|denotes?)?\s*(an? |the )?(\w+,? )?({SHOCK})", after
        )
        if is_named or re.search(rf"(?i)({SHOCK})( shocks?| process)?$", formula.prose.sentence):
            try:
                term = Reading(habits).term(next(formula.sides, ()))
            except Unreadable:
                continue
            if term.op == "symbol" and setting.date(term) is not None:
                yield term.name


def random_names(
    statements: Sequence[Statement], whole: Term, setting: Setting
) -> frozenset[Spelling]:
    """Undated symbols of which a mean or a variance is taken, and those that make them random."""
    found: set[Spelling] = set()
    operands = [own for part in terms.find(whole, "expect", "covariance") for own in part.parts]
    undated = [own for own in operands if not setting.is_dated(own)]
    found.update(own.name for own in undated if own.op == "symbol")
    equations = [
        r for s in statements for r in s.relations if r.gap.ops.isdisjoint(("expect", "covariance"))
    ]
    formulas = (r.right for r in equations if r.left.op == "symbol" and r.left.name in found)
    for own in chain(undated, (formula for formula in formulas if not setting.is_dated(formula))):
        if found.isdisjoint(s.name for s in own.symbols):
            letters = [
                s.name
                for s in own.symbols
                if (setting.is_variable(s) and "bar" not in s.name.accents)
                or s.name.base in EPSILONS
            ]
            found.update([name for name in letters if name.base not in tuple("abc")] or letters)
    return frozenset(found)


def _marked(term: Term) -> Iterator[Spelling]:
    yield from (s.name for s in term.symbols if s.name.base.startswith("\\mathbf"))
    for part in terms.find(term, "multiply"):  # nobody writes Q x Q^{-1} of numbers
        inverted = (
            p.parts[0]
            for p in part.parts
            if p.op == "power" and p.parts[1] is terms.negate(terms.ONE)
        )
        if any(
            base.op == "symbol" and base in part.parts and base.name.base.isupper()
            for base in inverted
        ):
            yield from (
                s.name for s in part.symbols if _may_be_matrix(s.name) and s.name.base != TIME
            )
    for part in terms.find(term, "power"):  # as in (I - aA)^{-1}
        first = terms.summands(part.parts[0])[0]
        if (
            part.parts[1] is terms.negate(terms.ONE)
            and first is terms.symbol("I")
            and first is not part.parts[0]
        ):
            yield from (s.name for s in part.symbols if s.name.base[:1].isupper())
    for part in terms.find(term, "transpose"):
        yield from (s.name for s in part.symbols if _may_be_matrix(s.name))


def _may_be_matrix(name: Spelling) -> bool:
    return not name.is_greek or name.base in EPSILONS


def matrices_in(statements: Sequence[Statement]) -> tuple[frozenset[Spelling], frozenset[int]]:
    """The names that do not commute, and the statements in which they do not."""
    marked = {name for statement in statements for name in _marked(statement.whole)}
    sure = [s for s in statements if any(True for _ in _marked(s.whole))]
    names = marked | {
        symbol.name
        for statement in sure
        for symbol in statement.whole.symbols
        if _may_be_matrix(symbol.name) and symbol not in _scalars(statement.whole)
    }
    others = (
        s
        for s in statements
        if len(own := [n for n in s.names if _may_be_matrix(n)]) > 1
        and names.issuperset(own)
        and not marked.isdisjoint(own)
    )
    return frozenset(names), frozenset(s.number for s in (*sure, *others))


def _scalars(term: Term) -> set[Term]:
    exponents = [part.parts[1] for part in terms.find(term, "power", "divide")]
    ends = [end for part in terms.find(term, "sum") for end in part.parts[1:]]
    return {symbol for part in (*exponents, *ends) for symbol in part.symbols}


def _outside(term: Term) -> Term:
    return terms.rewrite(
        term, lambda p: terms.ONE if p.op in ("expect", "covariance", "sum") else None
    )


def _looks_ahead(part: Term) -> bool:
    return any(
        index.plus(NOW, -1).is_positive for symbol in part.symbols for index in symbol.indices
    )


def is_forecast(statement: Statement) -> bool:
    """Whether it has an undated E of the future, beside variables of the present."""
    whole = statement.whole
    means = [
        part for part in terms.find(whole, "expect") if part.data is None and _looks_ahead(part)
    ]
    return bool(means) and any(NOW in symbol.indices for symbol in _outside(whole).symbols)


def with_dated_forecasts(term: Term) -> Term:
    def rule(part: Term) -> Term | None:
        is_open = part.op in ("expect", "covariance") and part.data is None and _looks_ahead(part)
        return terms.make(part.op, NOW, *part.parts) if is_open else None

    return terms.rewrite_upward(term, rule) if "expect" in term.ops else term


def with_moving_symbols(term: Term, slopes: Sequence[Term], setting: Setting) -> Term:
    """In the derivative of a formula, a symbol moves if its own derivative stands nearby."""

    def rule(part: Term) -> Term | None:
        if (
            part.op != "derivative"
            or part.parts[0].op in ("symbol", "derivative")
            or part.parts[2:]
        ):
            return None
        body, variable = part.parts
        if body.op == "apply" and variable in body.parts and len(body.parts) > 1:
            return None  # a partial derivative, as in the chain rule
        near = {_alone(slope.parts[0]) for slope in slopes if slope.parts[1] is variable}
        moving = [s for s in body.symbols if s in near and s is not variable]
        if not moving and not any(s.name == variable.name for s in body.symbols):
            moving = [
                s
                for s in body.symbols
                if s.indices or (setting.is_variable(s) and not setting.is_dated(body))
            ]
        return terms.derivative(body, variable, *moving)

    return terms.rewrite_upward(term, rule) if "derivative" in term.ops else term


def with_own_lags(statements: Sequence[Statement], setting: Setting) -> set[Spelling]:
    """The names that a line gives in terms of their own past, so that they are no innovations."""
    found = set()
    for relation in (r for statement in statements for r in statement.relations if r.sign == "="):
        left = _alone(relation.left) if relation.left.op == "call" else relation.left
        if left.op == "symbol" and any(
            s.name == left.name and s is not left for s in relation.right.symbols
        ):
            found.add(left.name)
    return found
