"""The sections on the exact solution of a nonlinear model."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.points import Valuation
from symrex.algebra.powers import dated_name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.deriving.nonlinear.bounds_section import write_unconfirmed
from symrex.deriving.nonlinear.exact_search import ExactSearch, Ratio, Rules
from symrex.deriving.nonlinear.monte_carlo import driver_laws, write_monte_carlo
from symrex.deriving.sheet.check_section import record_findings, write_check_summary
from symrex.deriving.sheet.document import Detail, Step
from symrex.deriving.sheet.numbers_beside import write_numbers
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import below_one, by_number
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.solving.as_written.findings import findings_for_laws
from symrex.solving.steady.elimination import Found
from symrex.solving.steady.roles import Roles, drivers_of, roles_of

_MOST_VARIABLES = 10
_LONGEST_OFFERED = 30  # symbols in a rule
_SECONDS = 2.0
Way = tuple[list[Found], Rules] | Ratio


def _way(search: ExactSearch, tries_all: bool) -> Way | None:
    ratios = list(search.ratios(tries_all))

    def merit(ratio: Ratio) -> tuple[bool, float]:
        return ratio.slope is None, sum(map(search.write.size, ratio.shares.values()))

    return min(ratios, key=merit) if ratios else search.directly()


def offer_exact_solution(
    sheet: Worksheet, steps: Sequence[Step], typed: Model
) -> dict[str, object]:
    """Write it if there is a short one, and the model does not state it already."""
    model, way = sheet.model, None
    if len(model.variables) > _MOST_VARIABLES or model.text.is_dynare or model.text.functions:
        return {}
    with suppress(InputError, ZeroDivisionError), limits.time_budget(_SECONDS):
        search = ExactSearch(model)
        is_buried = bool(search.stocks) and len(search.static) > 2  # a law of motion in pieces
        way = _way(search, tries_all=False) if search.ahead or model.optima or is_buried else None
    if way is None or not search.chosen:
        return {}
    if max(map(search.write.size, _shown_rules(search, way).values())) > _LONGEST_OFFERED:
        return {}
    rules = _write_solution(sheet, steps, search, way)[0]
    _check_as_typed(sheet, typed, rules)
    return {"exact": {variable.name: rule for variable, rule in rules.items()}}


def exact_solution(sheet: Worksheet, steps: Sequence[Step], typed: Model) -> Preface:
    """As the whole derivation."""
    model = sheet.model
    search = ExactSearch(model)
    if not search.chosen or (way := _way(search, tries_all=True)) is None:
        euler = roles_of(model, "The method 'exact'").euler
        cause = (
            "The method 'exact' does not fit this model: no ratio of two variables makes its Euler"
            " equation linear."
        )
        place = model.equations[euler].relation.place
        raise InputError(cause, place, "The linear approximation needs no option.")
    rules, solution = _write_solution(sheet, steps, search, way)
    results: dict[str, object] = {
        "exact": {variable.name: rule for variable, rule in rules.items()}
    }
    if roles := _roles(model):
        growing = _write_trend(sheet, search, roles, rules, solution)
        if not model.parameters.unset and not model.exogenous:
            results |= write_monte_carlo(sheet, roles, rules, growing)
    results |= write_unconfirmed(sheet)
    sheet.section("Checks")
    _check_as_typed(sheet, typed, rules)
    write_check_summary(sheet)
    definitions = {item.name: item.value for item in model.parameters.definitions}
    return Preface(sheet.document, results, definitions, [step.relation for step in solution])


def _roles(model: Model) -> Roles | None:
    with suppress(InputError):
        return roles_of(model, "")
    return None


def _check_as_typed(sheet: Worksheet, typed: Model, rules: dict[Variable, Node]) -> None:
    with suppress(InputError):  # a driver that is given only implicitly cannot be simulated
        laws = driver_laws(sheet.model, drivers_of(sheet.model)) | rules
        record_findings(sheet, findings_for_laws(typed, laws))


def _shown_rules(search: ExactSearch, way: Way) -> Rules:
    """Shares of output say more than formulas in the states do. What the model defines is left out."""
    rules = dict(way.rules if isinstance(way, Ratio) else way[1])
    if isinstance(way, Ratio):
        rules |= {
            n: search.powers.substitute(v, {search.now: way.level}) for n, v in way.shares.items()
        }
    in_use = frozenset().union(*(rule.names for rule in rules.values()))
    for variable in search.chosen:
        name = dated_name(variable)
        typed = [e.relation for e in search.model.equations if e.relation.left == variable]
        is_same = any(search.gap(r) == Scalar.of(name) - rules[name] for r in typed)
        if typed and (name in in_use or is_same) and len(rules) > 1:
            del rules[name]
    return rules


def _relations(search: ExactSearch, rules: Rules) -> list[Relation]:
    chosen = (variable for variable in search.chosen if dated_name(variable) in rules)
    return [
        tree.equation(variable, search.write(rules[dated_name(variable)])) for variable in chosen
    ]


def _as_printed(search: ExactSearch, relations: Sequence[Relation]) -> Rules:
    return {min(search.powers.read(r.left).names): search.powers.read(r.right) for r in relations}


def _write_solution(
    sheet: Worksheet, steps: Sequence[Step], search: ExactSearch, way: Way
) -> tuple[dict[Variable, Node], list[Step]]:
    """Returns each rule in the states alone, and its step."""
    sheet.section("The exact solution")
    start = sheet.position()
    if isinstance(way, Ratio):
        premises, rules = _write_ratio(sheet, steps, search, way), way.rules
    else:
        premises, rules = _write_elimination(sheet, steps, search, way), way[1]
    sheet.detail_since(start, Detail())
    relations = _relations(search, rules)
    printed = _as_printed(search, relations)
    with sheet.shown_if(False):
        holds = search.solves(printed)
        solution = [sheet.conclude(relation, holds, premises) for relation in relations]
    others = (
        [steps[row] for row in search.static if row not in way.rows]
        if isinstance(way, Ratio)
        else []
    )
    sheet.say(
        *(("With {}, and no approximation,", others) if others else ("With no approximation,",))
    )
    shown = _relations(search, _shown_rules(search, way))
    with sheet.boxed():
        for relation in shown:
            sheet.conclude(
                relation,
                search.powers.is_zero(search.under(search.gap(relation), printed)),
                premises,
            )
    write_numbers(sheet, shown, Valuation(sheet.model.parameters.point()))
    sheet.check("The exact rules satisfy the model", "proved", "exact algebra")
    return {v: r.right for v, r in zip(search.chosen, relations, strict=True)}, solution


def _write_elimination(
    sheet: Worksheet, steps: Sequence[Step], search: ExactSearch, way: tuple[list[Found], Rules]
) -> list[Step]:
    found, rules = way
    sheet.say("Solve the equations in turn, and put each result into the others:")
    written: list[Step] = []
    for item in found:
        relation = tree.equation(search.write(Scalar.of(item.name)), search.write(item.value))
        holds = search.powers.is_zero(search.under(search.gap(relation), rules))
        with sheet.shown_if(
            not search.powers.is_zero(search.gap(relation) - search.gaps[item.row])
        ):
            written.append(sheet.conclude(relation, holds, [steps[item.row], *written]))
        written[-1].sources = (steps[item.row],)
    return written


def _write_ratio(
    sheet: Worksheet, steps: Sequence[Step], search: ExactSearch, ratio: Ratio
) -> list[Step]:
    powers, write, euler = search.powers, search.write, steps[search.ahead[0]]
    static = [steps[row] for row in (*ratio.rows, *search.constant_rows)]
    sheet.say("Define the ratio")
    quotient = tree.equation(search.ratio, tree.Divide(ratio.above, ratio.below))
    definition = sheet.state(quotient, "definition")
    relations = _relations(search, ratio.shares)
    printed = _as_printed(search, relations)
    claims = [*(search.gaps[row] for row in ratio.rows), powers.read(residual(quotient))]
    holds = all(powers.is_zero(search.under(claim, printed)) for claim in claims)
    with sheet.shown_if(bool(ratio.rows)):
        sheet.say("Then {} {}", static, by_number(static, "gives", "give"))
        shares = [sheet.conclude(relation, holds, [definition, *static]) for relation in relations]
    these = "these" if ratio.rows else "this"
    gap = search.under(search.gaps[search.ahead[0]], printed)
    constant = tree.equation(search.ratio, write(ratio.level))
    level = powers.read(constant.right)
    is_fixed = powers.is_zero(powers.substitute(gap, {search.now: level, search.later: level}))
    if ratio.slope is None or ratio.slope.is_one:
        sheet.say(
            "Put {} into {}, and guess that the ratio is constant. All else cancels, and",
            these,
            euler,
        )
        return [*shares, sheet.conclude(constant, is_fixed, [euler, *shares])]
    sheet.say("Put {} into {}. All else cancels, and the equation becomes linear:", these, euler)
    ahead = tree.Expect(Date(), Variable(search.ratio.name, Date(1)))
    right = tree.add(write(ratio.level * (1 - ratio.slope)), write.tidy.times(ratio.slope, ahead))
    linear = tree.equation(search.ratio, right)
    cofactor = gap / search.gap(linear)
    is_known = sheet.model.is_certain or all(powers.is_known(g, 0) for g in cofactor.used)
    is_factor = (cofactor.denominator / search.gap(linear).numerator).bottom.is_constant()
    forward = sheet.conclude(linear, is_known and not is_factor, [euler, *shares])
    weight = write(ratio.slope)
    sheet.say(
        "Iterate forward. If {} and the ratio stays bounded, the geometric series gives",
        below_one(weight),
    )
    return [*shares, sheet.conclude(constant, is_fixed, [forward])]


def _write_trend(
    sheet: Worksheet,
    search: ExactSearch,
    roles: Roles,
    rules: Mapping[Variable, Node],
    solution: Sequence[Step],
) -> list[Variable]:
    """If the new stock is proportional to the old, it has a unit root. Returns what grows with it."""
    read, stock, new = search.powers.read, roles.stock, roles.chosen[0]
    ratios = {variable: read(rule) / read(stock) for variable, rule in rules.items()}
    growing = [
        variable for variable, ratio in ratios.items() if dated_name(stock) not in ratio.names
    ]
    if new not in growing:
        return []
    others = [variable for variable in growing if variable != new]
    if not any(name.stands_for for name in ratios[new].names):
        power = tree.Power(search.write(ratios[new]), tree.Symbol(tree.TIME))
        first = tree.Element(stock.name, tree.number(stock.date.offset))
        sheet.say(
            "So {} changes at a constant rate: {}.",
            stock,
            tree.equation(stock, tree.multiply(power, first)),
        )
        return [*others, stock]

    def in_logs(variable: Variable) -> Step:
        logs = [
            tree.Call("log", (part,)) for part in (variable, stock, search.write(ratios[variable]))
        ]
        relation = tree.equation(tree.subtract(logs[0], logs[1]), logs[2])
        gap = read(rules[variable]) - read(stock) * read(logs[2].arguments[0])
        return sheet.conclude(relation, search.powers.is_zero(gap), solution)

    sheet.section("A unit root")
    sheet.say("In logs, where they exist, the stock's growth does not depend on its level:")
    in_logs(new)
    sheet.say(
        "So {} has a unit root: whatever moves it does so for good.", tree.Call("log", (stock,))
    )
    if others:
        sheet.say(
            "If the drivers are stationary, {} {} cointegrated with it:",
            [tree.Call("log", (v,)) for v in others],
            by_number(others, "is", "are"),
        )
        for variable in others:
            in_logs(variable)
    return [*others, stock]
