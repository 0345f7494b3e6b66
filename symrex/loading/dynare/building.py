"""From a `.mod` file to a Model, at the values in force where the file solves it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name
from symrex.errors import InputError, Place
from symrex.loading.dynare import shocks
from symrex.loading.dynare.calibration import assigned_formulas
from symrex.loading.dynare.equations import model_without_values, with_values
from symrex.loading.dynare.remarks import listed, remarks_on
from symrex.loading.dynare.session import Session
from symrex.loading.matlab.arithmetic import smooth
from symrex.loading.matlab.values import Unknown
from symrex.model.model import Model, did_you_mean
from symrex.model.parameters import evaluated
from symrex.notation.dynare import keywords
from symrex.notation.dynare.contents import Block, Command, Contents
from symrex.notation.dynare.matlab.syntax import Statement, walk
from symrex.notation.dynare.reader import read_mod
from symrex.notation.excerpt import Document
from symrex.notation.text import Assignment, Equation


def dynare_model(
    document: Document, overrides: Sequence[Assignment], title: str, wants_logs: bool
) -> Model:
    settings = evaluated(overrides, ())
    contents = read_mod(document)
    session = _run(contents, dict(settings.values.items()), model_without_values(contents, title))
    is_estimated = bool(session.last and session.last.word in keywords.ESTIMATING)
    if (taken := session.start_parameters(is_estimated)) and not is_estimated:
        contents.remarks.append(
            f"With no calibration, the starting value in estimated_params is taken for {listed(taken)}."
        )
    if is_estimated:
        session.start_shocks()
    session.run_program("M_", "oo_")
    model = with_values(session.model, session.values_in_force())
    for name in model.parameters.unset:
        if place := session.shadowing.get(name):
            raise InputError(
                f"Dynare passes this line on to MATLAB, so the parameter {name} gets no value.",
                place,
                f"Start a line of the .mod file with '{name} =', or use set_param_value.",
            )
    model = _with_options(_with_shocks(model, session), session)
    known = [*contents.parameters, *model.spread_names.values()]
    for item in overrides:
        if item.name not in known and (item.name not in session.mentioned or item.name in contents):
            cause = f"The model has no parameter {item.name}."
            raise InputError(cause, item.place, did_you_mean(item.name, known))
    contents.remarks += remarks_on(session, wants_logs)
    _check_bounds(model, session)
    model = replace(model, calibration=tuple(assigned_formulas(contents.statements)))
    if (planner := contents.planner).place:
        from symrex.loading.dynare.planner import with_planner

        if session.discount is None:
            cause = "The file computes a solution before it asks for optimal policy."
            raise InputError(cause, planner.place, "Move this command up.")
        discount = session.discount if isinstance(session.discount, Fraction) else None
        model = with_planner(model, contents, planner, discount)
    return _with_logarithms(model, contents)


def _run(contents: Contents, overrides: Mapping[str, Fraction], model: Model) -> Session:
    """Up to the first command that solves; failing that, the first check, or the first other use."""
    statements = contents.statements
    words = {statement.word for statement in walk(statements) if isinstance(statement, Command)}
    choices = (keywords.SOLVING, ("check",))
    ends = next((ends for ends in choices if words.intersection(ends)), keywords.USING)
    session = Session(contents, overrides, model, ends)
    session.run_file(statements)
    if session.last and session.last.word == "check":
        # check has no use for the variances, so they count even if they come after it.
        last = max((n for n, s in enumerate(statements) if _gives_variances(s)), default=0)
        if session.holds_last_command(statements[:last]):
            further = Session(contents, overrides, model, ())
            further.run_file(statements[: last + 1])
            session.covariance, session.shocks_place = further.covariance, further.shocks_place
    return session


def _gives_variances(statement: Statement) -> bool:
    if not isinstance(statement, Block) or statement.word not in ("shocks", "sigma_e"):
        return False
    return any(setting.kind != "values" for setting in statement.settings)


def _with_shocks(model: Model, session: Session) -> Model:
    names = {shock: shocks.spread_name(shock, session.contents) for shock in model.shocks}
    random = {shock: names[Name(shock)] for shock in session.random}
    spreads, correlations = shocks.spreads_and_correlations(
        session.covariance, random, session.overrides, session.shocks_place
    )
    zeros = {name: session.overrides.get(name, Fraction(0)) for name in names.values()}
    parameters = replace(model.parameters, values=model.parameters.values | zeros | spreads)
    return replace(model, parameters=parameters, spread_names=names, correlations=correlations)


def _with_options(model: Model, session: Session) -> Model:
    radius, is_unchecked = session.option("qz_criterium"), session.option("steadystate", "nocheck")
    if isinstance(radius, Unknown):
        raise radius.error("The option qz_criterium", "Write the number in the file.")
    if radius is not None and radius <= 0:
        raise InputError("qz_criterium must be positive.", session.place)
    if isinstance(is_unchecked, Unknown):
        raise is_unchecked.error("The option nocheck", "Write steady(nocheck), or leave it out.")
    for name in ("partial_information", "ramsey_policy", "discretionary_policy"):
        if session.option(name):
            raise InputError(f"symrex does not follow the option {name}.", session.place)
    # Without steady_state_model, Dynare searches for the steady state in spite of nocheck.
    is_trusted = bool(is_unchecked) and model.text.has_steady_state
    return replace(model, stable_radius=radius, trusts_steady_state=is_trusted)


def _check_bounds(model: Model, session: Session) -> None:
    """A first-order solution ignores a constraint, which is right only where it is slack."""
    contents = session.contents
    if not contents.bounds:
        return
    from symrex.solving.steady.search import steady_levels

    stored = session.stored_values(contents.parameters)
    known = {name: value for name, value in stored.items() if isinstance(value, Fraction)}
    levels = steady_levels(model, model.parameters.given_point()).values
    value = Floats(
        {name: round(float(level), 12) for name, level in (*known.items(), *levels.items())}
    )
    for bound in contents.bounds:
        if value(bound.is_slack) != 1:
            raise InputError(
                "This occasionally binding constraint is not slack at the steady state, so no linear"
                " solution holds around it.",
                bound.place,
                "Write the equations of the regime that you want to solve.",
            )
        contents.remarks.append(
            f"The constraint on line {bound.place.line} is slack at the steady state, and is taken"
            " never to bind."
        )


def _with_logarithms(model: Model, contents: Contents) -> Model:
    """var(log) y adds the variable LOG_y."""
    for name in contents.logged:
        logarithm, start = Name(f"LOG_{name}"), model.starts[name]
        place = Place(contents.source)
        sides = (tree.Variable(logarithm), tree.Call("log", (_decided_today(name, model),)))
        model = replace(
            model,
            variables=(*model.variables, logarithm),
            equations=(*model.equations, Equation(tree.Relation(sides, place=place), "")),
            starts={
                **model.starts,
                name: start if start > 0 else Fraction(1),
                logarithm: smooth("log", start) if start > 0 else Fraction(0),
            },
        )
    return model


def _decided_today(name: Name, model: Model) -> tree.Variable:
    return tree.Variable(name, tree.Date(int(name in model.predetermined)))
