"""The sections of a script: model, guess, matching, closed form, proof and numeric checks."""

from collections.abc import Iterable, Iterator, Mapping
from math import comb

from symrex.algebra import tree
from symrex.algebra.forms import COUNTER, Atom, Dated, Form, Process, Series
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.algebra.scalar import Kernel, Scalar
from symrex.algebra.tree import Date, Node
from symrex.deriving.sheet.result import Derived, Prepared
from symrex.deriving.sheet.writing import Writer, atom_tree
from symrex.exporting.lecture.calibration import cutoff, usable_values
from symrex.exporting.lecture.cells import Cell, Code, Heading, Prose, one_line
from symrex.exporting.lecture.linearization import Linearization, linearization_of
from symrex.exporting.lecture.paths import Lemma
from symrex.exporting.lecture.rehearsal import provable
from symrex.exporting.lecture.spelling import WIDTH, Spelling, folded
from symrex.exporting.lecture.statement import sum_today
from symrex.exporting.lecture.tools import RESERVED, tools
from symrex.model.parameters import symbols_in
from symrex.solving.blocks import ROOT
from symrex.solving.closed_form.glossary import Definition, RootOf


def lecture(derived: Derived, prepared: Prepared, is_notebook: bool) -> list[Cell]:
    return list(_Lecture(derived, prepared, is_notebook).cells())


def _dictionary(
    items: Iterable[tuple[str, str]], notes: Iterable[str] = (), indent: str = ""
) -> str:
    """One entry a line, with a comment beside or above those that have a note."""
    lines, remarks = [], iter(notes)
    for key, value in items:
        entry, note = folded(f"{key}: {value},", f"{indent}    "), one_line(next(remarks, ""))
        if note and len(entry) == 1 and len(entry[0]) + len(note) + 4 <= WIDTH:
            entry[0] += f"  # {note}"
        elif note:
            entry.insert(0, f"{indent}    # {note}")
        lines += entry
    return "\n".join([indent + "{", *lines, indent + "}"]) if lines else indent + "{}"


def _table(name: str, items: Iterable[tuple[str, str]], notes: Iterable[str] = ()) -> str:
    return f"{name} = {_dictionary(items, notes)}"


def _row(name: str, items: Iterable[str], brackets: str = "[]") -> str:
    return "\n".join(folded(f"{name} = {brackets[0]}{', '.join(items)}{brackets[1]}"))


def _code(*pieces: str) -> Code:
    return Code("\n".join(pieces).strip("\n"))


