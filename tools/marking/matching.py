"""Set the student's code among the original tests."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tools.marking import repairs
from tools.marking.assignments import Assignment, Part
from tools.marking.session import Step
from tools.marking.submissions import Cell

ADDED = Part(-9, "added")  # stands for any cell that the student added


class Piece(NamedTuple):
    """A cell of the submission, the part that it was handed out as, and what the student typed into it."""

    number: int
    cell: Cell
    part: Part
    own: str


def heading(text: str) -> str:
    return text.partition("\n")[0]


def own_text(source: str, part: Part) -> str:
    if part.role == "text":
        return repairs.additions(source, part.blank)
    if part.role == "written":
        return source.replace(part.blank, "").strip()
    if part.role != "solution" and source.split() in (part.source.split(), part.blank.split()):
        return ""
    return source


class Plan:
    """The student's code runs in the student's order. Tests and given code always come from the source."""

    def __init__(self, cells: Sequence[Cell], assignment: Assignment) -> None:
        self.assignment = assignment
        self.flags: list[str] = []
        # A cell is known by its label or, if an editor lost that, by its text or its heading.
        by_label = {name: part for part in assignment.parts for name in (part.id, part.label) if name}
        by_text = {part.blank.strip(): part for part in assignment.parts}
        by_heading = {heading(part.blank): part for part in assignment.cells("text")}
        self.pieces = []
        for number, cell in enumerate(cells, 1):
            part = by_label.get(cell.label) or by_text.get(cell.source.strip())
            part = part or by_heading.get(heading(cell.source), ADDED)
            self.pieces.append(Piece(number, cell, part, own_text(cell.source, part)))
        if any("BEGIN HIDDEN TESTS" in cell.source for cell in cells):
            self.flags.append("The notebook holds hidden tests, so it comes from the solved source.")

    def copies(self, part: Part) -> list[Piece]:
        return [piece for piece in self.pieces if piece.part is part]

    def written_answer(self, part: Part) -> str:
        """What the student typed from the question up to the next cell that was handed out, code apart."""
        texts, inside = [], False
        for _, cell, origin, own in self.pieces:
            if origin is not ADDED:
                inside = origin.place in (part.place - 1, part.place)
            is_code = cell.kind == "code" and repairs.statements(own)
            if own.strip() and (origin is part or (inside and not is_code)):
                texts.append(own.strip())
                if origin.role == "text":
                    self.flags.append(
                        f"The question of {part.label} was typed into, which counts as its answer."
                    )
        if not texts:
            self.flags.append(f"No answer to {part.label} was found.")
        return "\n\n".join(texts)

    def alterations(self) -> list[str]:
        """A note on the locked cells of which no copy is as it was handed out."""
        locked = self.assignment.cells("test", "given")
        names = ", ".join(part.label for part in locked if all(piece.own for piece in self.copies(part)))
        return [f"Locked cells were edited or deleted, and the originals used: {names}."] if names else []

    def own_code(self) -> dict[int, str]:
        """The code to run for each of the student's cells, by its number. Each repair is flagged."""
        missing = repairs.defines("\n".join(part.source for part in self.assignment.cells("solution")))
        for piece in self.pieces:
            if piece.cell.kind == "code":
                missing -= repairs.defines(piece.own)
        renamed: dict[str, str] = {}
        for piece in self.pieces:
            renamed.update(repairs.renamings(piece.own, piece.part.blank, missing))
        self.flags += [f"The function {theirs} was taken to be {ours}." for theirs, ours in renamed.items()]

        code, defined = {}, set[str]()
        for number, cell, part, own in self.pieces:
            source = repairs.rename(own, renamed)
            if cell.kind != "code":
                if source := repairs.code_in(source, missing):
                    self.flags.append(f"Cell {number} is text, but holds an answer, which was run as code.")
                elif part.role == "solution":
                    self.flags.append(f"Cell {number} should be code, but is text, and was not run.")
            repaired = repairs.without_stubs(source, defined)
            if repaired != source:
                self.flags.append(f"Cell {number} has a leftover `raise NotImplementedError`, now left out.")
            if repaired.strip():
                code[number] = repaired
                defined |= repairs.defines(repaired)
        return code

    def steps(self) -> list[tuple[Step, Cell | None]]:
        """What to run, each with the student's cell, if it has one."""
        code = self.own_code()
        last = {piece.part.place: piece.number for piece in self.pieces}
        first_definition = {
            name: number for number in reversed(code) for name in repairs.defines(code[number])
        }

        # By the number of the student's cell that they follow. A locked cell that was edited may hold the
        # student's own code, and runs before its original.
        slots = defaultdict[int, list](list)
        for number, cell, part, _ in self.pieces:
            if number in code:
                label = part.label if part.role == "solution" else ""
                slots[number].append((Step(f"Cell {number}", code[number], label=label), cell))
        ready = 0  # where the cells so far have all run
        for part in self.assignment.parts:
            name, copies = part.label, self.copies(part)
            if part.role == "solution":
                answers = [first_definition.get(each, 0) for each in repairs.defines(part.source)]
                if not copies and 0 in answers:
                    self.flags.append(f"The answer cell {name} is missing. Was another edition handed out?")
                ready = max(ready, last.get(part.place, 0), *answers)
            elif part.role == "given":
                ready = max(ready, copies[0].number if copies else 0)
                step = Step(f"The given cell {name}", part.blank, "given", name)
                slots[ready].append((step, copies[-1].cell if copies else None))
                if part.source.split() != part.blank.split():  # it has a hidden part, on which the tests draw
                    slots[-1].append((Step(f"The hidden part of {name}", part.source, "setup"), None))
            elif part.role == "test":
                # A deleted test goes just before the next cell that was kept.
                kept_later = (last[place] - 1 for place in sorted(last) if place > part.place)
                ready = max(ready, last.get(part.place) or next(kept_later, len(self.pieces)))
                slots[ready].append((Step(f"The test {name}", part.source, "test", name), None))
        return [each for number in sorted(slots) for each in slots[number]]
