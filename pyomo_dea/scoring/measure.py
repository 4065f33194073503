"""How an efficiency measure is declared, and the one run that every measure takes.

A ``Measure`` holds all that is particular to one measure. The public function, the command, the report,
``bench`` and ``export`` all ask it. Start at ``Measure.run``, which takes four steps:

1. **Check** the options and the data. That gives a ``Request``.
2. **State** the Pyomo models. The measure's ``state`` gives a ``Statement`` for each.
3. **Solve** them for every unit. The measure's ``solve`` gives ``Findings``, which are plain arrays.
4. **Assemble** the ``Scores``, in which those arrays are labelled by unit and variable.

docs/adding-a-measure.md has a complete example.
"""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from pyomo_dea.arrays import Floats
from pyomo_dea.data import Dataset
from pyomo_dea.data.checks import for_model, radial_negatives
from pyomo_dea.data.dataset import check_same_variables
from pyomo_dea.engine.engine import Engine
from pyomo_dea.errors import InputError, argument_error, check_switches, check_type, choose, listing
from pyomo_dea.models.returns_to_scale import ReturnsToScale
from pyomo_dea.models.sbm import AnyOrientation
from pyomo_dea.progress import shown
from pyomo_dea.results.cells import RETURNS
from pyomo_dea.scoring import REGISTERED, find_measure, measure_names
from pyomo_dea.scoring.families import Statement
from pyomo_dea.scoring.panels import by_period
from pyomo_dea.scoring.scores import Findings, Peers, Scores, Statuses, labelled, status_of
from pyomo_dea.scoring.solution import side_by_side
from pyomo_dea.solvers.interface import Solver, Strategy, as_solver
from pyomo_dea.version import __version__

Orientation: TypeAlias = Literal["input", "output"]

HOW_TO_SOLVE = ("solver", "strategy", "jobs", "executor", "progress")
"""The arguments that every measure takes, and that change no model."""
ROLES = {
    "bad_outputs": "Outputs can be undesirable",
    "fixed": "Variables can be non-discretionary",
    "prices": "Prices are used",
}
"""The further roles that a column can get when a file is read, each with its ``purpose``."""
_PRICE_ROLES = ("input_prices", "output_prices")
_DEFAULT_SOLVER = Solver("highs")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Option:
    """A keyword of a measure's call, and the flag of the same name."""

    name: str
    default: Any = None
    _: KW_ONLY
    kind: type = str
    """What its flag reads: ``str``, ``int`` or ``float``; or ``bool``, for a switch."""
    choices: Sequence[str] = ()
    """The words that it takes, if they can be listed. Letter case and the usual synonyms do not matter."""
    check: Callable[[Any], Any] | None = None
    """Refuses a bad value, and returns a good one in the form that the measure uses."""
    purpose: str = "That is an option"
    """How another measure begins its refusal. The sentence goes on "only in the model ..."."""

    def checked(self, value: Any) -> Any:
        """Refuse a bad value. Return a good one in the form that the measure uses."""
        if self.choices:
            return choose(self.name, value, self.choices)
        if self.kind is bool:
            check_switches(**{self.name: value})
        return self.check(value) if self.check else value


RTS = Option("rts", "crs", choices=get_args(ReturnsToScale))
ORIENTATION = Option("orientation", "input", choices=get_args(Orientation))
ANY_ORIENTATION = Option("orientation", "none", choices=get_args(AnyOrientation))
SUPER_EFFICIENCY = Option("super_efficiency", False, kind=bool, purpose="Super-efficiency is defined")


