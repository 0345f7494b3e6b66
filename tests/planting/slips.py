"""Slips of the pen, made on the text of a step. They share nothing with the checker's diagnosis."""

import re

from planting.shapes import KINDS, LETTER, joined, sides, summands

_BRACES = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_OPPOSITE = {"+": "-", "-": "+", "<": ">", ">": "<", "\\le": "\\ge", "\\ge": "\\le"}


def _each(pattern, text, replacements):
    return [
        text[: match.start()] + new + text[match.end() :]
        for match in re.finditer(pattern, text)
        for new in replacements(match)
    ]


def _sign(text):
    whole = text[1:] if text[0] == "-" else f"-{text}"
    return [whole, *_each(r"(?<= )[+-](?= )", text, lambda match: [_OPPOSITE[match[0]]])]


def _index(text):
    def dates(match):
        offsets = (int(match[1] or 0) + change for change in (-1, 1))
        return [f"_{{t{offset:+}}}" if offset else "_t" for offset in offsets]

    return [
        *_each(r"_t|_\{t([+-]\d)\}", text, dates),
        *_each(r"(?<=j=)[01]", text, lambda match: [str(1 - int(match[0]))]),
        *_each(r"(?<=t[+-]j)(?=\})", text, lambda _: ["+1", "-1"]),
    ]


def _factor(text):
    factor = rf"(?<![\w\\^.])(?:[aghbcpqmnABC]|\d+)(?:\^(?:\w|{_BRACES}))? "
    return _each(factor + r"(?=[A-Za-z(]|\\(?!right|cdot|,))", text, lambda _: [""])


def _term(text):
    def without_one(whole):
        parts = summands(whole)
        return [joined(parts[:n] + parts[n + 1 :]) for n in range(len(parts)) if parts[1:]]

    inner = r"(?<=[({])[^(){}]* [+-] [^(){}\\]*(?=[)}])"
    return [*without_one(text), *_each(inner, text, lambda match: without_one(match[0]))]


def _expectation(text):
    return _each(rf"E_(?:t|{_BRACES}) ?", text, lambda _: [""])


def _exponent(text):
    def others(match):
        old = match[1] or match[2][1:-1]
        if old.isdigit():
            return ["", f"^{{{int(old) + 1}}}"]
        return ["", f"^{{{old} + 1}}", f"^{{{old} - 1}}"]

    return _each(rf"(?<!=\d\}})(?<!int_0)\^(?:(\w)|({_BRACES}))", text, others)


def _number(text):
    def others(match):
        return [f"{float(match[0]) * 1.2 + 0.1:.2f}" if "." in match[0] else str(int(match[0]) + 1)]

    return _each(r"(?<![\w^=+-])\d+(?:\.\d+)?", text, others)


def _matrices(text):
    matrix = r"([ABC](?:\^\\top|\^\{-1\})?)"
    return [
        *_each(rf"{matrix} {matrix}", text, lambda match: [f"{match[2]} {match[1]}"]),
        *_each(r"\^\\top", text, lambda _: [""]),
    ]


def _symbol(text, used):
    def others(match):
        kind = next((kind for kind in KINDS if match[0] in kind), "")
        return [letter for letter in kind if letter in used and letter != match[0]]

    return _each(LETTER, text, others)


def slips(step, context, keeps_left):
    """For each kind of slip that the step allows, all the lines that have one."""
    left, sign, right = sides(step)
    used = set(LETTER.findall(context))
    changes = {
        "sign": _sign,
        "index": _index,
        "factor": _factor,
        "term": _term,
        "expectation": _expectation,
        "exponent": _exponent,
        "number": _number,
        "matrices": _matrices,
        "symbol": lambda text: _symbol(text, used),
    }
    found = {"direction": [f"{left} {_OPPOSITE[sign]} {right}"] if sign in _OPPOSITE else []}
    for kind, change in changes.items():
        found[kind] = [f"{left} {sign} {new}" for new in change(right)]
        # A derivative by another symbol, or at another date, is a new claim and no slip in this one.
        if not keeps_left and "\\partial" not in left:
            found[kind] += [f"{new} {sign} {right}" for new in change(left)]
    return {kind: lines for kind, lines in found.items() if lines}
