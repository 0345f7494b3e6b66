"""The functions at the head of a script. A line that ends in `#? need` is there only for that need."""

import re
from collections.abc import Container

_IMPORTS = """
from itertools import accumulate  #? roots
  #? roots
import numpy as np
import scipy.linalg
import sympy as sp
from IPython.display import Math, display  #? notebook

Q = sp.Rational
t = sp.Symbol("t", integer=True)
z = sp.Symbol("z")  #? polynomials
root = sp.Function("root")  #? roots


def require(holds, claim):
    if not holds:
        raise AssertionError(f"Failed to verify that {claim}.")


def show(formulas):
    for left, right in formulas.items():
        print(f"{left} = {right}")  #? script
        display(Math(f"{sp.latex(left)} = {sp.latex(right)}"))  #? notebook


def show_conditions(conditions):
    for (n, state), condition in conditions.items():
        print(f"({n}), on {state}:  {condition} = 0")  #? script
        label = rf"({n}) \\text{{, on }} {sp.latex(state)}"  #? notebook
        display(Math(rf"{label}: \\quad {sp.latex(condition)} = 0"))  #? notebook
"""

_EXPECTATIONS = '''
def date(x):
    """When x becomes known, counted from t."""
    return int(x.indices[0] - t)  #? plain dates
    return int(x.indices[0] - t) - (x.base in predetermined)  #? predetermined


class E(sp.Function):
    """E(s, x) is the expectation of x at date s."""

    @classmethod
    def eval(cls, s, x):
        if isinstance(x, E):  # the law of iterated expectations
            return E(min(s - t, x.args[0] - t) + t, x.args[1])
        if not isinstance(x, sp.Indexed):
            return x.xreplace({part: E(s, part) for part in x.atoms(E, sp.Indexed)})
        if x.base in forward_sums:  # never known  #? sums
            return None  #? sums
        if date(x) <= s - t:
            return x
        if x.base in shocks:
            return sp.S.Zero
  #? notebook
    def _latex(self, printer):  #? notebook
        return "E_{{{}}} {}".format(*map(printer.doprint, self.args))  #? notebook
'''

_MATCHING = '''
def terms(expression):
    """The coefficient of each dated term in a linear expression, and of 1."""
    found = {}
    for part in sp.Add.make_args(sp.S(expression)):
        factor, x = part.as_independent(t, as_Add=False)
        for term, weight in (terms(x) if x.is_Add else {x: 1}).items():
            found[term] = found.get(term, 0) + factor * weight
    return {term: weight for term, weight in found.items() if weight != 0}


def termwise(change, expression):
    changed = sum(weight * change(x) for x, weight in terms(expression).items())
    return sp.Add(*(weight * x for x, weight in terms(changed).items()))


def shift(expression, periods):
    return sp.S(expression).xreplace({t: t + periods})


def unpack(term):
    """The date of the expectation, if there is one, and the variable."""
    return term.args if isinstance(term, E) else (None, term)


def rule(x):
    """The guess for a variable at any date. None for a shock, an unspecified process, or 1."""
    today = shift(x, -date(x)) if x != 1 else None
    return shift(guess[today], date(x)) if today in guess else None


def news(term, s):  #? old
    """The part of a term that was not yet expected at date s."""  #? old
    if term == 1 or E(s, term) == term:  #? old
        return 0  #? old
    if isinstance(term, E) or rule(term) is None:  #? old
        return term - E(s, term)  #? old
    return termwise(lambda part: news(part, s), rule(term))  #? old
  #? old
  #? old
def in_states(expression, keep):
    """Use the guess until only the states of date t are left. Those in `keep` count as states."""

    def one(term):
        s, x = unpack(term)
        if x != 1 and x.base in always_zero:  #? vanishing
            return 0  #? vanishing
        if x != 1 and x.base in forward_sums and date(x) != 0:  # start each sum at t  #? sums
            gap = shift(x.base[t] - recursions[x.base[t]], date(x) - (date(x) > 0))  #? sums
            solved = -gap.xreplace({x: 0}) / terms(gap)[x]  #? sums
            return in_states(E(s, solved), keep)  #? sums
        if rule(x) is None or (s is None and (x in keep or date(x) < 0)):
            return term
        if date(x) < 0:  # an old forecast is the outcome less the news since  #? old
            return in_states(x - news(x, s), keep)  #? old
        return in_states(rule(x) if s is None else E(s, rule(x)), keep)

    return termwise(one, expression)


def residual(n):
    return model[n].lhs - model[n].rhs


def match_coefficients():
    """For each equation and state, the coefficient that the guess leaves on that state."""
    found = {}
    for n in model:
        left = in_states(residual(n), [])  #? no drivers
        left = in_states(residual(n), [] if n in laws else drivers)  #? drivers
        found |= {(n, state): condition for state, condition in terms(left).items()}
    return found
'''

