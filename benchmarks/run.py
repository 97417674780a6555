"""Run the benchmarks: ``python benchmarks/run.py [NAME ...]``. Needs the extra ``bench``."""

import importlib
import sys
from pathlib import Path

NAMES = sorted(
    path.stem
    for path in Path(__file__).parent.glob("[!_]*.py")
    if path.stem not in ("run", "mutation")
)


def main(names):
    unknown = set(names) - set(NAMES)
    if unknown:
        sys.exit(f"Unknown: {', '.join(unknown)}. The benchmarks are {', '.join(NAMES)}.")
    missed = 0
    for name in names:
        print(f"\n{name}\n\n| work | against | measured | target | met |\n|---|---|---|---|---|")
        for row in importlib.import_module(name).run():
            met = "yes" if row["met"] else "NO"
            cells = row["work"], row["peer"], f"{row['measured']:.3g}", row["target"], met
            print(f"| {' | '.join(cells)} |")
            missed += not row["met"]
        sys.stdout.flush()
    sys.exit(f"\n{missed} target(s) missed." if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:] or NAMES)