class _Lecture:
    def __init__(self, derived: Derived, prepared: Prepared, is_notebook: bool) -> None:
        self.derived, self.prepared = derived, prepared
        self.statement, self.lemmas = provable(derived.closed)
        self.system, self.glossary = self.statement.system, derived.closed.glossary
        self.model = self.system.model
        self.linearization = linearization_of(prepared)
        self.spell = Spelling(RESERVED)
        self.letters = self.system.letters | {name.look.base for name in self.statement.entries}
        self.z = Name(unused_letter(("z", "zeta", "xi", "chi"), self.letters))
        self.needs = self._needs(is_notebook)
        self.declared: set[str] = set()

    def _needs(self, is_notebook: bool) -> set[str]:
        statement = self.statement
        scalars = [*statement.matching.values(), *self.model.parameters.defined.values()]
        scalars += [e.value for e in statement.entries.values() if isinstance(e, Definition)]
        typed = [e.relation for e in self.system.stated] + [d.value for d in statement.defined]
        has_functions = any(isinstance(g, Kernel) for s in scalars for g in s.used) or any(
            isinstance(part, tree.Call) for node in typed for part in tree.walk(node)
        )
        has_roots = any(isinstance(entry, RootOf) for entry in statement.entries.values())
        found = [
            "notebook" if is_notebook else "script",
            "predetermined" if self.model.predetermined else "plain dates",
            "defined" if statement.defined else "nothing defined",
            "drivers" if statement.kept else "no drivers",
            "roots" if has_roots else "no roots",
            "paths" if self.lemmas else "no paths",
            "polynomials" * (has_roots or bool(self.lemmas)),
            "linearization" * bool(self.linearization and self.linearization.values is not None),
            "functions" * has_functions,
            ("functions and defined" if statement.defined else "functions alone") * has_functions,
            "sums" * bool(statement.sums),
            "unspecified" * bool(self.model.exogenous),
            "vanishing" * bool(statement.vanishing),
            "old" * (self.system.has_lagged_expectations or self._has_old_forecasts()),
        ]
        return set(found)

    def _has_old_forecasts(self) -> bool:
        """In the guess, or typed but lost when the terms of an equation are collected."""
        parts = (part for e in self.system.stated for part in tree.walk(e.relation))
        return any((atom.information or 0) < 0 for atom in self.statement.atoms) or any(
            isinstance(part, tree.Expect) and part.information.offset < 0 for part in parts
        )

    def cells(self) -> Iterator[Cell]:
        yield Heading(self.model.title or "A rational-expectations model", 1)
        yield Prose(
            """This states the model, makes a guess, matches coefficients, and proves that the closed
            form solves the matching equations. It then checks the result against QZ. The run stops
            with an error at the first claim that fails.""",
        )
        yield Prose("The equations are", formulas=[e.relation for e in self.system.stated])
        yield Heading("Tools")
        yield Prose("These hold nothing of the model. On a first reading, go on to section 1.")
        yield Code(tools(self.needs, self.spell.name(self.z)), is_folded=True)
        sections = [
            ("The model", self._model()),
            ("The guess", self._guess()),
            ("Matching coefficients", self._matching()),
            ("The closed form", self._closed_form()),
            ("The proof", self._proof()),
            ("The stable solution, by QZ", self._qz()),
        ]
        if self.linearization:
            sections.append(("The linearization", self._linearization(self.linearization)))
        for number, (title, cells) in enumerate(sections, 1):
            yield Heading(f"{number}. {title}")
            yield from cells

    def _declare(self, names: Iterable[str], is_dated: bool = False) -> list[str]:
        new = [name for name in dict.fromkeys(names) if name not in self.declared]
        self.declared.update(new)
        return list(self.spell.declarations(new, is_dated))

    def _names(self, listed: str, names: Iterable[str]) -> str:
        return _row(listed, map(self.spell.name, names))

    def _formula(self, scalar: Scalar) -> str:
        return self.spell(self.glossary.tidy.in_fractions(scalar))

    def _polynomial(self, scalar: Scalar) -> str:
        tidy, z = self.glossary.tidy, tree.Symbol(self.z)
        terms = (
            tidy.times(coefficient, tree.power(z, power)) if power else tidy(coefficient)
            for power, coefficient in enumerate(scalar.coefficients(ROOT))
            if coefficient
        )
        return self.spell(tree.add(*reversed(list(terms))))

    def _atom(self, atom: Atom) -> Node:
        if isinstance(atom, Series):
            name = self.statement.sums[sum_today(atom)]
            return tree.Expect(Date(atom.information or 0), tree.Variable(name))
        return atom_tree(atom) if atom else tree.ONE

    def _form(self, form: Form) -> Node:
        tidy = self.glossary.tidy
        return tree.add(*(tidy.times(c, self._atom(a)) if a else tidy(c) for a, c in form.items()))

    def _today(self, variable: Process) -> str:
        return self.spell(atom_tree(Dated(variable)))

    def _equation(self, row: int) -> Node:
        """As it was typed, or with its terms collected if it holds sums or operators."""
        form = self.system.forms[row]
        if row < len(self.system.stated):
            typed = self.system.stated[row].relation
            is_plain = not any(isinstance(p, tree.Sum | tree.Operator) for p in tree.walk(typed))
            if is_plain and self.model.normalizer().residual(typed) == form:
                return typed
        left = Form.of(form.atoms[0], form[form.atoms[0]])
        return tree.equation(self._form(left), self._form(left - form))

    def _model(self) -> Iterator[Cell]:
        model, system, spell = self.model, self.system, self.spell
        equations = [self._equation(row) for row in range(len(system.forms))]
        if self.linearization:
            yield Prose(
                """The model is nonlinear. What follows solves its first-order expansion around the
                steady state, which the last section states. Each variable is a deviation."""
            )
        elif self.prepared.model.optima:
            yield Prose("The equations include first-order conditions, which are taken as given.")
        if system.helpers:
            writer = Writer(self.glossary)
            yield Prose(
                "These get names, and an equation each after the model's own:",
                formulas=[writer.rule(h.process, h.meaning) for h in system.helpers],
            )
        for notice in dict.fromkeys([*self.prepared.model.notices, *system.notices]):
            yield Prose("Note:", notice)
        yield Prose(
            "A variable is written `x[t - 1]`, and its expectation at date s is `E(s, x[t + 1])`."
            + " A predetermined one is known a period before its date." * bool(model.predetermined)
        )
        dated = [*(v.name for v in system.variables), *model.exogenous, *model.shocks]
        names = [*model.parameters.names, *model.parameters.defined, *symbols_in(equations)]
        lists = {"predetermined": model.predetermined, "unspecified": model.exogenous}
        defined = [(spell.name(d.name), spell(d.value)) for d in self.statement.defined]
        sums = list(self.statement.sums.values())
        yield _code(
            *self._declare(names),
            *self._declare([*dated, *sums], is_dated=True),
            self._names("shocks", model.shocks),
            *(self._names(listed, members) for listed, members in lists.items() if members),
            *[self._names("forward_sums", sums) + "  # for the guess"] * bool(sums),
            "",
            *[_table("defined", defined)] * bool(defined),
            _table(
                "model",
                ((str(n), spell(equation)) for n, equation in enumerate(equations, 1)),
                (equation.comment for equation in system.stated),
            ),
        )

    def _guess(self) -> Iterator[Cell]:
        statement = self.statement
        has_drivers = any(v in self.glossary.drivers for v in statement.guess)
        yield Prose(
            (
                "Each variable is linear in the states, with coefficients that are to be found."
                + " A driving process keeps its own law of motion." * has_drivers
            )
            if statement.unknowns
            else "There is no coefficient to find: each variable follows from the past."
        )
        lines = self._declare(statement.unknowns)
        in_guess = set[Name]().union(*(rule.names for rule in statement.guess.values()))
        lines += self._declare(name for name in statement.entries if name in in_guess)
        if statement.sums:
            writer = Writer(self.glossary)
            yield Prose(
                """An unspecified process enters through sums of its forecasts, which are taken to
                converge. Each is its first term plus a multiple of the next period's sum.""",
                formulas=[
                    tree.equation(self._atom(atom), writer.atom(atom)) for atom in statement.sums
                ],
            )
            lines.append(_table("recursions", map(self._recursion, statement.sums)))
        rules = statement.guess.items()
        lines.append(
            _table("guess", ((self._today(v), self.spell(self._form(r))) for v, r in rules))
        )
        if statement.kept:
            lines += [
                "# The current value of a driver counts as a state, except in its own law of motion.",
                _row("drivers", map(self._today, statement.kept)),
                _row("laws", (str(row + 1) for row in statement.laws)),
            ]
        if statement.vanishing:
            lines.append(self._names("always_zero", (v.name for v in statement.vanishing)))
        yield _code(*lines)

    def _recursion(self, atom: Series) -> tuple[str, str]:
        power, sums = atom.weight.degree(COUNTER), self.statement.sums
        later = (
            tree.multiply(
                tree.number(comb(power, n)), tree.Variable(sums[sum_today(atom, n)], Date(1))
            )
            for n in range(power + 1)
        )
        first = tree.ZERO if power else tree.Variable(atom.process.name)
        value = tree.add(first, self.glossary.tidy.times(atom.ratio, tree.add(*later)))
        return self.spell(tree.Variable(sums[atom])), self.spell(value)

    def _matching(self) -> Iterator[Cell]:
        yield Prose(
            """Put the guess into each equation and take the expectations. What is left is linear
            in the states. It must be zero whatever they are, so each coefficient must be zero."""
        )
        yield _code("matching = match_coefficients()", "show_conditions(matching)")

    def _closed_form(self) -> Iterator[Cell]:
        entries, spell = self.statement.entries, self.spell
        factors = list(dict.fromkeys(e.factor for e in entries.values() if isinstance(e, RootOf)))
        letter = unused_letter("PRDW", self.letters)
        polynomials = {
            factor: spell.name(subscripted(letter, n) if len(factors) > 1 else letter)
            for n, factor in enumerate(factors, 1)
        }
        yield Prose(
            "These are the formulas to be verified. Each uses only the parameters and earlier names."
            + """ `root(P, 0)` is the root of P of least modulus, `root(P, 1)` the next, and so
            on."""
            * bool(factors)
        )
        lines = self._declare(entries)
        for factor, name in polynomials.items():
            text = self._polynomial(factor.at(Scalar.of(ROOT)))
            is_short = len(name) + len(text) + 3 <= WIDTH
            lines += [f"{name} = {text}"] if is_short else folded(f"{name} = ({text})")
        formulas = (
            self._formula(entry.value)
            if isinstance(entry, Definition)
            else f"root({polynomials[entry.factor]}, {entry.rank})"
            for entry in entries.values()
        )
        yield _code(
            *lines,
            _table("closed_form", zip(map(spell.name, entries), formulas, strict=True)),
            "show(guess)",
            "show(closed_form)",
        )

    def _values(self, name: str, values: Mapping[Name, float]) -> str:
        items = (f"{self.spell.name(n)}: {repr(v).removesuffix('.0')}" for n, v in values.items())
        return _row(name, items, "{}")

    def _proof(self) -> Iterator[Cell]:
        values, is_moved = usable_values(self.statement, self.lemmas)
        origin = (
            "These are near the model's values, at which a formula is 0/0 or a root is repeated."
            if is_moved
            else "symrex chose those that the model does not give."
            if self.model.parameters.unset
            else ""
        )
        yield Prose(
            f"""First in numbers, where a wrong formula shows at once and no denominator may be
            zero. The values do not enter the exact proof. {origin}"""
        )
        names = "defined | closed_form" if self.statement.defined else "closed_form"
        yield _code(
            self._values("values", values),
            f"numbers = evaluate({names}, values)",
            f"check_in_numbers(matching, {names})",
        )
        yield Prose(
            """Now exactly. Each name obeys a polynomial equation in itself and in earlier names.
            A formula that leaves no remainder on division by these is zero, for all parameter
            values at which no denominator is zero."""
        )
        yield _code(f"relations = relations_of({names})", *["prove(matching)"] * (not self.lemmas))
        if self.lemmas:
            yield from self._paths()

    def _paths(self) -> Iterator[Cell]:
        yield Prose(
            """The matching equations on the lags are too long to multiply out, but there is a
            shorter way. Take a path that grows by a stable root z each period. If it obeys both
            the model and the closed form, the matching equations, weighted by its initial state,
            add up to zero. If such paths start in every direction, each matching equation is zero.
            That last point is that a determinant is not zero, which one set of values shows."""
        )
        yield Prose(
            """A path has three parts: the polynomial of its stable roots, each variable at its
            earliest date, and any shorter forms of its values. All three are verified."""
        )
        held = (name for lemma in self.lemmas for name in lemma.unexpanded(self.statement))
        yield _code(
            "# To save work, each claim is first tried without the formulas for these.",
            self._names("unexpanded", held),
            "proved = []",
            *(line for lemma in self.lemmas for line in self._lemma(lemma)),
        )
        alike = [
            f"to_prove[{row + 1}, {self.spell(self._atom(shock))}] -= {self._multiple(c)}matching["
            f"{row + 1}, {self.spell(self._atom(lag))}]"
            for lemma in self.lemmas
            for shock, form in lemma.alike.items()
            for lag, c in form.items()
            for row in lemma.rows
            if {(row, shock), (row, lag)} <= self.statement.matching.keys()
        ]
        yield Prose(
            "The other matching equations are divided as they stand."
            + """ But where a shock enters as a multiple of a lag, that multiple of the lag's
            equation, which is now known to be zero, is taken off first."""
            * bool(alike)
        )
        yield _code(
            "to_prove = {key: value for key, value in matching.items() if key not in proved}",
            *alike,
            "prove(to_prove)",
        )

    def _multiple(self, factor: Scalar) -> str:
        return "" if factor.is_one else f"({self._formula(factor)}) * "

    def _lemma(self, lemma: Lemma) -> Iterator[str]:
        yield "paths = ["
        for path in lemma.paths:
            yield "    ("
            yield from folded(f"{self._polynomial(path.stable)},", " " * 8)
            for part in (path.start, path.short):
                pairs = ((self.spell(self._atom(a)), self._polynomial(v)) for a, v in part.items())
                yield _dictionary(pairs, indent=" " * 8) + ","
            yield "    ),"
        yield "]"
        given_by = ", ".join(f"{self._today(v)}: {row + 1}" for v, row in lemma.given_by.items())
        rows = [row + 1 for row in lemma.rows]
        yield from folded(f"proved += prove_on_paths({rows}, paths, given_by={{{given_by}}})")

    def _qz(self) -> Iterator[Cell]:
        statement = self.statement
        yield Prose(
            """The proof holds for any choice of roots. To see that this is the stable solution,
            solve the model at the values by QZ, with no use of the closed form, and simulate it
            from a random state. The closed form must hold all along that path. A root on the unit
            circle counts as stable. At other values the formulas give the stable solution as long
            as the same roots are stable."""
        )
        # Old forecasts, and the lags of what is always zero, start out at random like the rest.
        has_past = not self.needs.isdisjoint(["old", "vanishing"]) or self.system.helpers
        ages = [-a.information for a in statement.atoms if a.information]
        ages += [-a.date for a in statement.atoms if isinstance(a, Dated)]
        warm_up = max([0, *ages]) * (1 + len(statement.vanishing)) if has_past else 0
        yield Code(f"check_against_qz(cutoff={cutoff(statement)!r}, warm_up={warm_up})")

    def _linearization(self, found: Linearization) -> Iterator[Cell]:
        spell = self.spell
        yield Prose(
            """The nonlinear equations are numbered as the linear ones are. The variables in
            `logged` were taken in log deviations from the steady state, and the others in
            differences from it."""
            + " First-order conditions are taken as given." * bool(self.prepared.model.optima)
            + (
                """ SymPy differentiates each equation at the steady state. The slopes must be a
                multiple of the linear equation's."""
                if found.values is not None
                else """ The linearization is not checked here, since the steady state has no
                formula and the model gives no values."""
            )
        )
        used = symbols_in([*found.equations, *found.formulas.values(), *found.levels.values()])
        levels = (f"{spell.name(x)}: {spell(level)}" for x, level in found.levels.items())
        yield _code(
            *self._declare([*used, *found.formulas, *(found.values or ())]),
            _table("nonlinear", ((str(n), spell(e)) for n, e in enumerate(found.equations, 1))),
            _table("steady_state", ((spell.name(n), spell(v)) for n, v in found.formulas.items())),
            _row("levels", levels, "{}"),
            self._names("logged", found.logged),
        )
        if found.values is not None:
            yield _code(self._values("values", found.values), "check_linearization(values)")