_NUMBERS = '''
def evaluate(formulas, given):
    """A number of 60 digits for each name."""
    known = {name: Q(str(value)) for name, value in given.items()}
    for name, formula in formulas.items():
        formula = sp.S(formula).xreplace(known)
        if formula.func == root:  #? roots
            whole = sp.N(formula.args[0], 60)  #? roots
            exact = whole.xreplace({x: Q(x) for x in whole.atoms(sp.Float)})  #? roots
            found = sp.Poly(exact, z).nroots(n=60, maxsteps=1000)  #? roots
            found.sort(key=lambda x: (round(abs(complex(x)), 12), complex(x).imag))  #? roots
            formula = found[formula.args[1]]  #? roots
        known[name] = sp.N(formula, 60)
    return known


def check_in_numbers(conditions, formulas):
    """At the values, and at others nearby, since round numbers can hide a slip."""
    nearby = {name: x + 1e-3 / (k + 2) ** 0.5 for k, (name, x) in enumerate(values.items())}
    for known in (numbers, evaluate(formulas, nearby)):
        for (n, state), condition in conditions.items():
            require(abs(complex(condition.xreplace(known))) < 1e-20, f"({n}) matches on {state}")
'''

_REMAINDERS = '''
def numerator(formula):
    return sp.numer(sp.together(formula))


def relations_of(formulas):
    """For each name, a polynomial in it and in earlier names that is zero."""
    return {name: numerator(name - formula) for name, formula in formulas.items()}  #? no roots
    found, left = {}, {}  #? roots
    for name, formula in formulas.items():  #? roots
        if sp.S(formula).func == root:  #? roots
            # Each root is a root of what the earlier ones leave of their polynomial.  #? roots
            whole = formula.args[0]  #? roots
            rest = left.get(whole) or sp.Poly(whole, z).all_coeffs()  #? roots
            *left[whole], found[name] = accumulate(rest, lambda high, low: high * name + low)  #? roots
        else:  #? roots
            found[name] = name - formula  #? roots
    return {name: numerator(relation) for name, relation in found.items()}  #? roots


def remainder(rest, divisors):
    for name, divisor in reversed(divisors):
        degree = divisor.degree(name)
        if (steps := rest.degree(name) - degree + 1) > 0:
            rest, lead = rest.prem(divisor, name), divisor.coeff_wrt(name, degree)
            if lead.is_term and not lead.is_ground:  # take back what the division brought in
                rest = rest.cancel(lead**steps)[0]
    return rest


def prove_zero(claims, relations):
    """Divide each claim by the relations, from the last to the first. Nothing may remain."""
    ring, polynomials = sp.sring([*relations.values(), *map(numerator, claims.values()), t])
    divisors = list(zip(map(ring.symbols.index, relations), polynomials))
    fewer = [pair for name, pair in zip(relations, divisors) if name not in unexpanded]  #? paths
    for claim, polynomial in zip(claims, polynomials[len(relations) :]):
        rest = remainder(polynomial, divisors)  #? no paths
        rest = remainder(polynomial, fewer) and remainder(polynomial, divisors)  #? paths
        if rest:  # what is left may hold powers or logarithms, which have laws of their own  #? functions
            rest = rest.as_expr()  #? functions alone
            rest = rest.as_expr().subs(reversed(defined.items()))  #? functions and defined
            rest = sp.expand(rest, force=True, power_base=False, log=False)  # a^(b + c) = a^b a^c  #? functions
            rest = sp.expand(numerator(rest))  #? functions
        require(rest == 0, claim)


def prove(conditions):
    prove_zero({f"({n}) matches on {x}": value for (n, x), value in conditions.items()}, relations)
    print("Proved: the closed form satisfies every equation of the model.")
'''

