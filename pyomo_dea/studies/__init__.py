"""Studies that call a measure many times: the diagnosis, Malmquist, two bootstraps, cross-efficiency."""
