from dataclasses import fields
from typing import Annotated, Any

import typer

import fitting
from abm.support import limits
from abm.support.code.loading import is_reference
from abm.support.errors import InputError
from abm.support.flags import flag
from awarenet.cli import console, options
from awarenet.cli.model_options import ModelOptions, contact_rule
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import Outputs, option
from awarenet.cli.own_code import OwnModelOptions

_SCENARIO = (
    "A scenario's name and its changes, such as 'late: reach*=0.5, tau_2+=1' or 'closed: layer:work=0'. "
    "Repeat it for each scenario."
)
_CALIBRATION = (
    "Apply the scenarios to the model of this saved calibration. "
    "Then give no options for the model or the network."
)
_RUNS = (
    "The number of pairs of runs for each scenario. A pair has one run with the changes, and one without. "
    "The default is 200. With a calibration, it is one pair for each draw (one set of estimated values)."
)
_STEPS = (
    "The number of steps in a run. The default is 200. With timed contacts, the default is the number of windows. "
    "With a calibration, the default is the length of the calibrated runs."
)
_MEASURE = "The outcome to compare, such as peak_prevalence or won_by_contact. It can be any measure that scan reports."


def run(
    model: ModelOptions,
    own: OwnModelOptions,
    file: NetworkFileOptions,
    outputs: Outputs,
    scenario: Annotated[list[str] | None, typer.Option(help=_SCENARIO, metavar="'NAME: CHANGE, …'")] = None,
    calibration: Annotated[str | None, typer.Option(help=_CALIBRATION, metavar="FILE")] = None,
    runs: Annotated[int | None, typer.Option(help=_RUNS, metavar="N")] = None,
    network: options.Source = options.DEFAULT_NETWORK,
    steps: Annotated[int | None, option("Model", _STEPS, metavar="N")] = None,
    seed: options.Seed = None,
    measure: Annotated[str, option("Output", _MEASURE, metavar="NAME")] = "final_prevalence",
    by: options.By = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """What if? Measure how much each scenario changes the outcome of the model."""
    scenarios = _scenarios(scenario)
    base: dict[str, Any]
    if calibration is None:
        parameters, seed = model.parameters(), options.seed_for(seed)
        steps = model.steps_for(parameters, 200 if steps is None else steps)
        with limits.for_agents(engine == "mesa" or own.model is not None):
            base = {"network": file.load(network, seed), "parameters": parameters, "keywords": own.keywords()}
    else:
        base = {"calibration": _opened(calibration, model, own)}
    with console.progress("Simulating") as progress:
        result = fitting.whatif(
            **base,
            scenarios=scenarios,
            measure=measure,
            steps=steps,
            runs=runs,
            seed=seed,
            by=by,
            engine=engine if "engine" in model.typed else None,
            model=own.model,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    outputs.deliver(result)


def _scenarios(texts: list[str] | None) -> dict[str, str]:
    if not texts:
        raise InputError(
            "There is nothing to compare; give a scenario, such as --scenario 'no news: reach=0'."
        )
    found: dict[str, str] = {}
    for text in texts:
        name, _, changes = (part.strip() for part in text.partition(":"))
        if not name or "=" not in changes or text.strip().startswith(f"layer:{changes}"):
            raise InputError(
                f"--scenario has {text!r}; write 'NAME: CHANGE, CHANGE', such as 'no news: reach=0'."
            )
        if name in found:
            raise InputError(f"Two scenarios are called {name!r}; give each a name of its own.")
        found[name] = changes
    return found


def _opened(path: str, model: ModelOptions, own: OwnModelOptions) -> Any:
    """Of the model's flags, only those that hand back the user's code may go with a calibration."""
    contact = vars(model)["contact"]
    fixed = {
        "network",
        "keyword",
        *(each.name for each in (*fields(ModelOptions), *fields(NetworkFileOptions))),
    }
    if clashing := sorted(model.typed & fixed - ({"contact"} if is_reference(contact) else set())):
        raise InputError(
            f"A calibration has its own model and network, so {flag(clashing[0])} cannot go with --calibration. "
            "Leave it out. To change an option, write a scenario, such as --scenario 'no news: reach=0'."
        )
    from fitting.calibration.result import load_calibration

    return load_calibration(
        path, model=own.model, contact=contact_rule(contact) if is_reference(contact) else None
    )
