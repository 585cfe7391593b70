"""How long `classdist fit` takes from start to end, which is nearly all imports."""

import os
import subprocess
import sys
import tempfile

import numpy as np

from benchmarks.speed import Row, against, timed

_TABLE = "examples/tables/english_letters.csv"


def startup(_, earlier=None):
    """`earlier` is a checkout of b2de1de, whose packages must be installed too."""
    work = "`classdist fit` on 26 classes: its time over that of b2de1de"
    if earlier is None:
        yield Row(work, None, 0.5, "needs --earlier", at_most=True)
        return
    with tempfile.TemporaryDirectory() as bytecode:
        # An installed package has its bytecode, so both get theirs in the first round.
        cached = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}

        def fit(source):
            command = [sys.executable, "-m", "classdist", "fit", _TABLE]
            env = cached | {"PYTHONPATH": str(source)}
            return timed(subprocess.run, command, env=env, check=True, capture_output=True)

        times = np.array([(fit("service"), fit(earlier / "service")) for _ in range(16)])[1:]
    ratio = np.median(times[:, 0] / times[:, 1])
    yield Row(work, ratio, 0.5, against(*np.median(times, axis=0)), at_most=True)
