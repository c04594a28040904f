#!/usr/bin/env bash
# Rewrite requirements/constraints.txt with uv. Arguments go to uv, such as --upgrade.
set -euo pipefail
cd "$(dirname "$0")/../requirements"
# A sourced ROS keeps the empy that its generators are written for; ros-wheels.txt pins its own.
uv pip compile develop.txt ros-wheels.txt bench.txt docs.txt --output-file constraints.txt \
    --universal --python-version 3.10 --no-emit-package empy \
    --no-annotate --custom-compile-command scripts/lock.sh --quiet "$@"
