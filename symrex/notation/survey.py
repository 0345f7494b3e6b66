"""A first pass over a whole text, to learn which names it uses and how."""

import re
from collections.abc import Iterable, Sequence

from symrex.algebra.names import is_letter
from symrex.notation.excerpt import Excerpt
from symrex.notation.lexer import EXTREMES, FUNCTIONS
from symrex.notation.parser import is_sum, sum_index, words_in
from symrex.notation.words import EPSILONS, Scope, Word, looks_like_latex, read_word, split_letters

_FAMILIES = (EPSILONS, ("phi", "varphi"), ("theta", "vartheta"), ("rho", "varrho"))


def survey(
    formulas: Sequence[Excerpt],
    parameters: Sequence[str],
    dated: Sequence[str],
    shocks: Sequence[str],
    members: Iterable[str] = (),
) -> Scope:
    """The scope of a text, given the names that it declares as undated, dated, and as shocks."""
    scope = Scope(is_latex=any(looks_like_latex(formula.text) for formula in formulas))
    scope.members = set(members)
    scope.whole_words = {*parameters, *dated, *shocks}
    scope.parameters, scope.variables, scope.shocks = (
        set(parameters),
        {*dated, *shocks},
        set(shocks),
    )
    symbols: list[tuple[Word, frozenset[str]]] = []
    for formula in formulas:
        words = list(words_in(formula, scope))
        indices = frozenset(sum_index(word) for word in words if is_sum(word))
        if re.match(r"[\s$]*[A-Za-z]+_(t|\{t[^}]*\})[\s&]*=", formula.text):
            scope.whole_words.add(words[0].letters)
        symbols += [
            (w, indices)
            for w in words
            if not is_sum(w)
            and w.letters not in (*FUNCTIONS, *EXTREMES, "t", "lim", "integral", *indices)
        ]
    # What stands alone is learnt first, since that tells what a superscript or a run of letters is.
    _learn(scope, [(w, indices) for w, indices in symbols if not w.above and is_letter(w.letters)])
    undated, variables = _learn(
        scope, [(p, indices) for w, indices in symbols for p in split_letters(w, scope)]
    )
    scope.readings.clear()
    scope.operators = {"L", "Delta"} - set(parameters)
    scope.parameters -= scope.operators
    scope.aliases = _aliases([*shocks, *dated], variables, merge_epsilons=True)
    scope.aliases |= _aliases(parameters, undated, merge_epsilons=False)
    return scope


def _learn(
    scope: Scope, symbols: Sequence[tuple[Word, frozenset[str]]]
) -> tuple[list[str], list[str]]:
    """Add the undated and the dated names to the scope, and return them."""
    readings = [
        read_word(word, scope, indices)
        for word, indices in symbols
        if word.letters not in ("E", "Et")
    ]
    undated: list[str] = list(dict.fromkeys(r.name for r in readings if not r.date and not r.index))
    variables: list[str] = list(dict.fromkeys(r.name for r in readings if r.date))
    scope.parameters |= {
        name for name in undated if is_letter(name.split("_")[0]) or not scope.is_latex
    }
    scope.variables |= set(variables)
    return undated, variables


def family_spelling(name: str) -> str:
    """One spelling for all shapes of the name's letters: eps_g for varepsilon_g."""
    parts = (next((f[0] for f in _FAMILIES if part in f), part) for part in name.split("_"))
    return "_".join(parts)


def _aliases(declared: Sequence[str], used: Sequence[str], merge_epsilons: bool) -> dict[str, str]:
    """Let ε in the equations be the eps of the header, unless the text tells the two apart."""
    aliases = {}
    for name in used:
        if name not in declared:
            twins = [other for other in declared if other not in used]
            if merge_epsilons and family_spelling(name).split("_")[0] == "eps":
                twins = [*declared, *used]
            twin = next((t for t in twins if family_spelling(t) == family_spelling(name)), name)
            aliases[name] = twin
    return aliases
