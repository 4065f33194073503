"""What ``solve`` is compared with: an ordinary instance for each unit, which Pyomo writes as an LP file."""

import tempfile

import highspy
import numpy as np

from pyomo_dea import models


def optimum(instance):
    """The objective's value, or NaN if there is no optimum."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    with tempfile.TemporaryDirectory() as folder:
        instance.write(f"{folder}/unit.lp")
        highs.readModel(f"{folder}/unit.lp")
    highs.run()
    return (
        highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else np.nan
    )


def plain_loop(model, data, **parameters):
    return [optimum(models.instantiate(model(), data, k=unit, **parameters)) for unit in data.names]


def plain_loop_on_the_others(model, data, **parameters):
    """Evaluate each unit against an instance that has never heard of it."""
    optima = []
    for unit, values in data.to_frame().iterrows():
        x_k, y_k = (values[list(names)].to_dict() for names in (data.input_names, data.output_names))
        others = data.subset(exclude=[unit])
        optima.append(optimum(models.instantiate(model(), others, x_k=x_k, y_k=y_k, **parameters)))
    return optima
