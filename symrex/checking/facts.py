"""What the stages hand to each other: facts, the task of proving one line, attempts and proofs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from symrex.algebra.proving.normal import Algebra
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import Relation, Spelling, Term
from symrex.checking.reading.statements import Script, Statement


@dataclass(frozen=True)
class Fact:
    """A relation that holds if its `sources`, which are statements, and its `conditions` do."""

    relation: Relation
    sources: tuple[int, ...]
    cost: float = 0.0  # how unlikely it is to be the one that was used
    moves: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()
    is_general: bool = True  # whether it holds for every value of its indices
    stronger: Relation | None = None  # of which it is the expectation
    evidence: tuple[Relation, ...] = ()  # identities on which its making rests
    floors: tuple[tuple[str, int], ...] = ()  # the least value of an index, if its line says so

    def giving(self, relation: Relation, move: str, cost: float = 0.0, *conditions: str) -> "Fact":
        return replace(
            self,
            relation=relation,
            cost=self.cost + cost,
            moves=(*self.moves, move) if move else self.moves,
            conditions=(*self.conditions, *conditions),
            stronger=None,
        )

    @property
    def is_value(self) -> bool:
        return is_value(self.relation) and {"match", "optimize", "linearize"}.isdisjoint(self.moves)


def is_value(relation: Relation) -> bool:
    left, right = relation.left, relation.right
    return relation.is_equation and (
        (left.op == "symbol" and not right.symbols) or (right.op == "symbol" and not left.symbols)
    )


@dataclass(frozen=True)
class Task:
    """One relation to be proved, and what is in view for it, likeliest first."""

    goal: Relation
    statement: Statement
    script: Script
    algebra: Algebra
    facts: Sequence[Fact]
    orders: Sequence[Fact] = ()  # inequalities
    nearby: Sequence[Statement] = ()  # latest first
    given: frozenset[int] = frozenset()  # which of the sources are premises
    rounded: frozenset[Term] = frozenset()  # the decimals that earlier results were rounded to
    exact: frozenset[Term] = frozenset()  # and those that premises state
    styles: frozenset[str] = frozenset()  # the readings that earlier proofs have settled on
    introduced: Mapping[int, frozenset[Spelling]] = field(default_factory=dict)  # by each statement
    slips: frozenset[int] = frozenset()  # the wrong lines in view
    origins: Mapping[int, frozenset[int]] = field(default_factory=dict)  # the premises behind each
    open_lines: frozenset[int] = frozenset()  # those nearby that were left undecided
    revised: int = 0  # the last statement that gave a symbol another value
    work_before: int = 0  # what the algebra had done when the task was set
    in_numbers: Fact | None = None  # the formula of which the goal may be the value

    @property
    def setting(self) -> Setting:
        return self.algebra.setting

    @property
    def is_claim(self) -> bool:
        return self.statement.directive == "claim"

    @property
    def is_bound_to_follow(self) -> bool:
        """Whether its place says that it is a step, whatever it states."""
        statement = self.statement
        is_link = statement.before is not None or statement.is_continued
        return is_link or statement.directive in ("claim", "step")

    @property
    def is_announced(self) -> bool:
        """Whether an arrow or the prose presents it as a step."""
        statement = self.statement
        return statement.is_implied or (statement.prose.cue == "step" and not statement.is_inline)

    def latex(self, term: Term) -> str:
        return f"${self.script.printer.term(term)}$"


def _itself(term: Term) -> Term:
    return term


@dataclass(frozen=True)
class Attempt:
    """The goal follows by the `move` if its `parts` follow from the `facts`."""

    move: str
    facts: Sequence[Fact]
    how: str = "exactly"
    view: Callable[[Term], Term] = _itself  # what each symbol of the goal is, among the facts
    split: Callable[[Relation], Sequence[Relation]] | None = None
    is_certain: bool = True  # whether the sieve may ignore risk
    needs: str = ""  # a move that one of the facts used must have come by
    conditions: tuple[str, ...] = ()
    style: str = ""
    most_facts: int = 22
    may_blame: bool = True  # whether its failure may lead to a correction
    pieces: tuple[
        Term, ...
    ] = ()  # what a correction may draw on, beyond the lines that it rests on

    def parts(self, goal: Relation) -> Sequence[Relation]:
        return self.split(goal) if self.split else [goal.map(self.view)]


@dataclass(frozen=True)
class Proof:
    facts: tuple[Fact, ...]
    move: str = ""
    how: str = "exactly"
    conditions: tuple[str, ...] = ()
    style: str = ""
    is_rounded: bool = False

    @property
    def sources(self) -> tuple[int, ...]:
        return tuple(sorted({source for fact in self.facts for source in fact.sources}))

    @property
    def moves(self) -> tuple[str, ...]:
        found = (self.move, *(move for fact in self.facts for move in fact.moves))
        return tuple(dict.fromkeys(filter(None, found)))

    def joined(self, other: "Proof") -> "Proof":
        return replace(
            self if self.how != "exactly" or not other.facts else other,
            facts=tuple(dict.fromkeys((*self.facts, *other.facts))),
            conditions=tuple(dict.fromkeys((*self.conditions, *other.conditions))),
            is_rounded=self.is_rounded or other.is_rounded,
        )
