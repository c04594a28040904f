"""Run the named benchmarks, or all of them, each in a process of its own."""

import os
import subprocess
import sys

PARTS = (
    "peers",
    "ratios",
    "scaling",
    "start_up",
    "round_trip",
    "paper_tables",
    "quality",
    "poses",
    "routes",
    "jobs",
    "meshes",
    "tracking",
    "driver",
)

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"No benchmark is called {', '.join(unknown)}. There are: {', '.join(PARTS)}.")
# The parts that use every core would lose more to numpy's own threads than any part gains.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for part in sys.argv[1:] or PARTS:
    print(f"\n## {part}\n", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{part}"], check=True)
