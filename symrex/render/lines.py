"""Arranges a display's steps in lines that fit the page."""

from collections.abc import Container, Iterator
from dataclasses import dataclass

from symrex.deriving.sheet.document import Display, Document, Paragraph, Step
from symrex.render.boxes import Box, Fenced, Glyph, Radical, Row, Scripted, Stacked, typeset, width

_INDENT = (Glyph("space", "quad"),)
_FLOW_FROM = 9  # this many short steps are set several to a line


@dataclass
class Line:
    """Cells alternate between flush right and flush left, as in LaTeX's align."""

    cells: list[Row]
    step: Step | None = None  # on the line that carries the step's number and note


def closing_marks(document: Document) -> dict[int, str]:
    """For each display, by its position: a comma if its sentence goes on, else a full stop."""
    marks = {}
    for position, (item, after) in enumerate(
        zip(document.items, [*document.items[1:], None], strict=True)
    ):
        if isinstance(item, Display):
            start = after.sentence[0] if isinstance(after, Paragraph) else ""
            marks[position] = "," if isinstance(start, str) and start[:1].islower() else "."
    return marks


def arrange(display: Display, room: float, numbered: Container[Step], mark: str) -> list[Line]:
    steps = display.steps
    is_plain = not any(step in numbered or step.aside for step in steps)
    room -= (0 if is_plain else 3.2) + (1.5 if display.is_boxed else 0)
    if longest_note := max(4 + 6 * len(s.sources) if s.sources else len(s.note) for s in steps):
        room -= 2 + 0.55 * longest_note
    marks = [","] * (len(steps) - 1) + [mark]
    halves = [_halves(step, Glyph("mark", end)) for step, end in zip(steps, marks, strict=True)]
    if is_plain and not display.is_boxed and len(steps) > 1:
        for columns in (3, 2) if len(steps) % 3 == 0 or len(steps) > 4 else (2,):
            if sum(_widest(halves[n::columns]) + 2.5 for n in range(columns)) <= room:
                return [
                    Line([c for pair in halves[n : n + columns] for c in pair])
                    for n in range(0, len(steps), columns)
                ]
        if len(steps) >= _FLOW_FROM:
            return list(_flowed([(*head, *tail) for head, tail in halves], room))
    margin = max(width(head) for head, _ in halves)
    is_ragged = margin - min(width(head) for head, _ in halves) > 9
    if is_ragged or (margin > 0.3 * room and _widest(halves) > room):
        margin, halves = 0, [((), (*head, *tail)) for head, tail in halves]
    lines = []
    for step, (head, tail) in zip(steps, halves, strict=True):
        first, *rest = broken(tail, room - margin)
        lines += [Line([head, first]), *(Line([(), row]) for row in rest)]
        lines[-1].step = step
    return lines


def _halves(step: Step, end: Glyph) -> tuple[Row, Row]:
    """What stands before the first relation sign, and the rest."""
    row = typeset(step.relation)
    split = next(
        n for n, box in enumerate(row) if isinstance(box, Glyph) and box.kind == "relation"
    )
    if step.label is not None:
        return (*typeset(step.label), Glyph("mark", ":")), (*_INDENT, *row, end)
    return row[:split], (*row[split:], end)


def _widest(halves: list[tuple[Row, Row]]) -> float:
    return sum(max(map(width, column)) for column in zip(*halves, strict=True))


def _flowed(rows: list[Row], room: float) -> Iterator[Line]:
    line: Row = ()
    for row in rows:
        if line and width(line) + 2 + width(row) <= room:
            line = (*line, Glyph("space", "wide"), *row)
            continue
        parts = [line, *broken(row, room)]
        yield from (Line([(), part]) for part in parts[:-1] if part)
        line = parts[-1]
    yield Line([(), line])


def broken(row: Row, room: float) -> list[Row]:
    """The fewest lines that fit, broken before signs and as far outside brackets as possible."""
    if width(row) <= room:
        return [row]
    boxes = list(_opened(row, room - 5, 0))
    ends = [0.0]
    for box, _ in boxes:
        ends.append(ends[-1] + width((box,)))
    best: list[tuple[float, int]] = [(0, 0)]
    for end in range(1, len(boxes) + 1):
        options: list[tuple[float, int]] = []
        for start in range(end - 1, -1, -1):
            used = ends[end] - ends[start] + (2.3 if start else 0)
            if used > room and options:
                break
            slack = 0 if end == len(boxes) else ((room - used) / room) ** 2
            options.append(
                (best[start][0] + 1 + slack + (_penalty(boxes, start) if start else 0), start)
            )
        best.append(min(options))
    lines: list[Row] = []
    end = len(boxes)
    while end:
        start = best[end][1]
        line = tuple(box for box, _ in boxes[start:end])
        kind = line[0].kind if isinstance(line[0], Glyph) else ""
        if start and kind != "relation":
            is_product = kind != "sign" and line[0] != Glyph("big", "/")
            line = (*_INDENT, *([Glyph("sign", "x")] if is_product else []), *line)
        lines.insert(0, line)
        end = start
    return lines


def _penalty(boxes: list[tuple[Box, int]], position: int) -> float:
    """The cost of starting a line with this box."""
    (before, _), (box, depth) = boxes[position - 1 : position + 1]
    if isinstance(box, Glyph) and (box.kind in ("relation", "sign") or box == Glyph("big", "/")):
        return -0.9 if box.kind == "relation" else 0.4 * depth
    is_opening = isinstance(box, Fenced | Stacked) or box in (Glyph("big", "["), Glyph("big", "("))
    follows_operand = (
        not isinstance(before, Glyph)
        or before.kind in ("letter", "number", "word", "space")
        or before.text in "])"
    )
    return 3 + depth if is_opening and follows_operand else 1000


def _opened(row: Row, room: float, depth: int) -> Iterator[tuple[Box, int]]:
    """The boxes with their bracket depth; one too wide for a line is opened up."""

    def bracketed(body: Row, left: str = "[", right: str = "]") -> Iterator[tuple[Box, int]]:
        yield Glyph("big", left), depth
        yield from _opened(body, room, depth + 1)
        yield Glyph("big", right), depth

    for box in row:
        if width((box,)) <= room:
            yield box, depth
        elif isinstance(box, Fenced):
            yield from bracketed(box.body, box.left, box.right)
        elif isinstance(box, Stacked):
            yield from bracketed(box.top)
            yield Glyph("big", "/"), depth
            yield from bracketed(box.bottom)
        elif isinstance(box, Radical):
            half = (Glyph("number", "1"), Glyph("mark", "/"), Glyph("number", "2"))
            yield from _opened(
                (Scripted((Fenced("[", box.body, "]"),), (), half),),
                min(room, width(box.body)),
                depth,
            )
        elif isinstance(box, Scripted) and len(box.base) == 1 and isinstance(box.base[0], Fenced):
            *inside, (last, _) = bracketed(box.base[0].body, box.base[0].left, box.base[0].right)
            yield from (*inside, (Scripted((last,), box.below, box.above), depth))
        else:
            yield box, depth
