#!/usr/bin/env bash
# Build the manual into a searchable site. A broken link or anchor fails it. It needs no ROS.
set -euo pipefail
cd "$(dirname "$0")/.."
out=build/docs

[ -x "$out/venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$out/venv"
"$out/venv/bin/python" -m pip install --quiet -c requirements/constraints.txt -r requirements/docs.txt

# MkDocs reads one folder, and the pages link to files outside docs/.
mkdir -p "$out/pages"
ln -sf "$PWD"/{README.md,CHANGELOG.md,CONTRIBUTING.md,LICENSE,docs,examples,config} "$out/pages"

NO_MKDOCS_2_WARNING=1 "$out/venv/bin/python" -m mkdocs build
echo "To read and search it, run: python3 -m http.server --bind 127.0.0.1 --directory $out/site"
