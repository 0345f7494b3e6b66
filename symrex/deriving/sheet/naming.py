"""On the finished page, a composite that recurs gets a name, and a name used once is written out.

Both put a tree in the place of its own definition, so every proof stands.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Display, Document, Paragraph, Step
from symrex.deriving.sheet.layout import defined_by, symbols_of, tidied

_LETTERS = ("Omega", "Gamma", "Xi", "Theta", "Phi", "Psi", "Upsilon")
_MOST_NAMES = 4
_SHORTEST = 5  # symbols in a composite that is worth a name,
_LEAST_SAVING = 12  # and how many the name must save in all
_OFTEN = 12  # uses that make a shorter one worth it too
_LONGEST_INLINED = 45
_AS_STATED = ("given", "condition", "criterion", "assumption")


def name_repeated(document: Document, parameters: Collection[Name]) -> None:
    nodes = (part for step in document.steps for part in tree.walk(step.relation))
    taken = {p.name.look.base for p in nodes if isinstance(p, tree.Symbol | tree.Variable)}
    for letter in [letter for letter in _LETTERS if letter not in taken][:_MOST_NAMES]:
        steps = [step for step in document.displayed() if _may_shorten(step)]
        sides = (side for step in steps for side in step.relation.sides)
        counts = Counter(part for side in sides for part in _inner_sums(side))
        savings = {
            part: (count - 1) * (tree.size(part) - 1)
            for part, count in counts.items()
            if count > 1
            and tree.size(part) >= _SHORTEST - (count >= _OFTEN)
            and _is_composite(part, parameters)
        }
        if not savings or savings[best := max(savings, key=savings.__getitem__)] < _LEAST_SAVING:
            return
        name = tree.Symbol(Name(letter))
        users = [s for s in steps if best in tree.walk(s.relation) and s.relation.right != best]
        for step in users:
            _change(step, {best: name}.get)
        _define_before(document, users[0], Step(tree.equation(name, best), "definition"))


def _inner_sums(side: Node) -> Iterator[Node]:
    """A sum that is a whole side has a name already."""
    body = side.body if isinstance(side, tree.Negate) else side
    return (part for part in tree.walk(body) if isinstance(part, tree.Add) and part is not body)


def _may_shorten(step: Step) -> bool:
    """The user's own lines and all inequalities are read for their parameters."""
    is_typed = step.relation.place is not None
    return step.status not in _AS_STATED and set(step.relation.signs) == {"="} and not is_typed


def _is_composite(node: Node, parameters: Collection[Name]) -> bool:
    return not tree.is_dated(node) and all(name in parameters for name in symbols_of(node))


def _change(step: Step, rule: Callable[[Node], Node | None]) -> None:
    relation = tree.rewrite(step.relation, rule)
    assert isinstance(relation, Relation)
    step.relation = relation


def _define_before(document: Document, user: Step, definition: Step) -> None:
    """Ahead of the sentence that leads up to its first use."""
    items = document.items
    position = next(n for n, i in enumerate(items) if isinstance(i, Display) and user in i.steps)
    while isinstance(item := items[position], Display) or _goes_on(item):
        position -= 1
    position += not isinstance(item, Paragraph)
    definition.reason = ("For short, write",)
    last = items[position - 2 : position]
    if last[:1] == [Paragraph(definition.reason)] and isinstance(last[1], Display):
        last[1].steps.append(definition)
    else:
        items[position:position] = [Paragraph(definition.reason), Display([definition])]
    steps = document.steps
    steps.insert(steps.index(user) if user in steps else len(steps), definition)


def _goes_on(item: object) -> bool:
    start = item.sentence[0] if isinstance(item, Paragraph) else None
    return isinstance(start, str) and start[:1].islower()


def write_out_single_uses(document: Document, abbreviations: Collection[Name]) -> None:
    in_prose = {
        name
        for sentence in document.sentences()
        for run in sentence
        if isinstance(run, Node)
        for name in symbols_of(run)
    }
    for definition in document.displayed():
        name, value = defined_by(definition), definition.relation.right
        if name is None or name not in abbreviations or name in in_prose:
            continue
        users = [
            step
            for step in document.displayed()
            for used in symbols_of(step.relation)
            if used == name and step is not definition
        ]
        if (
            len(users) > 1
            or sum(tree.size(s.relation) for s in (definition, *users)) > _LONGEST_INLINED
        ):
            continue
        for step in users:
            _change(step, {tree.Symbol(name): value}.get)  # type: ignore[arg-type]
        _remove(document, definition)


def _remove(document: Document, step: Step) -> None:
    items = document.items
    position = next(n for n, i in enumerate(items) if isinstance(i, Display) and step in i.steps)
    display = items[position]
    assert isinstance(display, Display)
    if len(display.steps) > 1 or _goes_on(items[position - 1]):
        display.steps.remove(step)
    if not display.steps:
        document.items = tidied(items[: position - 1] + items[position:])
