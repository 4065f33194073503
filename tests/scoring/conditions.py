"""The optimality conditions of Scores, checked on the full data with nothing from the package."""

import numpy as np

SUM_OF_LAMBDA = {"crs": (0, np.inf), "vrs": (1, 1), "nirs": (0, 1), "ndrs": (1, np.inf)}
INTERCEPT = {"crs": (0, 0), "vrs": (-np.inf, np.inf), "nirs": (0, np.inf), "ndrs": (-np.inf, 0)}
TOLERANCE = 1e-8


def assert_optimal(scores, reference=None):
    """The peers make the target, the weights support the technology, and both give the score."""
    data, reference = scores.data, reference or scores.data
    m, score = len(data.input_names), scores.score.to_numpy()
    slacks, size = scores.slacks.to_numpy(), abs(reference.values).mean(axis=0)
    theta, phi = (score[:, None], 1) if scores.orientation == "input" else (1, score[:, None])
    target = np.hstack([theta * data.inputs - slacks[:, :m], phi * data.outputs + slacks[:, m:]])
    made = reference.to_frame().loc[scores.peers.peer].mul(scores.peers.weight.to_numpy(), axis=0)
    made = made.groupby(scores.peers.dmu.to_numpy()).sum().reindex(data.names, fill_value=0)
    total = scores.peers.groupby("dmu").weight.sum().reindex(data.names, fill_value=0)
    assert (slacks >= 0).all() and (scores.peers.weight > 0).all()
    assert (abs(made - target) <= TOLERANCE * size).all(axis=None)
    assert (abs(scores.targets - target) <= TOLERANCE * size).all(axis=None)
    assert _within(total, SUM_OF_LAMBDA[scores.rts])

    (v, u), w = np.hsplit(scores.weights.to_numpy(), [m]), scores.intercept.to_numpy()
    assert (scores.weights >= 0).all(axis=None)
    assert _within(w, INTERCEPT[scores.rts])
    for rows in np.array_split(np.arange(len(data)), 1 + len(data) // 500):
        assert (
            u[rows] @ reference.outputs.T - v[rows] @ reference.inputs.T <= w[rows, None] + TOLERANCE
        ).all()
    vx, uy = (v * data.inputs).sum(axis=1), (u * data.outputs).sum(axis=1)
    normalised, bound = (vx, uy - w) if scores.orientation == "input" else (uy, vx + w)
    np.testing.assert_allclose(normalised, 1, atol=TOLERANCE)
    np.testing.assert_allclose(bound, score, atol=TOLERANCE)


def _within(values, bounds):
    return ((bounds[0] - TOLERANCE <= values) & (values <= bounds[1] + TOLERANCE)).all()
