"""The derivative of a sum or an integral by one of its own terms, such as that of lifetime utility by c_t."""

from functools import lru_cache

from symrex.algebra.written import calculus, terms
from symrex.algebra.written.terms import ONE, ZERO, Index, Term


def _values(binder: Term, target: Term) -> list[Index]:
    """Of the bound letter, at which the body holds the target."""
    found: dict[Index, None] = {}
    letter = binder.data
    for symbol in binder.parts[0].symbols:
        if symbol.name != target.name or len(symbol.indices) != len(target.indices):
            continue
        for own, wanted in zip(symbol.indices, target.indices, strict=True):
            if abs(sign := own.multiple(letter)) == 1:
                value = Index().plus(wanted.plus(own.moved({letter: Index()}), -1), sign)
                if terms.reindex(symbol, {letter: value}) is target:
                    found[value] = None
    first, last = (terms.as_index(end) for end in binder.parts[1:])
    if binder.op == "integral":
        return list(found)
    return [
        value
        for value in found
        if not (first is not None and not (gap := first.plus(value, -1)).parts and gap.offset > 0)
        and not (last is not None and not (gap := value.plus(last, -1)).parts and gap.offset > 0)
    ]


@lru_cache(maxsize=1024)
def variation(term: Term, target: Term) -> Term:
    """Raises NoClosedForm at a kink."""

    def change(leaf: Term) -> Term | None:
        if not any(symbol.name == target.name for symbol in leaf.symbols):
            return ZERO
        if leaf.op == "symbol":
            return ONE if leaf is target else ZERO
        if leaf.op in ("sum", "integral"):
            body = leaf.parts[0]
            own = [
                variation(terms.reindex(body, {leaf.data: value}), target)
                for value in _values(leaf, target)
            ]
            is_free = leaf.data not in target.letters and target in body.symbols
            lasting = variation(body, target) if is_free else ZERO  # a choice that stays in force
            return terms.add(
                *own, ZERO if lasting is ZERO else leaf.with_parts((lasting, *leaf.parts[1:]))
            )
        if leaf.op == "optimum":
            return variation(leaf.parts[0], target)
        return ZERO if leaf.op == "derivative" else None

    return calculus.differential(term, change)
