"""Joins the paths of a scope. Those that leave it in the same way, with the same shapes, become one."""

import traceback
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from types import CellType
from typing import Any, NamedTuple, TypeAlias

from verifier.frontend.execution import journal
from verifier.frontend.execution.journal import UNBOUND, Contents
from verifier.frontend.execution.knowledge import Knowledge
from verifier.frontend.execution.values import either
from verifier.kernel import terms
from verifier.kernel.terms import FALSE, TRUE, Op, Term


class Jump(NamedTuple):
    """How a statement was left, if not by running to its end."""

    kind: str  # "break", "continue" or "return"
    value: Any = None


class Unsure(NamedTuple):
    """A variable that only some paths assigned."""

    assigned: Term
    value: Any


@dataclass
class Ending:
    """Where one path ended."""

    choices: list[tuple[Term, bool]]
    value: Any
    error: BaseException | None
    contents: dict[int, Contents] = field(default_factory=dict)

    @property
    def guard(self) -> Term:
        return terms.all_of(condition if taken else ~condition for condition, taken in self.choices)

    def resume(self) -> Any:
        if self.error is not None:
            raise self.error
        return self.value


# The index of an ending, or cases of which exactly one holds. The last may have None for "otherwise".
Tree: TypeAlias = "int | list[tuple[Term | None, Tree]]"
Saved: TypeAlias = Mapping[int, tuple[Any, Contents]]


class Group:
    def __init__(self, endings: list[Ending], saved: Saved) -> None:
        self.endings, self.saved = endings, saved
        self.tree = _tree(list(enumerate(endings)), 0)
        self.error = endings[0].error

    @property
    def guard(self) -> Term:
        return terms.any_of(ending.guard for ending in self.endings)

    def returned_lengths(self) -> set[int]:
        values = [e.value.value if type(e.value) is Jump else e.value for e in self.endings]
        return {len(value) for value in values if isinstance(value, list | tuple | dict)}

    def put_in_place(self) -> None:
        """Gives each object its merged contents.

        1. The run is on one of these paths, so their own decisions are enough to tell which.
        2. An object that a path did not touch is, at its end, as it was before the scope.
        3. The shapes are equal, so the items correspond. A variable that some path left unset is Unsure.
        """
        for key, (x, before) in self.saved.items():
            contents = [ending.contents.get(key, before) for ending in self.endings]
            join = _join_variable if type(x) is CellType else either
            items = [_blend(self.tree, column, join) for column in zip(*(c.items for c in contents))]
            journal.restore(x, Contents(contents[0].shape, tuple(items)))

    def resume(self) -> Any:
        """Puts the merged state in place, and gives the merged value or raises the error."""
        self.put_in_place()
        first = self.endings[0].resume()
        if type(first) is Jump:
            return Jump(first.kind, _blend(self.tree, [e.value.value for e in self.endings], either))
        return _blend(self.tree, [ending.value for ending in self.endings], either)


def join_terms(endings: list[Ending], rows: Sequence[Sequence[Term]]) -> list[Term]:
    """Given a row of terms for each of these paths, the row that holds on whichever is taken."""
    tree = _tree(list(enumerate(endings)), 0)
    return [_blend(tree, column, terms.ite) for column in zip(*rows)]


def group(endings: list[Ending], saved: Saved) -> list[Group]:
    groups: dict[Any, list[Ending]] = {}
    for ending in endings:
        way_out = ending.value.kind if type(ending.value) is Jump else _kind_of_error(ending.error)
        shapes = (_shape(x, ending.contents.get(key, before)) for key, (x, before) in saved.items())
        groups.setdefault((way_out, *shapes), []).append(ending)
    return [Group(members, saved) for members in groups.values()]


def _kind_of_error(error: BaseException | None) -> Hashable:
    """Equal for errors that no handler can tell apart: built-in ones with the same lines and text."""
    if error is None:
        return None
    is_plain = type(error).__module__ == "builtins" and not (
        vars(error) or error.__context__ or error.__cause__
    )
    if not is_plain or not all(type(arg) is str for arg in error.args):
        return id(error)
    lines = ((frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__))
    return type(error), error.args, *lines


def _shape(x: object, contents: Contents) -> Any:
    if isinstance(contents.shape, tuple):
        # Keys that are equal need not be alike: 1, 1.0 and True. An unset slot is no value to merge.
        return contents.shape, *map(type, contents.shape), *(item is UNBOUND for item in contents.items)
    return contents.shape


def _tree(endings: list[tuple[int, Ending]], depth: int) -> Tree:
    while len(endings) > 1:
        yes = [entry for entry in endings if entry[1].choices[depth][1]]
        no = [entry for entry in endings if not entry[1].choices[depth][1]]
        if yes and no:
            return _cases(endings[0][1].choices[depth][0], _tree(yes, depth + 1), _tree(no, depth + 1))
        depth += 1
    return endings[0][0]


def _cases(condition: Term, yes: Tree, no: Tree) -> Tree:
    """A chain of tests for one value after another becomes one list of cases."""
    if condition.op is Op.NOT:
        condition, yes, no = ~condition, no, yes
    if not Knowledge.is_enumeration(condition):
        return [(condition, yes), (None, no)]
    (subject,) = condition.args
    cases: list[tuple[Term | None, Tree]] = [(condition, yes)]
    while isinstance(no, list) and all(c is None or c.op is Op.EQ and subject in c.args for c, _ in no):
        cases, no = cases + no[:-1], no[-1][1]
    left = set(terms.possible_values(subject) or ()) - {c.data for c, _ in cases if c is not None}
    return [*cases, (terms.equal(subject, left.pop()) if len(left) == 1 else None, no)]


def _blend(tree: Tree, values: Sequence[object], join: Any) -> Any:
    if isinstance(tree, int):
        return values[tree]
    results = [_blend(case, values, join) for _, case in tree]
    # Where every case but one leaves a value as it was, only that one is tested.
    untouched = tree[-1][0] is not None and len(results) > 2 and results[0] is results[1]
    merged = usual = results[0 if untouched else -1]
    for (condition, _), result in zip(reversed(tree), reversed(results)):
        merged = merged if result is usual else join(condition, result, merged)
    return merged


def _join_variable(condition: Term, yes: object, no: object) -> Any:
    a, b = (x if type(x) is Unsure else Unsure(FALSE if x is UNBOUND else TRUE, x) for x in (yes, no))
    assigned = terms.ite(condition, a.assigned, b.assigned)
    value = b.value if yes is UNBOUND else a.value if no is UNBOUND else either(condition, a.value, b.value)
    return value if assigned is TRUE else Unsure(assigned, value)