@dataclass(frozen=True, eq=False, kw_only=True)
class Measure:
    """The declaration of an efficiency measure. Only ``name``, ``title`` and ``state`` have no default."""

    # What it is called.
    name: str
    """Its name in ``--model`` and in files."""
    title: str
    subject: str = ""
    """Its name at the start of a message, if that is not the title."""
    function: str = ""
    """The public function that runs it, if that is not called ``name``."""

    # What it takes.
    options: Sequence[Option] = ()
    implied: Mapping[str, str] = field(default_factory=dict)
    """Its ``rts`` or ``orientation``, where that is no option. Asking for this value is no mistake."""
    why_not: Mapping[str, str] = field(default_factory=dict)
    """Why it refuses an option. It takes a ``reference`` set, unless there is a reason for that here."""
    check_options: Callable[["Request"], None] = lambda request: None
    """Refuses options that do not go together."""
    roles: Collection[str] = ()
    """Those of "bad_outputs", "fixed", "input_prices" and "output_prices" that it uses."""
    takes_tagged: bool = True
    """Whether it takes the inputs and outputs that only a tag such as (ND) or (OGood) declares."""
    may_be_negative: Callable[["Request"], Collection[str]] = lambda request: ()
    """Gives those of "inputs", "outputs" and "bad_outputs" that may be negative."""

    # How it is computed.
    state: Callable[["Request"], list[Statement]]
    """Gives its Pyomo models with their parameters. The one that gives the score is first."""
    solve: Callable[["Request", Engine], Findings] | None = None
    """Solves them for every unit, and reads the solutions. By default ``solve_envelopment`` does."""
    enumerates: bool = False
    """Whether ``solve`` compares the units with each other, and so needs no solver."""

    # What its scores mean, and how they are shown.
    frontier_score: float = 1.0
    better: Literal["higher", "lower"] = "higher"
    gives_phi: bool = False
    """Whether its output-oriented score is the factor phi. A lower score is then better."""
    settings: Callable[["Request"], dict[str, Any]] | None = None
    """Gives the settings that its result records as ``options``. ``Request.settings`` has the default."""
    variants: Callable[[Mapping[str, Any]], list[str]] = lambda settings: []
    """Gives the words that these settings add to the heading."""
    stated: Callable[[Mapping[str, Any]], list[str]] = lambda settings: []
    """Names the settings that those words state in full, so that a terminal need not list them."""
    why_no_facets: Callable[[Mapping[str, Any]], str] = lambda settings: (
        "this model may dispose of undesirable outputs in another way" if "bad_outputs" in settings else ""
    )
    """Says why, under these settings, the facets are not its frontier. An empty text means that they are."""
    returns_in_words: Mapping[str, str] = field(default_factory=RETURNS.copy)
    """How the heading names the returns to scale."""
    tables: Sequence[str] = ("scores", "slacks", "targets", "peers", "peer_counts", "lambdas")
    note: str = ""
    """A sentence for the report, on how to read its tables."""
    result: type[Scores] = Scores

    def better_under(self, orientation: str) -> str:
        """Say which scores are better under an orientation: ``higher`` or ``lower``."""
        return "lower" if self.gives_phi and orientation == "output" else self.better

    # --- The run ---

    def run(
        self,
        data: Dataset,
        reference: Dataset | None = None,
        solver: Any = _DEFAULT_SOLVER,
        strategy: Strategy = "tuned",
        jobs: int = 1,
        executor: Executor | None = None,
        progress: bool = False,
        **options: Any,
    ) -> Scores:
        """Score every unit, and in a panel each period on its own. The arguments are as in ``evaluate``."""
        check_dataset(self.function or self.name, data)
        check_switches(progress=progress)

        def score(data: Dataset, **arguments: Any) -> Scores:
            request = self.request(data, **arguments)
            return _solve_and_assemble(request, self._engine(solver, strategy, jobs, executor))

        with shown(progress):
            return by_period(score, data, reference=reference, **options)

    def run_on(self, engine: Engine, data: Dataset, *, stage: str = "Scores", **arguments: Any) -> Scores:
        """Score data without periods as one stage of a larger job, whose ``engine`` counts all the work."""
        return _solve_and_assemble(replace(self.request(data, **arguments), stage=stage), engine)

    def request(self, data: Dataset, reference: Dataset | None = None, **given: Any) -> "Request":
        """Check the options, and then the data and the reference set."""
        self._refuse_others({"reference": reference, **given})
        options = dict(self.implied)
        for option in self.options:
            options[option.name] = option.checked(given.get(option.name, option.default))
        request = Request(self, data, reference, options)
        if request.super_efficiency and reference is not None:
            raise InputError(
                "Super-efficiency makes its own reference sets: "
                "give `super_efficiency` or `reference`, not both."
            )
        self.check_options(request)
        data, reference = check_data_for(
            self.subject or self.title,
            data,
            reference,
            self.roles,
            self.may_be_negative(request),
            tagged=self.takes_tagged,
            fixed=options.get("fixed"),
            prices=options.get("prices"),
        )
        return replace(request, data=data, reference=reference)

    def _engine(self, solver: Any, strategy: Strategy, jobs: int, executor: Executor | None) -> Engine:
        """Make the engine. A measure that enumerates uses only its processes, so a notice names the rest."""
        if not self.enumerates:
            return Engine(as_solver(solver), strategy, jobs, executor)
        engine = Engine(as_solver(solver or _DEFAULT_SOLVER), strategy, jobs, executor)
        names_a_solver = solver is not None and solver is not _DEFAULT_SOLVER
        if names_a_solver or engine.strategy != "tuned":
            unused = engine.solver.name if names_a_solver else "`strategy`"
            subject = self.subject or self.title
            log.warning(f"{subject} is found by comparing the units, so {unused} is not used.")
        return engine

    # --- What it takes, and what it refuses ---

    def call_with(self, **arguments: Any) -> "partial[Scores]":
        """Return ``run`` with these arguments, or refuse them now. One that is None keeps its default."""
        self._refuse_others(arguments)
        given = {name: value for name, value in arguments.items() if value is not None}
        return partial(self.run, **{name: value for name, value in given.items() if self.takes(name)})

    def option(self, name: str) -> Option | None:
        """Return its option of this name, if it has one."""
        return next((option for option in self.options if option.name == name), None)

    def takes(self, argument: str) -> bool:
        """Tell whether ``run`` has a use for an argument."""
        if argument == "reference":
            return argument not in self.why_not
        return argument in HOW_TO_SOLVE or self.option(argument) is not None

    def uses(self, role: str) -> bool:
        """Tell whether it uses the columns that have one of the ``ROLES``."""
        if role == "prices":
            return any(prices in self.roles for prices in _PRICE_ROLES)
        return role in self.roles

    def check_roles(self, reading: Mapping[str, Any]) -> None:
        """Refuse those options for reading a file that give columns a role which it has no use for."""
        for role in ROLES:
            if reading.get(role) and not self.uses(role):
                raise self._refusal(role, None)

    def _refuse_others(self, arguments: Mapping[str, Any]) -> None:
        for name, value in arguments.items():
            if not (value is None or self.takes(name) or self._does_anyway(name, value)):
                raise self._refusal(name, value)

    def _does_anyway(self, name: str, value: Any) -> bool:
        """Tell whether an option that it lacks asks only for what it does in any case."""
        if name in self.implied:
            option = RTS if name == "rts" else ANY_ORIENTATION
            return option.checked(value) == self.implied[name]
        if name == "slacks":  # every measure gives slacks
            return value is True
        return value is False  # a switch that it lacks is off

    def _refusal(self, name: str, value: Any) -> InputError:
        asked = name
        if name in self.implied:
            asked = f'{name}="{value}"'
        elif value is False:
            asked = f"{name}=False"
        reason = self.why_not.get(name) or _who_takes(name)
        return argument_error(f'`model="{self.name}"` cannot take `{asked}`.', reason)


