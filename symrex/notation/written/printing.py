"""A term in LaTeX. Symbols are spelled as the document spelled them, where it did."""

import re
from collections.abc import Mapping
from decimal import Decimal

from symrex.algebra.written import terms
from symrex.algebra.written.terms import Index, Information, Relation, Spelling, Term

_SIGNS = {"~": "\\approx", "<=": "\\le", ">=": "\\ge", "!=": "\\ne"}
_SUM, _PRODUCT, _FACTOR, _BASE = range(4)


def _word(text: str) -> str:
    return f"\\mathit{{{text}}}" if re.fullmatch(r"[^\W\d]\w+", text) else text.replace("~", "'")


class Printer:
    def __init__(self, typed: Mapping[Term, str] | None = None) -> None:
        self.typed = typed or {}

    def relation(self, relation: Relation) -> str:
        sign = _SIGNS.get(relation.sign, relation.sign)
        return f"{self.term(relation.left)} {sign} {self.term(relation.right)}"

    def index(self, index: Index) -> str:
        return Printer().term(terms.index_term(index)).replace(" + ", "+").replace(" - ", "-")

    def name(self, name: Spelling, indices: tuple[Index, ...], primes: int = 0) -> str:
        text = _word(name.base)
        for accent in name.accents:
            if accent != "opaque":
                text = f"\\Delta {text}" if accent == "Delta" else f"\\{accent}{{{text}}}"
        below = ",".join((*name.below, *map(self.index, indices)))
        above = ",".join(name.above).replace("'", "\\prime ") + "\\prime " * primes
        scripts = (("_", below), ("^", above.strip()))
        return text + "".join(f"{m}{s}" if len(s) == 1 else f"{m}{{{s}}}" for m, s in scripts if s)

    def dated(self, operator: str, information: Information) -> str:
        if information is None:
            return operator
        text = self.index(information) if isinstance(information, Index) else information
        return f"{operator}_{text}" if len(text) == 1 else f"{operator}_{{{text}}}"

    def term(self, term: Term, level: int = _SUM) -> str:
        text, own = self._text(term)
        if own >= level:
            return text
        is_tall = re.search(r"\\(frac|sum|int|prod)", text)
        return f"\\left({text}\\right)" if is_tall else f"({text})"

    def _text(self, term: Term) -> tuple[str, int]:
        parts, show = term.parts, self.term
        if term in self.typed:
            text = self.typed[term]
            return text, _FACTOR if "^" in text or term.op != "symbol" else _BASE
        match term.op:
            case "number":
                value, places = term.data
                return f"{Decimal(value.numerator) / value.denominator:.{places}f}", _BASE
            case "infinity" | "dots":
                return "\\infty" if term.op == "infinity" else "\\cdots", _BASE
            case "symbol":
                return self.name(term.name, term.indices), _FACTOR if term.name.above else _BASE
            case "add":
                text = show(parts[0], _SUM if parts[0].op != "add" else _PRODUCT)
                for part in parts[1:]:
                    is_minus = part.op == "negate"
                    text += f" {'-' if is_minus else '+'} {show(part.parts[0] if is_minus else part, _PRODUCT)}"
                return text, _SUM
            case "negate":
                return f"-{show(parts[0], _PRODUCT)}", _SUM
            case "multiply":
                text = ""
                for n, part in enumerate(parts):
                    own = show(
                        part, _PRODUCT if n == len(parts) - 1 or part.op == "multiply" else _FACTOR
                    )
                    text += own if not n else f" \\cdot {own}" if own[0].isdigit() else f" {own}"
                return text, _PRODUCT
            case "divide":
                return f"\\frac{{{show(parts[0])}}}{{{show(parts[1])}}}", _FACTOR
            case "power":
                exponent = show(parts[1]).replace(" + ", "+").replace(" - ", "-")
                return (
                    f"{show(parts[0], _BASE)}^{exponent if len(exponent) == 1 else f'{{{exponent}}}'}",
                    _FACTOR,
                )
            case "transpose":
                return f"{show(parts[0], _BASE)}^\\top", _FACTOR
            case "expect":
                operator = self.dated("E", term.data)
                if parts[0].op == "symbol" and term.data is not None:
                    return f"{operator} {show(parts[0])}", _PRODUCT
                return f"{operator}\\left[{show(parts[0])}\\right]", _FACTOR
            case "covariance":
                shown = dict.fromkeys(parts)
                operator = self.dated(
                    f"\\mathrm{{{'Var' if len(shown) == 1 else 'Cov'}}}", term.data
                )
                return f"{operator}({', '.join(map(show, shown))})", _FACTOR
            case "derivative":
                body, variable = show(parts[0], _FACTOR), show(parts[1])
                return f"\\frac{{\\partial {body}}}{{\\partial {variable}}}", _FACTOR
            case "matrix":
                rows = (parts[n : n + term.data] for n in range(0, len(parts), term.data))
                body = " \\\\ ".join(" & ".join(map(show, row)) for row in rows)
                return f"\\begin{{pmatrix}} {body} \\end{{pmatrix}}", _BASE
            case "call" | "apply":
                return self._function(term), _FACTOR
        return self._binder(term), _PRODUCT

    def _function(self, term: Term) -> str:
        arguments = ", ".join(map(self.term, term.parts))
        if term.op == "apply":
            name, indices, by = term.data
            if len(term.parts) > 1 and by:
                name = name._replace(below=(*name.below, "".join(str(n + 1) for n in by)))
            head = self.name(name, indices, len(by) * (len(term.parts) == 1))
        elif term.data in ("sqrt", "abs"):
            return (
                f"\\sqrt{{{arguments}}}" if term.data == "sqrt" else f"\\left|{arguments}\\right|"
            )
        else:
            head = f"\\{term.data}"
        return (
            f"{head}\\left({arguments}\\right)" if "\\frac" in arguments else f"{head}({arguments})"
        )

    def _binder(self, term: Term) -> str:
        body, *rest = term.parts
        shown = self.term(body, _PRODUCT)
        ends = [self.term(part) for part in rest]
        letter = _word(term.data)
        if term.op == "optimum":
            return f"\\{term.data.replace('arg', 'arg' + chr(92))}_{{{', '.join(ends)}}} {shown}"
        if term.op == "limit":
            return f"\\lim_{{{letter} \\to {ends[0]}}} {shown}"
        is_set = rest[0].op == "symbol" and "opaque" in rest[0].name.accents
        if term.op == "integral":
            limits = "" if is_set else f"_{{{ends[0]}}}^{{{ends[1]}}}"
            return f"\\int{limits} {shown} \\, d{letter}"
        limits = f"_{{{letter}}}" if is_set else f"_{{{letter}={ends[0]}}}^{{{ends[1]}}}"
        return f"\\{'sum' if term.op == 'sum' else 'prod'}{limits} {shown}"
