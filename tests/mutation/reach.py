"""Which tests reach which lines, and so which to try on a mutant, in what order."""

import ast
import json
import os
import re
import sys
from collections import Counter, defaultdict
from contextlib import contextmanager
from functools import partial
from importlib import import_module

import coverage
import pytest

from tests.mutation.mutants import target_files
from tests.mutation.sandbox import enter_copy, run_forked, run_pytest

IMPORT = "import"  # the context of lines that run when a module is loaded
OVERHEAD = 0.05  # seconds that any test is taken to cost
HINT = 5  # how much likelier a test is taken to be for each sign in its favour: a rule of thumb


class Recorder:
    """A pytest plugin that gives each test, and each shared fixture, a coverage context."""

    def __init__(self, tracer, share, n_shares):
        self.tracer, self.share, self.n_shares = tracer, share, n_shares
        self.contexts, self.seconds = [IMPORT], defaultdict(float)
        self.fixtures, self.unusable, self.failed = {}, set(), set()

    @contextmanager
    def recording(self, context):
        self.contexts.append(context)
        self.tracer.switch_context(context)
        start = sum(os.times()[:4])
        yield
        elapsed = sum(os.times()[:4]) - start
        self.seconds[self.contexts.pop()] += elapsed
        self.seconds[self.contexts[-1]] -= elapsed
        self.tracer.switch_context(self.contexts[-1])

    def pytest_collection_modifyitems(self, items):
        files = sorted({item.path for item in items})[self.share :: self.n_shares]
        items[:] = [item for item in items if item.path in files]

    @pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        is_shared = fixturedef.scope != "function"
        with self.recording(_fixture_context(fixturedef) if is_shared else self.contexts[-1]):
            yield

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_protocol(self, item):
        used = (each[-1] for each in item._fixtureinfo.name2fixturedefs.values())
        self.fixtures[item.nodeid] = [_fixture_context(f) for f in used if f.scope != "function"]
        with self.recording(item.nodeid):
            yield

    def pytest_runtest_logreport(self, report):
        if not report.passed:
            self.unusable.add(report.nodeid)
        if report.failed:
            self.failed.add(report.nodeid)


def _fixture_context(fixturedef):
    return f"fixture {fixturedef.func.__module__}.{fixturedef.argname}"


def record_reach(copy, tests, jobs):
    """Run the tests once under coverage, and return one record for each process."""
    outputs = [copy.parent / f"reach-{share}.json" for share in range(jobs)]
    tasks = [(out, partial(_record, copy, tests, at, jobs, out)) for at, out in enumerate(outputs)]
    for output, exit_code in run_forked(tasks, jobs):
        if exit_code:
            sys.exit(f"The tests could not be run:\n{output.with_suffix('.log').read_text()}")
    return [json.loads(output.read_text()) for output in outputs]


def _record(copy, tests, share, n_shares, output):
    enter_copy(copy)
    files = target_files(copy)
    tracer = coverage.Coverage(data_file=None, include=files, config_file=False)
    tracer.set_option("run:core", "ctrace")  # the newer core cannot switch contexts
    tracer.start()
    tracer.switch_context(IMPORT)
    for path in files:
        import_module(path.removesuffix(".py").removesuffix("/__init__").replace("/", "."))
    recorder = Recorder(tracer, share, n_shares)
    exit_code = run_pytest(tests, recorder, output.with_suffix(".log"))
    tracer.stop()
    if exit_code in (
        pytest.ExitCode.INTERRUPTED,
        pytest.ExitCode.INTERNAL_ERROR,
        pytest.ExitCode.USAGE_ERROR,
    ):
        sys.exit(exit_code)
    record = {
        "lines": {path: tracer.get_data().contexts_by_lineno(str(copy / path)) for path in files},
        "seconds": recorder.seconds,
        "fixtures": {
            t: used for t, used in recorder.fixtures.items() if t not in recorder.unusable
        },
        "failed": sorted(recorder.failed),
    }
    output.write_text(json.dumps(record))


class Reach:
    """The records of `record_reach`, joined. Only tests that passed are in them."""

    def __init__(self, records):
        self.seconds, self.fixtures, self.failed = {}, {}, []
        for record in records:
            self.seconds |= record["seconds"]
            self.fixtures |= record["fixtures"]
            self.failed += record["failed"]
        # What a shared fixture runs counts for every test that uses it.
        self.users = defaultdict(set, {IMPORT: {IMPORT}})
        for test, fixtures in self.fixtures.items():
            for context in (test, *fixtures):
                self.users[context].add(test)
        self.lines = defaultdict(lambda: defaultdict(set))
        for record in records:
            for path, by_line in record["lines"].items():
                for line, contexts in by_line.items():
                    self.lines[path][int(line)].update(*(self.users[each] for each in contexts))

    def cost(self, test, ready=()):
        """Return the seconds that a test takes, with those of its fixtures that are not ready."""
        contexts = {test, *self.fixtures[test]}.difference(ready)
        return OVERHEAD + sum(self.seconds.get(context, 0) for context in contexts)

    def choose_tests(self, mutant, source, killers, budget):
        """Return the tests to try, best first, and whether the budget left some out."""
        likelihoods = self._likelihoods(mutant, source, killers)
        scores = {test: self.cost(test) / likelihood for test, likelihood in likelihoods.items()}
        seen = Counter()
        for test in sorted(scores, key=lambda test: (scores[test], test)):
            function = test.split("[")[0]  # more cases of one function add less and less
            seen[function] += 1
            scores[test] *= seen[function] ** 2
        chosen, ready = [], set()
        for test in sorted(scores, key=lambda test: (scores[test], test)):
            if (cost := self.cost(test, ready)) <= budget:
                budget -= cost
                chosen.append(test)
                ready.update(self.fixtures[test])
        return chosen, len(chosen) < len(scores)

    def _likelihoods(self, mutant, source, killers):
        by_line, line = self.lines[mutant.path], mutant.locate(source)
        lines_reached = Counter(test for tests in by_line.values() for test in tests)
        statement, span = _statement_at(source, line)
        direct = set(by_line[line]) or set().union(*(by_line[at] for at in span))
        indirect = set()
        if IMPORT in direct:  # a constant or a default: look for the lines that use it
            name = getattr(statement, "name", None) or re.search(r"\w+", ast.unparse(statement))[0]
            for at, text in enumerate(source.splitlines(), 1):
                if name in text:
                    direct |= by_line[at]
            indirect = set(self.fixtures)
        # A test can see a value that an earlier one left cached on a fixture that they share.
        for test in direct - {IMPORT}:
            own = [each for each in self.fixtures[test] if each.startswith("fixture tests")]
            indirect.update(*(self.users[each] for each in own))
        words = set(re.split(r"[/.]", mutant.path)[2:-1])
        likelihoods = {}
        for test in (direct | indirect) - {IMPORT}:
            signs = (
                test in direct,
                test in direct and test.split("/")[1] in ("core", "data", "inference"),
                any(word in test for word in words),
                test in killers,
            )
            likelihoods[test] = HINT ** sum(signs) * (1 + lines_reached[test])
        return likelihoods


def _statement_at(source, line):
    """Return the innermost statement at a line, and its lines without those of its body."""
    statements = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.stmt))
    ending_later = [node for node in statements if node.end_lineno >= line]
    around = [node for node in ending_later if node.lineno <= line]
    # A decorator stands before its statement.
    statement = around[-1] if around else min(ending_later, key=lambda node: node.lineno)
    end = statement.body[0].lineno if hasattr(statement, "body") else statement.end_lineno + 1
    return statement, range(statement.lineno, end)
