"""Binder and Pesaran: quasi-difference a system, Z_t - C Z_{t-1}, with C a root of a matrix quadratic."""

from symrex.algebra import tree
from symrex.algebra.forms import Atom, Dated, Form, dated
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node
from symrex.deriving.sheet.forward_sums import forcing
from symrex.deriving.sheet.matrix_writing import (
    define_matrix,
    define_vector,
    inverse,
    matrix_tree,
    times,
)
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.guess import is_unspecified
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "The Binder–Pesaran method"


def misfit(closed: ClosedForm, stage: Stage) -> str:
    block = stage.block
    if (
        any(a.information or abs(a.date) > 1 for form in block.forms for a in block.own_atoms(form))
        or closed.system.has_lagged_expectations
    ):
        return "it needs one lead and one lag at most, and no old expectation"
    if any(is_unspecified(atom, closed.glossary) for atom in _drivers(stage)):
        return "its last step needs the driving processes to be specified"
    if len(block.variables) > 4 or len(block.states) > 2 or not 0 < len(_drivers(stage)) <= 6:
        return (
            "it is written out for up to four variables, two of them lagged, and one to six driving"
            " terms"
        )
    return ""


def _drivers(stage: Stage) -> list[Atom]:
    return [atom for atom in next(iter(stage.guess.values())) if atom not in stage.block.states]


def _ahead(vector: tree.Variable) -> Node:
    return tree.Expect(Date(), tree.shifted(vector, Date(1)))


def solve(work: Work, stage: Stage) -> None:
    sheet, block, drivers = work.sheet, stage.block, _drivers(stage)
    variables, equations, inputs = block.variables, work.equations_of(block), work.inputs_of(stage)
    add, subtract, multiply, equation = tree.add, tree.subtract, tree.multiply, tree.equation
    current = [[f.coefficient(Dated(v)) for v in variables] for f in block.forms]
    lagged = [[-f.coefficient(Dated(v, -1)) for v in variables] for f in block.forms]
    expected = [[-f.coefficient(Dated(v, 1, 0)) for v in variables] for f in block.forms]
    driving = [
        [-stage.law.reduce(forcing(block, form)).coefficient(x) for x in drivers]
        for form in block.forms
    ]

    work.sheet.new_paragraph()
    sheet.say("Stack the variables and the driving terms, and collect their coefficients:")
    Z, X = (
        define_vector(work, "Z Y U", list(map(dated, variables))),
        define_vector(work, "X V R", list(map(Form.of, drivers))),
    )
    K, A = define_matrix(work, "K M N", current), define_matrix(work, "A J Q", lagged)
    B, H = define_matrix(work, "B Gamma Phi", expected), define_matrix(work, "H Psi Pi", driving)
    work.where()
    Z_lag = tree.shifted(Z, Date(-1))
    sheet.say("Then {} {}", sheet.visible(equations), "reads" if len(equations) == 1 else "read")
    model = sheet.deduce(
        equation(multiply(K, Z), add(multiply(A, Z_lag), multiply(B, _ahead(Z)), multiply(H, X))),
        [*equations, *inputs],
    )

    work.sheet.new_paragraph()
    if (roots := work.roots(block)).factors:
        roots.write_choice()
    transition = [[stage.rules[v].coefficient(Dated(w, -1)) for w in variables] for v in variables]
    sheet.say("Take the matrix whose eigenvalues are the roots that are kept, and zero:")
    if stage.modes:
        work.learn_from_paths(stage)
    C = define_matrix(work, "C Theta Xi", transition)
    work.where()
    sheet.say("It solves the matrix quadratic")
    sheet.deduce(
        equation(add(subtract(multiply(B, tree.power(C, 2)), multiply(K, C)), A), tree.ZERO)
    )
    W = tree.Variable(work.fresh_process("W Omega Upsilon").name)
    sheet.name_matrix(W, subtract(Z, multiply(C, Z_lag)))
    sheet.say(
        "so the lag drops out of the equation for {}:", equation(W, subtract(Z, multiply(C, Z_lag)))
    )
    factor = subtract(K, multiply(B, C))
    first_order = sheet.deduce(
        equation(multiply(factor, W), add(multiply(B, _ahead(W)), multiply(H, X))), [model]
    )

    work.sheet.new_paragraph()
    F, G = (
        tree.Symbol(work.glossary.function_name(letters, numbered=False))
        for letters in ("F Sigma Delta", "G Lambda T")
    )
    scaled = tree.Power(factor, tree.number(-1))
    sheet.name_matrix(F, multiply(scaled, B))
    sheet.name_matrix(G, multiply(scaled, H))
    sheet.say(
        "With {} and {}, this is",
        equation(F, multiply(scaled, B)),
        equation(G, multiply(scaled, H)),
    )
    forward = sheet.deduce(equation(W, add(multiply(F, _ahead(W)), multiply(G, X))), [first_order])
    if len(variables) <= 2:
        undo = inverse(
            [
                [k - bc for k, bc in zip(*rows, strict=True)]
                for rows in zip(current, times(expected, transition), strict=True)
            ]
        )
        sheet.say("where")
        for symbol, grid in ((F, expected), (G, driving)):
            sheet.deduce(equation(symbol, matrix_tree(work, times(undo, grid))))
        work.where()
    sheet.say(
        "The driving terms obey {} with",
        equation(_ahead(X), multiply(tree.Symbol(Name(work.glossary.letter("D R Delta"))), X)),
    )
    D = define_matrix(
        work,
        "D R Delta",
        [
            [stage.law.reduce(Form.of(x).shifted(1, 0)).coefficient(y) for y in drivers]
            for x in drivers
        ],
    )
    with sheet.shown_if(False):
        motion = sheet.deduce(equation(_ahead(X), multiply(D, X)), inputs)
    P = tree.Symbol(Name(work.glossary.letter("P R Pi Upsilon O")))
    sheet.say(
        "The eigenvalues of {} are the inverses of the discarded roots, or zero, so {} has one"
        " bounded solution. It is {}, where {} is the sum of {} over all {}. That sum solves {},"
        " which gives",
        F,
        forward,
        equation(W, multiply(P, X)),
        P,
        multiply(
            tree.power(F, tree.Symbol(work.writer.index())),
            G,
            tree.power(D, tree.Symbol(work.writer.index())),
        ),
        work.writer.index(),
        equation(P, add(multiply(F, P, D), G)),
    )
    loadings = define_matrix(
        work,
        "P R Pi Upsilon O",
        [[stage.rules[v].coefficient(x) for x in drivers] for v in variables],
    )
    with sheet.shown_if(False):
        sheet.deduce(equation(multiply(factor, loadings), add(multiply(B, loadings, D), H)))
        solution = sheet.state(equation(W, multiply(loadings, X)), "guess")
        sheet.require(first_order, [solution, motion])
    work.finish(
        stage, [solution], "Then {} is", equation(Z, add(multiply(C, Z_lag), multiply(loadings, X)))
    )