_PATHS = '''
def along(path, expression):
    """The value on a path with no shocks, along which each variable grows by the factor z."""
    starts = {x.base: x for x in sorted(path, key=date, reverse=True)}
    value = sp.S.Zero
    for term, weight in terms(expression).items():
        x = unpack(term)[1]
        if rule(x) is not None and path[first := x if x in path else starts[x.base]] != 0:
            require(date(x) >= date(first), f"the path reaches back to {x}")
            value += weight * path[first] * z ** (date(x) - date(first))
    return value


def by_rules(expression, obeyed):
    """With no shocks, and with the guess in the place of the variables that obey it."""

    def one(term):
        x = unpack(term)[1]
        return by_rules(rule(x), obeyed) if x != 1 and x.base in obeyed and date(x) >= 0 else x

    return termwise(one, expression)


def prove_on_paths(equations, paths, given_by):
    """Returns the matching equations that the paths prove."""
    for stable, path, short in paths:
        claims = {f"the path obeys ({n})": along(path, residual(n)) for n in equations}
        claims |= {f"{x} has its short form": along(path, x) - short[x] for x in short}
        today = [shift(x, -date(x)) for x in path]
        obeyed = []
        for x in [x for x in today if x not in given_by] + list(given_by):
            gap = x - guess[x]
            if given_by.get(x) in equations:  # its rule follows from that equation
                equation = residual(given_by[x])
                gap = by_rules(gap - equation / terms(equation)[x], obeyed)
            claims[f"the path obeys the rule for {x}"] = along(path | short, gap)
            obeyed.append(x.base)
        prove_zero(claims, relations | {z: numerator(stable)})
    keys = [(n, x) for n, x in matching if n in equations and any(along(p[1], x) for p in paths)]
    states, starts = list({x for _, x in keys}), []
    for stable, path, _ in paths:
        stable, *rests = (
            sp.Poly(value.xreplace(numbers), z, domain="CC")
            for value in [stable, *(along(path, x) for x in states)]
        )
        size = max(abs(complex(c)) for rest in rests for c in rest.coeffs())
        for k in range(stable.degree()):
            starts.append([complex(rest.rem(stable).nth(k)) / size for rest in rests])
    rank = np.linalg.matrix_rank(starts, tol=1e-13)
    require(rank == len(states), "the paths start in every direction")
    return keys
'''

_QZ = '''
def solve_by_qz(equations, wanted, innovations, cutoff):
    """Klein's method on A E_t w_{t+1} = B w_t, where w holds every term that is needed."""
    w = list(dict.fromkeys(x for expression in [*equations, *wanted] for x in terms(expression)))
    rows, states = [({}, terms(equation)) for equation in equations], []
    for term in w:  # the list grows until it is closed
        s, x = unpack(term)
        if term == 1 or (date(x) if s is None else s - t) < 0:  # known a period earlier
            states.append(term)
            rows.append(({term: 1}, {shift(term, 1): 1}))
        elif date(x) > 0:
            rows.append(({E(t, shift(x, -1)): 1}, {term: 1}))
        elif x.base in innovations:
            states.append(term)
            rows.append(({term: 1}, {}))
        w += [new for side in rows[-1] for new in side if new not in w]
    w = states + [term for term in w if term not in states]
    A, B = np.array([[in_numbers(side, w) for side in row] for row in rows]).transpose(1, 0, 2)
    scale = np.maximum(abs(A), abs(B)).max(axis=1, keepdims=True)
    S, T, top, bottom, _, Z = scipy.linalg.ordqz(
        B / scale, A / scale, sort=lambda top, bottom: abs(top) < cutoff * abs(bottom)
    )
    k = len(states)
    require(sum(abs(top) < cutoff * abs(bottom)) == k, "there is one stable root for each state")
    require(not k or np.linalg.matrix_rank(Z[:k, :k]) == k, "the rank condition holds")
    inverse = np.linalg.inv(Z[:k, :k])
    motion = Z[:k, :k] @ np.linalg.solve(T[:k, :k], S[:k, :k]) @ inverse
    return w, Z[:, :k] @ inverse, motion, top[bottom != 0] / bottom[bottom != 0]


def in_numbers(weights, w):
    return [complex(sp.S(weights[x]).xreplace(numbers)) if x in weights else 0j for x in w]


def check_against_qz(cutoff, warm_up):
    """A root is stable if its modulus is below the cutoff."""
    equations, innovations = list(map(residual, model)), list(shocks)
    for x in unspecified:  # any process will do, so take one with news  #? unspecified
        innovations.append(e := sp.IndexedBase(f"news about {x}"))  #? unspecified
        equations.append(x[t] - x[t - 1] / 2 - e[t] - e[t - 3])  #? unspecified
    equations += [E(t, x - recursion) for x, recursion in recursions.items()]  #? sums
    gaps = [x - guess[x] for x in guess]
    w, policy, motion, eigenvalues = solve_by_qz(equations, gaps, innovations, cutoff)
    rules = np.array([in_numbers(terms(gap), w) for gap in gaps])
    random, states, errors = np.random.default_rng(0), w[: len(motion)], []
    state = random.normal(size=len(states)) + 0j
    for _ in range(warm_up + 20):
        for position, x in enumerate(states):
            if x == 1 or x in [e[t] for e in innovations]:
                state[position] = 1 if x == 1 else random.normal()
        path = policy @ state
        errors.append(abs(rules @ path) / abs(rules).max(axis=1) / abs(path).max(initial=1))
        state = motion @ state
    error = np.max(errors[warm_up:])
    require(error < 1e-8, f"the closed form agrees with QZ (the gap is {error:.1e})")
    for name in (name for name, formula in closed_form.items() if sp.S(formula).func == root):  #? roots
        value = complex(numbers[name])  #? roots
        require(min(abs(eigenvalues - value)) < 1e-3 * max(1, abs(value)), f"QZ finds {name}")  #? roots
        side = "stable" if abs(value) < cutoff else "unstable"  #? roots
        print(f"{name} = {value if value.imag else value.real:.6g} is {side}.")  #? roots
    print("Checked numerically: at these values QZ finds one stable solution, and it is this one.")
'''

