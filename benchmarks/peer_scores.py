"""Time dealib and deapack on a file of units. They need an environment of their own, for an older numpy.

Usage: python peer_scores.py UNITS.npz
"""

import json
import sys
import time

import dealib
import deapack
import numpy as np
import pandas as pd

x, y = np.load(sys.argv[1]).values()
frame = pd.DataFrame(np.hstack([x, y])).add_prefix("c")
data = deapack.DEAData.from_frame(frame, inputs=list(frame)[: x.shape[1]], outputs=list(frame)[x.shape[1] :])
runs = {
    "dealib": lambda: dealib.dea(x, y, rts="crs", orientation="input").eff,
    "deapack": lambda: deapack.CCR(compute_slacks=True).fit(data).summary()["score"],
}
results = {}
for name, run in runs.items():
    started = time.perf_counter()
    scores = run()
    results[name] = (time.perf_counter() - started, scores.tolist())
print(json.dumps(results))
