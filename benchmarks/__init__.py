"""The measurements behind docs/performance.md. Run them with `python -m benchmarks [NAME ...]`.

Each module is one benchmark, whose `main` prints Markdown tables. The jobs, and the independent
checks of their plans, come from the `support` package, which the tests use too. A verdict is
*disputed* if such a check disagrees with it.
"""
