"""What a release promises, as JSON. On a release's commit: python -m tests.release.record > tests/release/NAME.json"""

import dataclasses
import enum
import hashlib
import importlib
import inspect
import itertools
import json

import typer

import abm
from awarenet.cli import app
from tests.release import programs

PACKAGES = ("abm", "analytics", "fitting", "visualization", "visualization.app")
NEWS = [abm.Broadcast(tau=2.5, stop=9, fade=4, reach=0.6), abm.Broadcast(tau=6, beta=0.2, gamma=0.3)]
NETWORKS = (
    "er:n=300,p=0.015",
    "sf:n=200",
    "ba:n=150,m=2",
    "ws:n=99,k=4,p=0.2",
    "complete:n=30",
    "florentine",
)
ENGINES = (("discrete", "fast"), ("discrete", "mesa"), ("continuous", "fast"))


def arguments(function):
    """Each argument as [name, kind, default], where a required one has no default."""
    return [
        [each.name, each.kind.name, *([] if each.default is each.empty else [_shown(each.default)])]
        for each in inspect.signature(function).parameters.values()
    ]


def _shown(default):
    return default.__name__ if isinstance(default, type) else repr(default)


def names():
    """Every public name and member: its arguments if it is called, and otherwise None."""
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            plain = isinstance(value, type) and issubclass(value, BaseException | enum.Enum)
            found[f"{package}.{name}"] = None if plain else arguments(getattr(value, "f", value))
            for member in _members(value) if isinstance(value, type) else ():
                part = getattr(value, member, None)
                found[f"{package}.{name}.{member}"] = arguments(part) if callable(part) else None
    model = abm.AwarenessModel("karate", initial=0.1, run_seed=0)
    for name, instance in (("model", model), ("agent", model.agents[0]), ("scheduler", model.scheduler)):
        found |= {
            f"{name}.{member}": None for member in programs.ATTRIBUTES[name] if hasattr(instance, member)
        }
    found |= {f"scheduler.{name}": arguments(getattr(model.scheduler, name)) for name in programs.PHASES}
    return found


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.split(".")[0] in PACKAGES]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted({name for name in itertools.chain(fields, *map(vars, ours)) if name[0] != "_"})


def flags():
    """Every command's flags and arguments: whether they are required, repeatable or a switch, and the default."""
    root = typer.main.get_command(app)
    return {
        f"{name} {flag}": [each.required, each.multiple, getattr(each, "is_flag", False), str(each.default)]
        for name, command in {"awarenet": root, **root.commands}.items()
        for each in command.params
        for flag in (*each.opts, *each.secondary_opts)
    }


def runs():
    """The aware counts of the last run, and a checksum of every agent's state in all of them."""
    found = {}
    for network, contact, (clock, engine) in itertools.product(
        NETWORKS, ("product", "linear", "fraction"), ENGINES
    ):
        lam, mu = (0.4, 0.3) if contact == "fraction" else (0.03, 0.02)
        parameters = abm.Parameters(
            lam=lam, mu=mu, zealots=0.1, initial="hubs:0.2", broadcasts=NEWS, contact=contact, clock=clock
        )
        result = abm.simulate(
            network, parameters, steps=12, runs=2, first_run=3, seed=11, engine=engine, record_states=True
        )
        found[f"{network} {contact} {clock} {engine}"] = [
            result.aware[-1].tolist(),
            _checksum(result.recorded.tolist()),
        ]
    return found


def subclass_runs():
    """Likewise for users' own models, with every agent's history."""
    found = {}
    for name, program in programs.PROGRAMS.items():
        model = program(network="ba:n=80,m=2", lam=0.2, mu=0.1, initial=0.2, zealots=0.1, tau=4, run_seed=5)
        for _ in range(15):
            model.step()
        agents = [[agent.pos, agent.state, agent.cause, agent.history] for agent in model.agents]
        table = model.datacollector.get_model_vars_dataframe()
        records = model.datacollector.get_agent_vars_dataframe().reset_index().astype({"Step": int})
        collected = [each.to_csv(lineterminator="\n") for each in (table, records)]
        found[name] = [table["aware"].tolist(), _checksum([agents, collected])]
    return found


def _checksum(content):
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


PARTS = (names, flags, runs, subclass_runs)

if __name__ == "__main__":
    sections = (
        ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part().items())
        for part in PARTS
    )
    body = ",\n".join(
        f' "{part.__name__}": {{\n{text}\n }}' for part, text in zip(PARTS, sections, strict=True)
    )
    print("{\n" + body + "\n}")
