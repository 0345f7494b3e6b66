"""A symbol with its accents and scripts, and the rules that tell dates, labels and powers apart."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from symrex.algebra.names import ACCENTS, GREEK, Look, Name, is_letter, look_of
from symrex.algebra.tree import Node, Symbol, Variable
from symrex.algebra.unknown import Function
from symrex.errors import InputError, Place
from symrex.notation.excerpt import Excerpt

FONTS = "text|textit|textrm|mathrm|mathit|mathbf|mathsf|mathbb|mathcal|mathscr|operatorname|boldsymbol|bm"
EPSILONS = ("eps", "epsilon", "varepsilon")
_FONT = re.compile(rf"\\(?:{FONTS})\b")
_STARS = re.compile(r"\*|\\ast\b|\\star\b")


@dataclass(frozen=True)
class Script:
    """A subscript or superscript. `is_early` marks a superscript written before the date."""

    excerpt: Excerpt
    is_braced: bool = False
    is_early: bool = False

    @property
    def bare(self) -> str:
        """The text without fonts, braces and blanks."""
        return re.sub(r"[{}\s]|\\[,;!]", "", _FONT.sub("", self.excerpt.text))


@dataclass
class Word:
    letters: str
    place: Place
    is_whole: bool = False  # written as one command or in a font, so never split into letters
    accent: str = ""
    below: list[Script] = field(default_factory=list)
    above: list[Script] = field(default_factory=list)
    primes: int = 0
    member: str = ""  # the i of P_t(i)
    is_glued: bool = False  # a round bracket follows with no blank


@dataclass(frozen=True)
class Application:
    """An undated name before a round bracket: a function, or else a product."""

    symbol: Symbol
    arguments: tuple[Node, ...]
    is_glued: bool
    is_raised: bool


@dataclass
class Scope:
    """What the whole text says about its names; it settles the forms that are ambiguous alone."""

    is_latex: bool = False
    parameters: set[str] = field(default_factory=set)
    variables: set[str] = field(default_factory=set)
    whole_words: set[str] = field(default_factory=set)
    shocks: set[str] = field(default_factory=set)
    indices: set[str] = field(default_factory=set)
    operators: set[str] = field(default_factory=set)
    aliases: dict[str, str] = field(default_factory=dict)
    names: dict[str, Name] = field(default_factory=dict)
    readings: list[str] = field(default_factory=list)  # guesses that the user should see
    conditions: list[Variable] = field(default_factory=list)  # what stands after the bar of an E
    applications: list[Application] = field(default_factory=list)
    is_objective: bool = False
    functions: dict[str, Function] = field(default_factory=dict)
    resolve: Callable[[Name], Function | None] | None = None  # finds those that are not listed
    spelled_out: set[str] = field(default_factory=set)  # the functions that have a definition
    used: set[str] = field(default_factory=set)  # the parameters that the equations hold
    members: set[str] = field(default_factory=set)  # the letters that run over a continuum
    primed: set[str] = field(default_factory=set)  # variables with no date, whose prime means t+1

    def name(self, name: Name) -> Name:
        """One object for each name, so that it looks everywhere as it did at first."""
        text = self.aliases.get(name, name)
        return self.names.setdefault(text, Name(text, name.look))

    def note(self, reading: str) -> None:
        if reading not in self.readings:
            self.readings.append(reading)


@dataclass(frozen=True)
class Reading:
    """A word taken apart."""

    name: Name
    date: Excerpt | None = None
    index: Excerpt | None = None
    exponent: Excerpt | None = None


def is_date(text: str) -> bool:
    return bool(re.fullmatch(r"\s*t\s*([-+].*)?", text))


def looks_like_latex(text: str) -> bool:
    """Backslashes give LaTeX away, and so does an expectation with no blanks around it."""
    return bool(re.search(r"[\\$]|[a-z]E_\{?t|E_t[a-zA-Z]+_|_t[a-zA-Z]_\{?t\b", text))


def read_word(word: Word, scope: Scope, indices: frozenset[str] = frozenset()) -> Reading:
    look = look_of(word.letters)
    text = word.letters
    if word.accent:
        look, text = replace(look, accent=word.accent), text + word.accent
    date = index = exponent = None
    labels: list[Name] = []
    for script in word.below:
        for part in script.excerpt.split(",(?![^()]*\\))"):
            label, when = _label_and_date(Script(part.strip(), script.is_braced))
            if when is None and indices & set(re.findall(r"[A-Za-z]+", part.text)):
                label, index = None, part
            if when is not None and date is not None:
                raise InputError("This symbol has two dates.", when.place())
            date = when or date
            labels += _labels(label) if label else []
    for label_name in labels:
        if label_name in (*ACCENTS, "star"):
            look = replace(look_of(f"{text}_{label_name}"), below=look.below)
        else:
            look = replace(look, below=(*look.below, label_name.look))
    tail = "".join(f"_{label}" for label in labels)
    for script in word.above:
        if _STARS.fullmatch(script.bare):
            look, text = replace(look, above=(*look.above, Look("*"))), text + "star"
        elif _is_label(script, text + tail, date is not None, scope, indices):
            look = replace(look, above=(*look.above, *(n.look for n in _labels(script))))
            tail += "".join(f"_{label}" for label in _labels(script))
        elif exponent is None:
            exponent = script.excerpt
        else:
            fix = "Use brackets to show which power comes first."
            raise InputError("This symbol has two powers.", script.excerpt.place(), fix)
    look = replace(look, above=(*look.above, *[Look("'")] * word.primes))
    if word.member:
        look, tail = replace(look, argument=word.member), f"{tail}_{word.member}"
    return Reading(Name(text + "prime" * word.primes + tail, look), date, index, exponent)


def _label_and_date(script: Script) -> tuple[Script | None, Excerpt | None]:
    """Split `t-1`, `g`, and glued forms such as `it+1` or `1t`."""
    text = script.excerpt.text
    if is_date(text):
        return None, script.excerpt
    if re.fullmatch(r"t[mp]?\d+", text):
        fix = "Write a lag as _{t-1} and a lead as _{t+1}."
        raise InputError(f"The subscript {text} is not a date.", script.excerpt.place(), fix)
    prefix = r"\d+|[A-Za-z]|\\[A-Za-z]+\s|[A-Za-z]+\s" if script.is_braced else r"\d+|[ij]"
    if glued := re.fullmatch(rf"({prefix})\s*(t\s*(?:[-+].*)?)", text):
        return Script(script.excerpt.cut(0, glued.end(1))), script.excerpt.cut(glued.start(2))
    if re.search(r"(?<![A-Za-z\\])t(?![A-Za-z])", text):
        return None, script.excerpt
    return script, None


def _labels(script: Script) -> list[Name]:
    text = _STARS.sub(" star ", _FONT.sub(" ", script.excerpt.text))
    if not re.fullmatch(r"[\w\s\\{},]+", text, re.ASCII) or not re.search(r"[^\W_]", text):
        cause = f"The subscript '{script.excerpt.text}' is neither a date nor a label."
        raise InputError(cause, script.excerpt.place(), "A date looks like t, t+1 or t-2.")
    text = re.sub(rf"\\({'|'.join(ACCENTS)})[\s{{]*\\?([A-Za-z]+)", r" \2\1 ", text)
    return [Name(part) for part in re.findall(r"[A-Za-z0-9]+", text)]


def _is_label(
    script: Script, owner: str, is_dated: bool, scope: Scope, indices: frozenset[str]
) -> bool:
    """A Latin letter or a word above a symbol is a label, unless it is known to be a number."""
    bare = script.bare.lstrip("\\")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", bare) or bare in indices or bare == "t":
        return False
    if owner in scope.primed:
        return False
    known = {*scope.parameters, *scope.variables, *scope.shocks}
    if f"{owner}_{bare}" in known or (is_dated and owner in (*EPSILONS, *scope.shocks)):
        return True
    if bare in scope.parameters:
        return script.is_early and not script.bare.startswith("\\") and bare not in GREEK
    if is_dated and bare in scope.variables:
        return True  # u_t^\pi, where pi is a variable
    return bare not in GREEK and "\\" not in script.bare


def split_letters(word: Word, scope: Scope) -> list[Word]:
    """In LaTeX adjacent letters multiply, unless the text only ever uses them together."""
    letters = word.letters
    if word.is_whole or is_letter(letters) or letters in scope.whole_words:
        return [word]
    is_dated = any(_label_and_date(part)[1] for part in word.below if "," not in part.bare)
    is_dated = is_dated or any(is_date(part.bare.split(",")[-1]) for part in word.below)
    if letters.endswith("E") and is_dated and letters[-2].islower():
        head = letters[:-1]
        heads = [head] if is_letter(look_of(head).base) or head in scope.parameters else list(head)
    elif not scope.is_latex or is_letter(look_of(letters).base) or not letters.isalpha():
        return [word]
    else:
        heads = list(letters[:-1])
        if len(heads) > 3 or scope.variables & set(heads):
            return [word]
        if is_dated:
            if letters[-1] not in scope.variables and not scope.parameters >= set(heads):
                return [word]
        elif not scope.parameters & set(letters):
            return [word]
        scope.note(f"As in LaTeX, {letters} is read as the product {' '.join(letters)}.")
    return [*(Word(head, word.place) for head in heads), replace(word, letters=letters[-1])]