_LINEARIZATION = '''
def check_linearization(given):
    """Differentiate each nonlinear equation. To first order, E passes through any function."""
    known = evaluate(steady_state, given)  #? nothing defined
    known = evaluate(steady_state | defined, given)  #? defined
    for n, equation in nonlinear.items():
        sides = [E(t, equation.lhs), E(t, equation.rhs)]
        deviations = {x: sp.Dummy(real=True) for side in sides for x in side.atoms(E, sp.Indexed)}
        moved = {}
        for term, deviation in deviations.items():
            x = unpack(term)[1].base
            level = levels.get(x, 0)
            moved[term] = level * sp.exp(deviation) if x in logged else level + deviation
        left, right = (side.xreplace(moved).xreplace(known) for side in sides)
        at_rest = dict.fromkeys(deviations.values(), 0)
        linear = terms(E(t, residual(n)))
        keys = list(dict.fromkeys([*deviations, *linear]))
        slopes = [(left - right).diff(deviations[x]) if x in deviations else 0 for x in keys]
        found = np.array([complex(sp.S(slope).xreplace(at_rest)) for slope in slopes])
        stated = np.array([complex(sp.S(linear.get(x, 0)).xreplace(known)) for x in keys])
        left, right = complex(left.xreplace(at_rest)), complex(right.xreplace(at_rest))
        size = abs(found).max()
        require(abs(left - right) < 1e-7 * (size + abs(left)), f"the steady state solves ({n})")
        gap = found - stated * np.vdot(stated, found) / np.vdot(stated, stated)
        require(abs(gap).max() < 1e-7 * size, f"the linear equation ({n}) has the right slopes")
    print("Checked numerically: the linear model is the expansion of the nonlinear one.")
'''

# The names that a script gives a meaning of its own, and that no name of the user's may hide.
RESERVED = (
    "np", "scipy", "sp", "accumulate", "Math", "display", "get_ipython", "Q", "t", "E", "root",
    "require", "show", "show_conditions", "date", "terms", "termwise", "shift", "unpack", "rule",
    "news", "in_states", "residual", "match_coefficients", "evaluate", "check_in_numbers",
    "numerator", "relations_of", "prove_zero", "prove", "along", "by_rules", "prove_on_paths",
    "solve_by_qz", "in_numbers", "check_against_qz", "check_linearization", "shocks", "predetermined",
    "unspecified", "defined", "forward_sums", "recursions", "model", "guess", "drivers", "laws",
    "always_zero", "matching", "closed_form", "values", "numbers", "relations", "paths", "proved",
    "to_prove", "remainder", "unexpanded", "nonlinear", "steady_state", "levels", "logged",
)  # fmt: skip
_NEED = re.compile(r" {2}#\? ([a-z ]+)$")


def tools(needs: Container[str], unknown: str) -> str:
    """`unknown` is the script's name for the z of its polynomials."""
    parts = [_IMPORTS, _EXPECTATIONS, _MATCHING, _NUMBERS, _REMAINDERS]
    parts += [*[_PATHS] * ("paths" in needs), _QZ, *[_LINEARIZATION] * ("linearization" in needs)]
    lines = (
        _NEED.sub("", line)
        for line in "\n\n\n".join(part.strip("\n") for part in parts).split("\n")
        if not (need := _NEED.search(line)) or need[1] in needs
    )
    return re.sub(r"\bz\b", unknown, "\n".join(lines))
