"""Do the tests notice a fault? Make small random changes to the source, and count those caught.

    python benchmarks/mutation.py out/ --size 200 --seed 0

A first run of the tests records which of them reach each line. Then each mutant is imported in
place of its module, in a forked process, and the quickest of those tests run until one fails or
the budget is spent. So the share caught is a lower bound. No source file is written to. A second
run in the same folder tries only the mutants that are not yet caught, and records only the test
files that changed. The source must not change between them. It needs coverage and a POSIX system.
"""

import argparse
import ast
import contextlib
import gc
import importlib
import importlib.machinery
import json
import os
import random
import resource
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import coverage
import pytest

SOURCES = ["analysis/**/*.py", "metrics/_*/*.py", "data/_task/*.py"]
# The recorded numbers of earlier releases are left out, since they are no outside values.
TESTS = ["analysis", "metrics", "data/task", "protocols", "decisions", "study"]
PYTEST = ["-q", "-o", "addopts=", "--import-mode=importlib", "--assert=plain", "--doctest-modules"]

OPERATORS = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult,
    ast.FloorDiv: ast.Mult, ast.Mod: ast.FloorDiv, ast.Pow: ast.Mult,
    ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd, ast.And: ast.Or, ast.Or: ast.And,
    ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt,
    ast.Eq: ast.NotEq, ast.NotEq: ast.Eq, ast.Is: ast.IsNot, ast.IsNot: ast.Is,
    ast.In: ast.NotIn, ast.NotIn: ast.In,
}  # fmt: skip
OPPOSITES = {"min": "max", "minimum": "maximum", "argmin": "argmax", "any": "all", "floor": "ceil"}
OPPOSITES |= {second: first for first, second in OPPOSITES.items()}


class Mutant(NamedTuple):
    path: str
    line: int
    number: int


def sites(node: ast.AST) -> Iterator[tuple[Any, Callable[[], None]]]:
    """Each place to change, and how. Annotations and the text of messages are left alone."""

    def setting(field: str, value: Any) -> tuple[Any, Callable[[], None]]:
        return node, lambda: setattr(node, field, value)

    match node:
        case ast.Raise() | ast.Assert() | ast.JoinedStr():
            return
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op) if type(op) in OPERATORS:
            yield setting("op", OPERATORS[type(op)]())
        case ast.Compare(ops=[first, *rest]):
            yield setting("ops", [OPERATORS[type(first)](), *rest])
        case ast.UnaryOp(op=op, operand=operand):
            yield setting("operand", ast.UnaryOp(op, operand))
        case ast.Constant(value=bool(value)):
            yield setting("value", not value)
        case ast.Constant(value=int(value) | float(value)):
            yield setting("value", value + 1)
        case ast.Name(id=name, ctx=ast.Load()) if name in ("min", "max", "any", "all"):
            yield setting("id", OPPOSITES[name])
        case ast.Attribute(attr=name) if name in OPPOSITES:
            yield setting("attr", OPPOSITES[name])
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in ("annotation", "returns"):
                yield from sites(child)


def mutated(mutant: Mutant) -> tuple[ast.Module, str]:
    tree = ast.parse(Path(mutant.path).read_text())
    node, change = list(sites(tree))[mutant.number]
    before = ast.unparse(node)
    change()
    return ast.fix_missing_locations(
        tree
    ), f"column {node.col_offset}: {before} -> {ast.unparse(node)}"


def in_child(work: Callable[[], Any], seconds: int) -> int:
    """The exit status of ``work`` in a silent fork, with limits on CPU time and memory."""
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    try:
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_DATA, (4 << 30, 4 << 30))
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        os._exit(int(work()))
    finally:
        os._exit(1)


class Recorder:
    """A pytest plugin that notes each passing test's CPU time and the lines that it reaches."""

    def __init__(self, paths: list[str]) -> None:
        self.coverage = coverage.Coverage(data_file=None, include=paths)
        self.seconds: dict[str, float] = {}
        self.failed: set[str] = set()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: Any) -> Any:
        self.coverage.switch_context(item.nodeid)
        start = time.process_time()
        result = yield
        self.seconds[item.nodeid] = time.process_time() - start
        return result

    def pytest_runtest_logreport(self, report: Any) -> None:
        if not report.passed:
            self.failed.add(report.nodeid)

    def record(self, files: list[str], known: dict[str, Any], path: Path) -> int:
        with self.coverage.collect():
            pytest.main([*PYTEST, *files], [self])
        tests = {test: {"seconds": spent, "lines": {}} for test, spent in self.seconds.items()}
        data = self.coverage.get_data()
        for file in data.measured_files():
            for line, contexts in data.contexts_by_lineno(file).items():
                for test in filter(None, contexts):
                    tests[test]["lines"].setdefault(os.path.relpath(file), []).append(line)
        kept = {t: v for t, v in known["tests"].items() if t.split("::")[0] not in files}
        known["tests"] = kept | {t: v for t, v in tests.items() if t not in self.failed}
        known["times"] |= {file: os.path.getmtime(file) for file in files}
        known["modules"] = list(dict.fromkeys([*known["modules"], *sys.modules]))
        known["failed"] = sorted(self.failed)
        path.write_text(json.dumps(known))
        return 0


