#!/bin/sh
# Install Pyodide and pytest in a folder, and run the tests that need no NumPy there.
# Usage: run.sh FOLDER [pytest's arguments]
set -eu
npm install --no-audit --no-fund --prefix "$1" "pyodide@${PYODIDE_VERSION:-314}"
python -m pip install --upgrade --no-compile --target "$1/site" --only-binary :all: \
    --platform any --python-version 3.14 pytest hypothesis mpmath
exec node "$(dirname "$0")/run.mjs" "$@"
