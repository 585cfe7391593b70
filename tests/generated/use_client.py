"""What a user of the generated Python client writes. It is type-checked, then run."""

import io
import json
import sys

from generated import Client, models
from generated.api.fit import fit_a_table
from generated.api.jobs import get_job
from generated.api.priors import estimate_a_network, estimate_a_node, get_prior
from generated.api.significance import test_the_fit
from generated.types import File

client = Client(sys.argv[1], raise_on_unexpected_status=True, httpx_args={"trust_env": False})
counts: list[float] = [310, 172, 121, 80, 66]

fit = fit_a_table.sync(client=client, body=models.FitRequest(frequencies=counts, compare=True))
assert isinstance(fit, models.FitAnswer)
table = File(io.BytesIO(b"a,310\nb,172\nc,121\nd,80\ne,66\n"), "table.csv")
uploaded = fit_a_table.sync(client=client, body=models.FitATableFilesBody(file=table))
assert isinstance(uploaded, models.FitAnswer)
refusal = fit_a_table.sync(client=client, body=models.FitRequest(frequencies=[1, -1]))
assert isinstance(refusal, models.Problem)

test = models.PValueRequest(frequencies=counts, simulations=99, seed=1, background=True)
job = test_the_fit.sync(client=client, body=test)
assert isinstance(job, models.JobAnswer)
job = get_job.sync(job.id, client=client, wait=60)
assert isinstance(job, models.JobAnswer)
assert isinstance(job.result, models.PValueAnswer)

states = ["a", "b", "c"]
node = models.PriorRequest(states=states, ranking=["b", "a"], counts=[1.0, 4.0, 0.0])
posted = estimate_a_node.sync(client=client, body=node)
assert isinstance(posted, models.PriorAnswer)
got = get_prior.sync(client=client, states=states, ranking=["b", "a"], counts=[1, 4, 0])
assert isinstance(got, models.PriorAnswer)
child = get_prior.sync(
    client=client, states=states, parents='{"p": ["x", "y"]}', counts="[[1, 0], [4, 0], [0, 7]]"
)
assert isinstance(child, models.PriorAnswer)

nodes = [
    models.NodeRequest(name="p", states=["x", "y"]),
    models.NodeRequest(
        name="q", states=states, parents=["p"], counts=[[1.0, 0.0], [4.0, 0.0], [0.0, 7.0]]
    ),
]
network = estimate_a_network.sync(client=client, body=models.NetworkRequest(nodes=nodes))
assert isinstance(network, models.NetworkAnswer)

found = {
    "errors": [fit.error, uploaded.error],
    "refusal": refusal.code,
    "p_value": job.result.p_value,
    "priors": [posted.probabilities, got.probabilities],
    "child": child.cpd,
    "network": network.nodes[1].cpd,
}
print(json.dumps(found))
