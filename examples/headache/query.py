"""From a known order and 30 made-up records to a query on the network.

Needs pgmpy and a running service: python examples/headache/query.py [http://localhost:8000]
"""

import sys
from pathlib import Path

import httpx
from pgmpy.inference import VariableElimination
from pgmpy.readwrite import BIFReader

here = Path(__file__).parent
url = sys.argv[1] if len(sys.argv) > 1 else "http://localhost:8000"

files = {
    "network": ("network.json", (here / "network.json").read_bytes()),
    "file": ("records.csv", (here / "records.csv").read_bytes()),
}
answer = httpx.post(f"{url}/prior/network?format=bif", files=files).raise_for_status()

model = BIFReader(string=answer.text).get_model()
evidence = {"sleep": "poor", "nausea": "yes"}
result = VariableElimination(model).query(["headache"], evidence, show_progress=False)

print("The kind of headache, given poor sleep and nausea:")
for state, probability in zip(result.state_names["headache"], result.values, strict=True):
    print(f"{state:10}{probability:.3f}")
