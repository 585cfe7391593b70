#!/usr/bin/env bash
# Install the committed tree from a wheel and from a git URL, and use each outside the checkout.
set -euo pipefail
root=$(git rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH

python3 -m venv venv
venv/bin/pip wheel --quiet --no-deps --wheel-dir dist "$root"
for source in dist/*.whl "git+file://$root"; do
  venv/bin/pip install --quiet --constraint "$root/constraints.txt" "$source"
  # benchmarks/server.py starts this environment's classdist; the checkout's is not on the path.
  PYTHONPATH="$root/benchmarks" venv/bin/python - <<'PYTHON'
import httpx
from server import serve

with serve("data") as server, httpx.Client(base_url=server.url, timeout=90, trust_env=False) as api:
    for path in ("/", "/docs", "/static-offline-docs/swagger-ui-bundle.js", "/readyz"):
        api.get(path).raise_for_status()
    assert api.post("/fit?format=png", json=[50, 30, 20]).content.startswith(b"\x89PNG")
    job = api.post("/pvalue?background", json=[50, 30, 20]).headers["location"]
    assert api.get(job, params={"wait": 60}).json()["status"] == "succeeded"
PYTHON
  echo "$(venv/bin/classdist --version) works from $source"
  venv/bin/pip uninstall --quiet --yes classdist
done
