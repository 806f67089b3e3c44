"""What a release promises, as JSON. On its commit: python -m tests.release.record > tests/release/COMMIT.json"""

import dataclasses
import enum
import hashlib
import importlib
import inspect
import itertools
import json
import tempfile
from pathlib import Path

import networkx as nx
import typer
from typer.testing import CliRunner

import abm
import analytics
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


def _threshold(rate, opposed, degree):
    return rate * (opposed > 0.3 * degree)


def _marked_network(kind):
    graph = (
        nx.complete_graph(25) if kind == "complete" else nx.gnm_random_graph(90, 300, 1, kind == "directed")
    )
    for node, data in graph.nodes(data=True):
        data.update(group=node % 3, open=0.5 + node % 4 / 4, online=node % 5 / 4)
    for a, b, data in graph.edges(data=True):
        data["weight"] = 1 + (a + b) % 3 if kind == "whole" else 0.3 + a * b % 7 / 5
    return abm.load_network(graph, directed=kind == "directed", weighted=kind in ("whole", "decimal"))


def general_runs():
    """With weights, arcs, differences between agents, a user's rule, and every shape of broadcast."""
    found = {}
    shaped = [
        abm.Broadcast(tau=3.5, lead=2, fade=2, tail=0.7, reach=0.8),
        abm.Broadcast(tau=7, stop=7, lead=3),
    ]
    aimed = [
        dataclasses.replace(each, audience=to) for each, to in zip(shaped, (0.4, "hubs:0.3"), strict=True)
    ]
    for kind, contact, differ, (clock, engine) in itertools.product(
        ("plain", "complete", "directed", "whole", "decimal"),
        ("product", "linear", "fraction", _threshold),
        (False, True),
        ENGINES,
    ):
        parameters = abm.Parameters(
            lam=0.03,
            mu=0.02,
            zealots=0.1,
            initial=abm.Where("group", 1),
            broadcasts=aimed if differ else shaped,
            contact=contact,
            clock=clock,
            **({"susceptibility": "open", "exposure": "online"} if differ else {}),
        )
        result = abm.simulate(
            _marked_network(kind),
            parameters,
            steps=12,
            runs=2,
            seed=11,
            engine=engine,
            by="group",
            causes=True,
        )
        name = f"{kind} {getattr(contact, '__name__', contact)} {'differing ' * differ}{clock} {engine}"
        tables = [each.to_dict("list") for each in (result.table(), result.causes())]
        found[name] = [result.aware[-1].tolist(), _checksum(tables)]
    return found


def studies():
    """Seeded scans, indices and placements."""
    parameters = abm.Parameters(lam=0.1, mu=0.08, initial=0.2, broadcasts=NEWS)
    common, ranges = {"steps": 12, "seed": 3}, {"lam": (0.02, 0.2), "reach": (0, 1)}
    tables = {
        "grid": abm.scan("karate", parameters, {"mu": [0.05, 0.2], "lead": [None, 2]}, **common).table(),
        "sample": abm.scan("karate", parameters, ranges, design="lhs", samples=8, **common).table(),
        "indices": abm.sensitivity("karate", parameters, ranges, samples=64, **common).indices,
    }
    for role, measure in (
        ("zealots", "final_prevalence"),
        ("initial", "peak_prevalence"),
        ("audience", "won_by_contact"),
        ("zealots", "final_prevalence:Officer"),
    ):
        chosen = analytics.place(
            "karate", parameters, role, 2, measure=measure, by="club", runs=50, effort=0.01, **common
        )
        tables[f"place {role} {measure}"] = chosen.gains
        tables[f"place {role} {measure} against"] = chosen.baselines
    return {
        name: _checksum(table.to_csv(float_format="%.6f", lineterminator="\n"))
        for name, table in tables.items()
    }


def json_keys():
    """Each key that ``--json`` prints, with the keys around it."""

    def paths(content, path):
        if isinstance(content, list):
            return paths(content[0], path) if content else []
        inner = content.items() if isinstance(content, dict) else ()
        return [path, *(each for key, value in inner for each in paths(value, f"{path} {key}"))]

    series = "example --column german --from 2021-03-01 --to 2021-03-20 --slot 1d"
    model = "--network karate --initial 0.2 --tau 2 --steps 8"
    found = []
    with tempfile.TemporaryDirectory() as folder:
        times = Path(folder) / "times.csv"
        times.write_text("node,period\n" + "".join(f"{node},{1 + node * 7 % 9}\n" for node in range(25)))
        for words in (
            ["network", "karate"],
            f"fit {series}".split(),
            f"forecast {series}".split(),
            f"sensitivity {model} --vary mu=0:0.2 --samples 8".split(),
            f"place {model} --runs 10 --effort 0.01".split(),
            ["adoption", str(times), "--network", "karate", "--shuffles", "19"],
        ):
            printed = (
                CliRunner().invoke(app, [*words, "--seed", "1", "--json"], catch_exceptions=False).stdout
            )
            found += paths(json.loads(printed), words[0])
    return dict.fromkeys(found, True)


def _checksum(content):
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]


PARTS = (names, flags, runs, subclass_runs, general_runs, studies, json_keys)

if __name__ == "__main__":
    sections = (
        ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part().items())
        for part in PARTS
    )
    body = ",\n".join(
        f' "{part.__name__}": {{\n{text}\n }}' for part, text in zip(PARTS, sections, strict=True)
    )
    print("{\n" + body + "\n}")