@dataclass(frozen=True, eq=False)
class Request:
    """One use of a measure: the data and the options, once they are checked."""

    measure: Measure
    data: Dataset
    reference: Dataset | None
    """None if the data are their own reference set."""
    options: Mapping[str, Any]
    """The value of each of the measure's options, and of each that it implies."""
    stage: str = "Scores"
    """The title under which the main model's progress is shown."""

    @property
    def rts(self) -> Any:
        """``crs``, ``vrs``, ``nirs`` or ``ndrs``."""
        return self.options.get("rts", "crs")

    @property
    def orientation(self) -> Any:
        """``input``, ``output`` or ``none``."""
        return self.options.get("orientation", "none")

    @property
    def super_efficiency(self) -> bool:
        """Whether each unit is left out of its own reference set."""
        return bool(self.options.get("super_efficiency"))

    @property
    def reference_set(self) -> Dataset:
        """The units that make the frontier."""
        return self.reference or self.data

    @cached_property
    def settings(self) -> dict[str, Any]:
        """What the result records: by default each option with a value, but no switch, rts or orientation."""
        if self.measure.settings:
            return self.measure.settings(self)
        names = [option.name for option in self.measure.options if option.kind is not bool]
        names = [name for name in names if name not in ("rts", "orientation")]
        return {name: self.options[name] for name in names if self.options[name] is not None}

    @cached_property
    def statements(self) -> list[Statement]:
        """The measure's models for these data and options."""
        return self.measure.state(self)

    def statement(self, model: Callable[[], Any], **fields: Any) -> Statement:
        """State a model on these data. The keywords are further fields of a Statement."""
        fields |= {"rts": self.rts, "orientation": self.orientation, "options": self.settings}
        return Statement(self.measure.name, model, self.data, self.reference, **fields)

    def with_options(self, **changes: Any) -> "Request":
        """Return the same request with some options changed. They are not checked."""
        return replace(self, options={**self.options, **changes})

    def shortfall(self, score: Floats) -> Floats:
        """Return how much worse each score is than the frontier's. It is negative beyond the frontier."""
        frontier, better = self.measure.frontier_score, self.measure.better_under(self.orientation)
        return frontier - score if better == "higher" else score - frontier

    def status(self, score: Floats, slacks: Floats) -> Statuses:
        """Judge each unit by its score and its slacks."""
        return status_of(self.shortfall(score), np.any(slacks > 0, axis=1))


