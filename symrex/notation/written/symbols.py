"""The scripts of a name: which are indices, which are labels, and which are powers."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass, field

from symrex.algebra.written.terms import NOW, Index, Spelling
from symrex.notation.written.habits import Guess, Habits
from symrex.notation.written.tokens import Tokens
from symrex.notation.written.uses import Use, text_of

Choose = Callable[[Guess, bool], bool]  # from the likelier answer to the one in force
_SHOCKS = ("\\varepsilon", "\\epsilon")


@dataclass
class Scripts:
    below: list[str] = field(default_factory=list)
    above: list[str] = field(default_factory=list)
    indices: list[Index] = field(default_factory=list)
    powers: list[Tokens] = field(default_factory=list)
    is_transposed: bool = False

    def spelling(self, use: Use) -> Spelling:
        return Spelling(use.base, use.accents, tuple(self.below), tuple(sorted(self.above)))


def index_of(tokens: Tokens) -> Index | None:
    """Of a sum of letters and whole numbers."""
    total, sign, times = Index(), 1, None
    is_due = True  # whether an operand must come next
    for n, token in enumerate(tokens):
        following = tokens[n + 1] if n + 1 < len(tokens) else None
        if token.is_sign("+", "-"):
            sign, is_due = (sign if is_due else 1) * (1 if token.text == "+" else -1), True
            continue
        if token.is_sign("'") and n:
            continue
        if token.kind == "number" and token.text.isdigit() and is_due and len(token.text) < 6:
            if following and following.kind in ("letter", "bracket"):
                times = int(token.text)
                continue
            part: Index | None = Index(int(token.text))
        elif token.kind in ("letter", "symbol") and is_due:
            part = Index.of(token.text + "'" * bool(following and following.is_sign("'")))
        else:
            part = index_of(token.inner[0]) if token.kind == "bracket" and is_due else None
        if part is None:
            return None
        total, times, is_due = total.plus(part, sign * (times or 1)), None, False
    return None if is_due else total


def _apart(item: Tokens) -> list[Tokens]:
    """The items of a subscript that is written without commas, as in Y_{it+1} or c_{1t}."""
    count = next(
        (n for n, t in enumerate(item) if t.kind not in ("letter", "symbol", "number")), len(item)
    )
    head = "".join(token.text for token in item[:count])
    is_pair = count == 2 and item[1].text == "t"
    if count > 1 and (is_pair or re.fullmatch(r"[ijA-Z\d]+t|[ij]{2}|t[ij]", head)):
        return [*((token,) for token in item[: count - 1]), item[count - 1 :]]
    return [item]


def scripts_of(use: Use, habits: Habits, bound: Container[str], choose: Choose) -> Scripts:
    found = Scripts()
    parts = [part for item in use.below for part in _apart(item)]
    for part in parts:
        text = text_of(part)
        is_letter = len(part) == 1 and part[0].kind != "number"
        is_counter = (
            text in habits.index_letters or text in bound or (text in ("i", "j") and len(parts) > 1)
        )
        index = index_of(part) if is_counter or not is_letter else None
        if index is not None and text[0] == "+" and not index.parts:
            found.indices.append(NOW.plus(index))
        elif (
            index is not None
            and not re.fullmatch(r"\d\d+", text)
            and not (
                part[0].kind == "number"
                and part[1:2]
                and part[1].kind == "letter"
                and len(part) == 2
            )
        ):
            found.indices.append(index)
        else:
            found.below.append("ss" if text.lower() in ("ss", "s.s.") else text)
    for script in use.above:
        _place_above(found, script, use, habits, bound, choose)
    return found


def _place_above(
    found: Scripts, script: Tokens, use: Use, habits: Habits, bound: Container[str], choose: Choose
) -> None:
    text, first = text_of(script), script[0]
    is_dated = any(index.parts for index in found.indices)
    if text == "\\top" or (
        text == "T" and habits.has_transposes and (use.base[-1] == "}" or use.base.isupper())
    ):
        found.is_transposed = True
        return
    if len(script) == 1 and first.kind == "letter":
        is_counter = text in bound or text in habits.index_letters
        is_greek = use.base.startswith("\\") and not use.base.startswith("\\math")
        if is_dated and is_counter and text in "ijh":
            found.indices.append(Index.of(text))
            return
        if is_dated:
            is_power = text in habits.power_letters and not is_counter
        else:
            is_power = (
                is_counter
                or text in habits.power_letters
                or (is_greek and text in "tjn" and use.base != "\\tau")
            )
            is_power &= not (use.base == "\\tau" and text not in bound)
        is_label = not choose(Guess("power", text), is_power) if text not in bound else False
    elif len(script) == 1 and first.kind == "number":
        is_label = (use.base in habits.numbered and text.isdigit()) or bool(
            re.fullmatch("[12][12]", text) and use.base.isupper()
        )
    elif all(
        token.kind in ("letter", "symbol", "words") or token.is_sign(",", ".") for token in script
    ):
        counters = habits.index_letters | habits.power_letters
        is_greek = any(token.text[0] == "\\" for token in script)
        is_power = is_greek or all(t.text in counters or t.text in bound for t in script)
        is_label = not is_power or text == "ss" or (use.base in _SHOCKS and is_dated) or "," in text
    else:
        is_label = (
            all(token.kind == "sign" for token in script)
            or (len(script) == 1 and first.kind == "bracket" and len(first.inner[0]) == 1)
            or (
                first.kind == "letter"
                and script[-1].kind == "above"
                and len(script) == 2
                and script[1].inner[0][0].kind == "letter"
            )
            or any(token.is_sign(",") for token in script)
        )
    if is_label:
        found.above.append("ss" if text.lower() == "ss" else text)
    else:
        found.powers.append(script)
