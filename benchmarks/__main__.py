"""Run the named benchmarks, or all of them, each in a process of its own."""

import os
import subprocess
import sys

# The modules of this package, in the order in which they run.
BENCHMARKS = (
    "peers",
    "ratios",
    "scaling",
    "round_trip",
    "paper_tables",
    "quality",
    "poses",
    "jobs",
    "meshes",
    "parts",
    "tracking",
    "driver",
    "programs",
)


def main() -> None:
    names = sys.argv[1:] or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(
            f"No benchmark is called {', '.join(unknown)}. There are: {', '.join(BENCHMARKS)}."
        )
    # Those that use every core would lose more to numpy's own threads than any other gains.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in names:
        print(f"\n## {name}\n", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)


if __name__ == "__main__":
    main()