def recorded(sources: list[str], path: Path) -> dict[str, Any]:
    known = (
        json.loads(path.read_text()) if path.exists() else {"tests": {}, "times": {}, "modules": []}
    )
    files = [str(file) for name in TESTS for file in sorted(Path("tests", name).glob("test_*.py"))]
    if files := [f for f in files + sources if known["times"].get(f) != os.path.getmtime(f)]:
        if in_child(lambda: Recorder(sources).record(files, known, path), 3600):
            sys.exit("The tests could not be recorded.")
        known = json.loads(path.read_text())
        print("Left out, since they fail or are skipped without a mutant:", known["failed"])
    return known


def chosen_tests(
    mutant: Mutant, tests: dict[str, Any], tried: list[str], budget: float
) -> list[str]:
    """The cheapest untried tests that reach the mutant, with a test's further cases later."""
    in_file = {name: test for name, test in tests.items() if mutant.path in test["lines"]}
    # Constants and compiled code leave no trace, so any test of their module may see them.
    reaching = [name for name, test in in_file.items() if mutant.line in test["lines"][mutant.path]]
    functions = (
        n
        for n in ast.walk(ast.parse(Path(mutant.path).read_text()))
        if isinstance(n, ast.FunctionDef)
    )
    if not any(f.body[0].lineno <= mutant.line <= f.end_lineno for f in functions):
        reaching = []
    cases: Counter[str] = Counter()
    cost = {}
    for name in sorted({*(reaching or in_file)} - {*tried}, key=lambda n: (tests[n]["seconds"], n)):
        cases[name.split("[")[0]] += 1
        cost[name] = (tests[name]["seconds"] + 0.01) * cases[name.split("[")[0]]
    chosen = []
    for name in sorted(cost, key=cost.__getitem__):
        if budget > 0:
            chosen.append(name)
        budget -= tests[name]["seconds"] + 0.005
    return chosen


def is_caught(mutant: Mutant, tests: list[str], budget: float) -> bool:
    def work() -> int:
        loader, target = importlib.machinery.SourceFileLoader, os.path.abspath(mutant.path)
        original = loader.get_code
        loader.get_code = lambda self, name: (
            compile(mutated(mutant)[0], target, "exec")
            if self.path == target
            else original(self, name)
        )
        return pytest.main([*PYTEST, "-x", "--tb=no", "-p", "no:cacheprovider", *tests])

    return bool(tests) and in_child(work, int(60 + 3 * budget)) != 0


def warm_up(modules: list[str]) -> None:
    """Load the libraries once, and none of glucoeval."""
    for name in modules:
        if name.split(".")[0] in ("scipy", "pandas", "sklearn", "numba", "statsmodels"):
            with contextlib.suppress(ImportError):
                importlib.import_module(name)
    importlib.import_module("numba").njit(lambda x: x + 1)(1)
    gc.freeze()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--budget", type=float, default=4, help="seconds of tests for each mutant")
    options = parser.parse_args()
    options.folder.mkdir(exist_ok=True)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    sources = sorted(str(path) for pattern in SOURCES for path in Path("glucoeval").glob(pattern))
    known = recorded(sources, options.folder / "tests.json")
    warm_up(known["modules"])
    mutants = [
        Mutant(path, node.lineno, number)
        for path in sources
        for number, (node, _) in enumerate(sites(ast.parse(Path(path).read_text())))
    ]
    random.Random(options.seed).shuffle(mutants)
    log = options.folder / f"seed-{options.seed}.json"
    state = defaultdict(list, json.loads(log.read_text()) if log.exists() else {})
    for place, mutant in enumerate(mutants[: options.size]):
        if place not in state["caught"]:
            tests = chosen_tests(mutant, known["tests"], state[str(place)], options.budget)
            if is_caught(mutant, tests, options.budget):
                state["caught"].append(place)
            else:
                state[str(place)] += tests
                print(f"{place} {mutant.path}:{mutant.line}, {mutated(mutant)[1]}", flush=True)
            log.write_text(json.dumps(state))
    caught = sum(place < options.size for place in state["caught"])
    print(f"Caught {caught} of {options.size}, drawn from {len(mutants)}. The rest are above.")


if __name__ == "__main__":
    main()
