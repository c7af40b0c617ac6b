"""Run the named benchmarks, or all of them, and print a Markdown table. Exits with 1 on a missed target."""

import importlib
import os
import sys
from pathlib import Path

# One thread each, for labkit and its peers alike. This must come before NumPy is loaded.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"No benchmark is called {', '.join(unknown)}. Choose from {', '.join(known)}.")

all_met = True
print("| Work | Measured | Target | Detail |\n|---|---|---|---|")
for name in sys.argv[1:] or known:
    for result in importlib.import_module(f"benchmarks.bench_{name}").measure():
        limits = {"≥": result.at_least, "≤": result.at_most}
        target = " ".join(f"{sign} {limit:g}" for sign, limit in limits.items() if limit is not None)
        value = f"{result.value:.3g} {result.unit}".replace(" ×", "×") + (
            "" if result.is_met else " **missed**"
        )
        print(f"| {result.what} | {value} | {target} | {result.detail} |", flush=True)
        all_met &= result.is_met
sys.exit(not all_met)