def _solve_and_assemble(request: Request, engine: Engine) -> Scores:
    """Take steps 2 to 4. The models are stated when ``solve`` first asks for ``request.statements``."""
    measure, data = request.measure, request.data
    solve = measure.solve or solve_envelopment
    findings = solve(request, engine)
    tables = labelled(findings, data, request.reference, request.super_efficiency)
    if not request.options.get("slacks", True):
        tables |= {"slacks": None, "targets": None}
    settings = dict(request.settings)
    if data.bad_output_names:
        settings["bad_outputs"] = list(data.bad_output_names)
    return measure.result(
        **tables,
        data=data,
        reference=request.reference,
        model=measure.name,
        rts=request.rts,
        orientation=request.orientation,
        super_efficiency=request.super_efficiency,
        options=settings,
        solver="enumeration" if measure.enumerates else engine.name,
        solver_version=__version__ if measure.enumerates else engine.version,
        work=engine.work,
    )


def solve_envelopment(request: Request, engine: Engine) -> Findings:
    """Solve a model whose objective is the score, and which has ``lambda_``, ``s_minus`` and ``s_plus``.

    A unit's target is the mixture of its peers.
    """
    statement = request.statements[0]
    solution = statement.solve(engine, request.stage, then_maximise=statement.second_phase)
    score = solution.objective.to_numpy()
    slacks = side_by_side(solution, "s_minus", "s_plus")
    peers = Peers.of(solution)
    targets = peers.mixtures(request.reference_set, len(score))
    return Findings(score, request.status(score, slacks), slacks, targets, peers)


# --- Measures by name ---


def register(measure: Measure) -> Measure:
    """Make a measure known by its name, in this process. It replaces an earlier one of that name."""
    REGISTERED[measure.name] = measure
    return measure


def unregister(name: str) -> None:
    """Forget a measure that a user has registered."""
    del REGISTERED[name]


def _who_takes(name: str) -> str:
    """Say which measures take an option, or use a role."""
    measures = [find_measure(each) for each in measure_names()]
    if name in ROLES:
        purposes = {measure.name: ROLES[name] for measure in measures if measure.uses(name)}
    else:
        purposes = {measure.name: option.purpose for measure in measures if (option := measure.option(name))}
    if not purposes:
        return ""
    purpose = next(iter(purposes.values()))
    models = "model" if len(purposes) == 1 else "models"
    return f"{purpose} only in the {models} {listing(purposes)}."


# --- Checks of the data ---


def check_dataset(function: str, data: object) -> None:
    """Refuse arrays in the place of a Dataset, as in ``evaluate(X, Y)``."""
    advice = "Make one with Dataset(inputs, outputs), Dataset.from_frame or read_data."
    check_type(function, "data", data, Dataset, advice)


def check_reference(reference: object) -> None:
    """Refuse a reference set that is given, but is no Dataset."""
    if not isinstance(reference, Dataset | None):
        raise argument_error(f"`reference` must be a Dataset, not {type(reference).__name__}.")


def check_data_for(
    subject: str,
    data: Dataset,
    reference: Dataset | None,
    roles: Collection[str],
    negative: Collection[str],
    *,
    tagged: bool = True,
    fixed: Any = None,
    prices: Any = None,
    reference_has_prices: bool = False,
) -> tuple[Dataset, Dataset | None]:
    """Check the data and the reference set as ``for_model`` does, and then against each other.

    Both are returned with just the roles that the model uses. The reference set is None if it is the data.
    """
    checked = for_model(data, subject, roles, negative, tagged=tagged, fixed=fixed, prices=prices)
    if reference is None or reference is data:
        return checked, None
    check_reference(reference)
    if not reference_has_prices:
        roles = [role for role in roles if role not in _PRICE_ROLES]
    reference = for_model(reference, "The reference set", roles, negative, tagged=tagged, fixed=fixed)
    check_same_variables(reference, checked, "The reference units")
    return checked, reference


def unscored_side(request: Request) -> list[str]:
    """Name the side that may be negative, if any: under vrs, shifting the unscored side changes no score."""
    return [] if request.orientation == "none" else radial_negatives(request.rts, request.orientation)
