"""Time three models of deapack on a file of units. It needs an environment of its own.

Usage: python peer_measures.py UNITS.npz
"""

import json
import sys
import time

import deapack
import numpy as np
import pandas as pd

x, y = np.load(sys.argv[1]).values()
frame = pd.DataFrame(np.hstack([x, y])).add_prefix("c")
data = deapack.DEAData.from_frame(frame, inputs=list(frame)[: x.shape[1]], outputs=list(frame)[x.shape[1] :])
# Its defaults are ours, except for variable returns: no orientation, weights of 1, own direction, slacks.
models = {"sbm": deapack.SBM, "additive": deapack.AdditiveDEA, "directional": deapack.DirectionalDistanceDEA}
results = {}
for name, model in models.items():
    started = time.perf_counter()
    scores = model(returns_to_scale="crs").fit(data).summary()["score"]
    results[name] = (time.perf_counter() - started, scores.tolist())
print(json.dumps(results))
