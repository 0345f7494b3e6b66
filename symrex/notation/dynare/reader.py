"""Tells Dynare's statements from MATLAB's as Dynare's preprocessor does, and reads both."""

import re
from collections.abc import Iterator
from pathlib import Path

from symrex.errors import InputError, Place
from symrex.notation.dynare import blocks, keywords
from symrex.notation.dynare.contents import Block, Command, Contents, Fault, Setting
from symrex.notation.dynare.declarations import Declarations
from symrex.notation.dynare.equations import Equations
from symrex.notation.dynare.expressions import expression
from symrex.notation.dynare.macros.expansion import expanded
from symrex.notation.dynare.matlab.formulas import formula
from symrex.notation.dynare.matlab.statements import matlab_statements, nested
from symrex.notation.dynare.matlab.syntax import Statement
from symrex.notation.dynare.options import first_line, read_options
from symrex.notation.dynare.source import NAME, VERBATIM, Cursor, without_comments
from symrex.notation.excerpt import Document, Excerpt, joined

_BLOCKS = (*keywords.VALUE_BLOCKS, *keywords.IDLE_BLOCKS)
_MATLAB_LINE = r"(?:[^\n]*\.\.\.[^\S\n]*\n\s*)*[^\n]*"
_REST = r"(?:'[^']*'|[^;])*;?"
_REST_OF_BLOCK = rf"[\s\S]*?\b{blocks.BLOCK_END}"


def read_mod(document: Document) -> Contents:
    path = Path(document.name)
    if (program := path.with_name(f"{path.stem}_steadystate.m")).is_file():
        raise InputError(
            f"Dynare would run {program.name}, which may set the steady state and parameters."
            " symrex does not run MATLAB.",
            Place(document.name),
            "Copy the .mod file to another folder, and give it an initval or steady_state_model"
            " block.",
        )
    flags = first_line(document)
    cursor = Cursor(without_comments(expanded(document, flags.definitions, flags.folders)))
    contents = Contents(document.name, flags.is_strict)
    reader = _Reader(cursor, contents)
    contents.statements = nested(reader.statements())
    reader.equations.finish()
    return contents


