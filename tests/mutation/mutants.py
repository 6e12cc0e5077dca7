"""The mutants of the source, made by mutmut's operators."""

import random
from dataclasses import dataclass
from itertools import takewhile

import libcst as cst
from mutmut.mutation.mutators import code_removing_operators, mutation_operators

TARGETS = (
    "wgom_desktop/core/**/*.py",
    "wgom_desktop/data/**/*.py",
    "wgom_desktop/importing/build/cases.py",
)
# Putting None for a value or dropping an argument nearly always crashes, which would flatter the
# tests. One mutant is enough for a string.
OPERATORS = [
    (node_type, name, operator)
    for node_type, name, operator in mutation_operators
    if operator not in code_removing_operators and name not in ("string.lower", "string.upper")
]


@dataclass(frozen=True)
class Mutant:
    """The whole lines `before`, which start at `line`, become `after`."""

    path: str
    line: int
    operator: str
    before: str
    after: str

    def locate(self, source):
        """Find the line where `before` stands now, or None if it has been edited away."""
        lines = source.splitlines(keepends=True)
        length = self.before.count("\n")
        starts = [at for at in range(len(lines)) if "".join(lines[at : at + length]) == self.before]
        return min((at + 1 for at in starts), key=lambda at: abs(at - self.line), default=None)

    def apply(self, source):
        """Return the mutated source."""
        lines, start = source.splitlines(keepends=True), self.locate(source) - 1
        lines[start : start + self.before.count("\n")] = [self.after]
        return "".join(lines)

    def __str__(self):
        removed = [f"- {line}" for line in self.before.splitlines()]
        added = [f"+ {line}" for line in self.after.splitlines()]
        return "\n".join([f"{self.path}:{self.line} ({self.operator})", *removed, *added])


def target_files(root):
    """List the files to mutate, relative to the root."""
    found = (path for pattern in TARGETS for path in root.glob(pattern))
    return sorted(path.relative_to(root).as_posix() for path in found)


def draw_mutants(root, size, seed):
    """Draw a uniform sample of all mutants. A larger sample starts with the smaller one."""
    population = []
    for path in target_files(root):
        module = cst.parse_module((root / path).read_text("utf-8"))
        population += [(path, module, *change) for change in _changes(module)]
    random.Random(seed).shuffle(population)
    print(f"Drew {min(size, len(population))} of {len(population)} mutants.", flush=True)
    return [_mutant(*each) for each in population[:size]]


def _changes(node):
    if isinstance(node, cst.Annotation | cst.Assert):  # both are there for the type checker
        return
    for node_type, name, operator in OPERATORS:
        if isinstance(node, node_type):
            yield from ((name, node, replacement) for replacement in operator(node))
    for child in node.children:
        yield from _changes(child)


def _mutant(path, module, operator, node, replacement):
    old = module.code.splitlines(keepends=True)
    new = module.deep_replace(node, replacement).code.splitlines(keepends=True)
    head = _common_start(old, new)
    tail = _common_start(old[:head:-1], new[:head:-1])
    before, after = ("".join(lines[head : len(lines) - tail]) for lines in (old, new))
    return Mutant(path, head + 1, operator, before, after)


def _common_start(old, new):
    return len(list(takewhile(lambda pair: pair[0] == pair[1], zip(old, new, strict=False))))
