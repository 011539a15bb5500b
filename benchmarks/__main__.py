"""python -m benchmarks [NAME ...]: runs `measure()` of each module here and prints a Markdown table."""

import importlib
import pkgutil
import sys

import benchmarks


def main(names: list[str]) -> int:
    found = [m.name for m in pkgutil.iter_modules(benchmarks.__path__) if m.name[0] != "_" and m.name != "harness"]
    print("| Measure | Result | Target | Met | Times |\n|---|---|---|---|---|")
    missed = 0
    for name in names or sorted(found, key=lambda name: name != "merton"):
        for result in importlib.import_module(f"benchmarks.{name}").measure():
            print(result, flush=True)
            missed += not result.met
    return 1 if missed else 0


sys.exit(main(sys.argv[1:]))