class _Reader:
    def __init__(self, cursor: Cursor, contents: Contents) -> None:
        self.cursor = cursor
        self.contents = contents
        self.declarations = Declarations(contents, cursor.text)
        self.equations = Equations(self.declarations)
        self.has_computed = self.has_solving = False

    def statements(self) -> Iterator[Statement]:
        """A line that starts with no keyword and no declared name is MATLAB's, to its end."""
        cursor = self.cursor
        lines: list[Excerpt] = []
        while not cursor.is_done:
            if verbatim := cursor.take(VERBATIM):
                lines += self.line(*verbatim.span("code"))
            elif word := self.opening_word():
                yield from matlab_statements(joined(lines)) if lines else ()
                lines = []
                yield from self.tolerant(word)
            elif not cursor.take(";"):
                lines += self.line(*cursor.expect(_MATLAB_LINE, "A statement").span())
        yield from matlab_statements(joined(lines)) if lines else ()

    def line(self, start: int, end: int) -> list[Excerpt]:
        return [self.cursor.excerpt.cut(start, end), self.cursor.excerpt.typed_at(end, "\n")]

    def opening_word(self) -> str:
        """A keyword, "=" for a statement about a declared name, or nothing for MATLAB code."""
        cursor = self.cursor
        if names := cursor.peek(r"\[([\w\s,]+)\]\s*\."):
            return "=" * all(name in self.contents for name in re.findall(NAME, names[1]))
        if not (head := cursor.peek(rf"({NAME})(\s*=(?!=)|\.)?")):
            return ""
        word = head[1].lower()
        if word == "sigma_e" and head[1] not in self.contents and cursor.peek(r"\w+\s*=\s*\["):
            return word
        # Version 5 passes a line that starts with resid on to MATLAB.
        is_passed_on = cursor.peek(rf"resid\b[^\n]*;[^\S\n]*{NAME}\s*=")
        if word in keywords.ALL and not head[2] and not is_passed_on:
            return word
        return "=" * (head[1] in self.contents)

    def tolerant(self, word: str) -> list[Statement]:
        """The run may end before a fault that follows a computation, unless that is in the model."""
        cursor, start, place = self.cursor, self.cursor.at, self.cursor.place
        is_vital = not self.has_computed or word in (*keywords.MODEL_STATEMENTS, *keywords.POLICY)
        self.has_computed |= word in (*keywords.SOLVING, *keywords.USING, "check")
        try:
            return list(self.statement(word, place))
        except InputError as error:
            if is_vital or (word in keywords.SOLVING and not self.has_solving):
                raise
            cursor.at = start + 1
            cursor.take(_REST_OF_BLOCK if word in _BLOCKS else _REST)
            return [Fault(place, error)]
        finally:
            self.has_solving |= word in keywords.SOLVING

    def statement(self, word: str, place: Place) -> Iterator[Statement]:
        cursor = self.cursor
        if word == "=":
            yield from self.about_a_name(place)
            return
        cursor.take(NAME)
        if word in keywords.MODEL_STATEMENTS:
            self.model_statement(word, place)
        elif word == "sigma_e":
            cursor.take("=")
            yield Block(place, word, {}, blocks.read_sigma_e(cursor, self.contents))
        elif word in _BLOCKS:
            yield from self.block("estimated_params" if word == "priors" else word, place)
        elif word in keywords.IDLE_COMMANDS:
            cursor.take(_REST)
        else:
            command = Command(place, word, read_options(cursor, word))
            if word in keywords.POLICY:
                self.note_policy(command)
            yield command
            cursor.take(";?" if word in ("steady", "check", "resid") else _REST)

    def note_policy(self, command: Command) -> None:
        planner, is_discretionary = self.contents.planner, command.word == "discretionary_policy"
        if planner.place and planner.is_discretionary != is_discretionary:
            raise InputError(
                "A file asks for commitment or for discretion, but not for both.", command.place
            )
        planner.place, planner.is_discretionary = planner.place or command.place, is_discretionary
        if given := command.options.get("planner_discount"):
            planner.discount = planner.discount or expression(Cursor(given), self.equations.lookup)

    def about_a_name(self, place: Place) -> Iterator[Setting]:
        cursor = self.cursor
        if cursor.take(
            rf"(?:{NAME}|\[[^]]*\])(?:\s*\.{NAME})*?\s*\.(?i:prior|options|subsamples)\b"
        ):
            cursor.take(_REST)
            return
        name = cursor.expect(NAME, "A name")[0]
        if name not in self.contents.parameters:
            cause = f"{name} is not a parameter, so no statement may start with it."
            raise InputError(cause, place, "A variable gets its value in an initval block.")
        cursor.expect("=", "'='")
        rest = cursor.expect("[^;]*;?", "A value")
        inner = Cursor(cursor.excerpt.cut(*rest.span()).sub(r"\.\.\.[^\n]*\n", " "))
        value = formula(inner, self.contents)
        inner.expect(";", "A semicolon")
        yield Setting(place, (name,), value)

    def block(self, word: str, place: Place) -> Iterator[Block]:
        cursor = self.cursor
        options = read_options(cursor, word)
        cursor.expect(";", "A semicolon")
        is_news = "learnt_in" in options and options["learnt_in"].text != "1"
        if word in keywords.IDLE_BLOCKS or is_news or "surprise" in options:
            cursor.expect(_REST_OF_BLOCK, "A block that closes with 'end;'")
            if word in ("shocks", "mshocks", "endval"):
                yield Block(place, "shocks", {}, [Setting(place, (), None, "values")])
        else:
            yield Block(
                place, word, options, blocks.read_settings(word, cursor, place, self.contents)
            )

    def model_statement(self, word: str, place: Place) -> None:
        cursor, contents = self.cursor, self.contents
        if word in keywords.DECLARATIONS:
            self.declarations.read(word, cursor)
            return
        if word == "planner_objective":
            contents.planner.objective = expression(cursor, self.equations.lookup)
        elif word in ("model_remove", "model_replace"):
            self.equations.remove(cursor, with_variables=word == "model_remove")
        else:
            read_options(cursor, word)
        cursor.expect(";", "A semicolon")
        if word in ("model", "model_replace"):
            self.equations.read(cursor, place)
        elif word == "steady_state_model":
            contents.steady_program += blocks.read_settings(word, cursor, place, contents)
        elif word == "occbin_constraints":
            self.equations.read_constraints(cursor, place)
