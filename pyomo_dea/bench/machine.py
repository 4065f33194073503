"""What the operating system tells of the machine, and of this process's memory and CPU time."""

import importlib.metadata
import os
import platform
import re
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import pyomo_dea

if sys.platform != "win32":
    import resource


@cache
def environment() -> dict[str, Any]:
    """Describe the software and the hardware."""
    return {
        "pyomo_dea_version": pyomo_dea.__version__,
        "pyomo_version": importlib.metadata.version("pyomo"),
        "python_version": platform.python_version(),
        "system": platform.platform(),
        "cpu": _system_value("/proc/cpuinfo", r"model name\s*: (.*)") or platform.processor(),
        "cores": os.cpu_count(),
    }


def cpu_seconds() -> float:
    """Read the CPU time of this process and, except on Windows, of the programs that it has run."""
    if sys.platform == "win32":
        return time.process_time()
    programs = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + programs.ru_utime + programs.ru_stime


def forget_peak() -> None:
    """Start a new peak of memory. Only Linux can."""
    with suppress(OSError), Path("/proc/self/clear_refs").open("r+b", buffering=0) as control:
        control.write(b"5")


def peak_megabytes() -> float | None:
    """Return the most memory that this process has held, where the system says."""
    if peak := _system_value("/proc/self/status", r"VmHWM:\s*(\d+)"):  # rusage would count the parent's too
        return int(peak) / 1024
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return None


def _system_value(path: str, pattern: str) -> str | None:
    match = re.search(pattern, Path(path).read_text()) if Path(path).exists() else None
    return match[1] if match else None
