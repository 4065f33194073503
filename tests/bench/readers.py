"""What glpsol, cbc and HiGHS make of a file, each with its own reader: a status and an optimum."""

import re
import subprocess

import highspy

from tests import needs


def _run(program, *words):
    done = subprocess.run([needs.program(program), *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert not re.search(r"warning|###|[1-9]\d* errors", done.stdout, re.IGNORECASE), done.stdout
    return done.stdout


def glpsol(path):
    answer = path.with_suffix(".glpk")
    log = _run("glpsol", "--freemps" if path.suffix == ".mps" else "--lp", path, "--nopresol", "-w", answer)
    if re.search("NO (PRIMAL |INTEGER )?FEASIBLE", log):
        return "infeasible", None
    if "UNBOUNDED" in log:
        return "unbounded", None
    assert "OPTIMAL" in log, log
    return "optimal", float(re.search(r"^s .* (\S+)$", answer.read_text(), re.MULTILINE)[1])


def cbc(path):
    answer = path.with_suffix(".cbc")
    _run("cbc", path, "solve", "solution", answer)
    first = answer.read_text().splitlines()[0].lower().split()
    return first[0], float(first[-1]) if first[0] == "optimal" else None


def highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    status = solver.modelStatusToString(solver.getModelStatus()).lower()
    return status, solver.getObjectiveValue() if status == "optimal" else None


READERS = (glpsol, cbc, highs)
