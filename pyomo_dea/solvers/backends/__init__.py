"""One file a solver: the only code that talks to one."""
