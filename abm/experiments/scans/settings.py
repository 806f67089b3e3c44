"""A plan as JSON, and how two plans differ. docs/reference/stored.md describes the format.

A scan is written in the lowest version that can hold it, so that as many releases as possible read it.
"""

import hashlib
import json
import math
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from abm.experiments.scans.plan import Plan, shown
from abm.experiments.scans.stored_contacts import stored_contacts
from abm.experiments.scans.stored_values import Decoder, changed_parts, encode
from abm.networks.attributes import attribute_name
from abm.networks.network import Network
from abm.parameters import (
    MODEL_OPTIONS,
    Broadcast,
    MeasuredBroadcast,
    Parameters,
    Where,
    extensions_of,
    in_use,
    measured_broadcasts,
    split_name,
)
from abm.parameters.groups import as_group, group_text
from abm.parameters.options import OFF

_NUMBERED_SINCE = 6  # the version that holds options of one broadcast, such as tau_2
_MEASURED_SINCE = 7  # the version that holds the values of a measured broadcast
_CONTACTS_SINCE = 8  # the version that holds timed contacts, layers, and the measures of trees
FORMAT_VERSIONS = range(1, 1 + max(_CONTACTS_SINCE, *(option.since for option in MODEL_OPTIONS.values())))
_PLAIN = ("seed", "steps", "runs", "engine", "trajectories")  # stored just as the plan has them
_GROUPS = ("parameters", "keywords", "objects", "tuple")  # their own names mean nothing to a user


_OF_VERSION_3 = ("of_network", "by", "causes", "shares")
_OF_VERSION_5 = ("table", "design", "shared_by", "draws")


def used_attributes(plan: Plan) -> list[str]:
    """Those that the groups and the differences between agents name, at any point."""
    found = [plan.by]
    for option, declared in MODEL_OPTIONS.items():
        values = [value for name in plan.options if plan.options[name] == option for value in plan.vary[name]]
        if option not in plan.options:
            values += [getattr(each, option, None) for each in (plan.parameters, *plan.parameters.broadcasts)]
        values = [each for each in values if each not in (None, OFF)]
        if declared.kind == "GROUP":
            groups = (as_group(option, each) for each in values)
            found += [each.attribute for each in groups if isinstance(each, Where)]
        elif declared.kind == "ATTRIBUTE":
            found += values
    return [each for each in found if each not in (None, OFF)]


def format_version(plan: Plan) -> int:
    used = {*plan.options.values(), *extensions_of(plan.parameters)}
    return max(_version_without_options(plan), 1, *(MODEL_OPTIONS[name].since for name in used))


def _version_without_options(plan: Plan) -> int:
    if plan.trees or any(network.contacts for network in plan.networks):
        return _CONTACTS_SINCE
    if measured_broadcasts(plan.parameters):
        return _MEASURED_SINCE
    if any(split_name(name)[1] for name in plan.options):
        return _NUMBERED_SINCE
    if plan.table or plan.shared_by:
        return 5
    if (
        any(network.directed or network.weighted for network in plan.networks)
        or any(getattr(plan, name) for name in _OF_VERSION_3)
        or any(isinstance(group, Where) for group in (plan.parameters.zealots, plan.parameters.initial))
        or used_attributes(plan)
    ):
        return 3
    return 1 if plan.model is None and not plan.objects and isinstance(plan.parameters.contact, str) else 2


def plain_labels(labels: Sequence[Hashable]) -> int | list[int | str]:
    if labels == range(len(labels)):
        return len(labels)
    return [label if isinstance(label, int) else str(label) for label in labels]


def node_details(plan: Plan, network: Network) -> str | None:
    """The labels with their types, and the attributes that can matter: to a user's agents, that is all of them."""
    used = {attribute_name(network, name, "The scan") for name in used_attributes(plan)}
    if plan.model is None and not used:
        return None
    return labels_and_attributes(network, used if plan.model is None else network.attributes)


def labels_and_attributes(network: Network, wanted: Collection[str]) -> str:
    kept = {name: dict(each) for name, each in network.attributes.items() if name in wanted}
    return json.dumps(encode((tuple(network.labels), kept)))


def settings_of(plan: Plan) -> dict[str, Any]:
    def describe(network: Network) -> dict[str, Any]:
        digest = hashlib.sha256(json.dumps(plain_labels(network.ids or network.labels)).encode())
        for part in (network.indptr, network.indices):
            digest.update(part.astype("<u4", copy=False).data)
        if network.weights is not None:
            digest.update(network.weights.astype("<f8").data)
        digest.update((node_details(plan, network) or "").encode())
        kinds = {name: True for name in ("directed", "weighted") if getattr(network, name)}
        about, arrays = stored_contacts(network)
        for part in arrays.values():
            digest.update(np.ascontiguousarray(part).data)
        return {
            "nodes": network.nodes,
            "edges": network.edges,
            **kinds,
            **about,
            "sha256": digest.hexdigest(),
        }

    parameters = plan.parameters
    groups = {name: group_text(getattr(parameters, name)) for name in ("zealots", "initial")}
    broadcasts = [
        in_use(each)
        | ({} if each.audience is None else {"audience": group_text(each.audience)})
        | ({"values": list(each.values)} if isinstance(each, MeasuredBroadcast) else {})
        for each in parameters.broadcasts
    ]
    rules = {"broadcasts": broadcasts, "contact": encode(parameters.contact)}
    settings = {
        **{name: getattr(plan, name) for name in _PLAIN},
        "vary": [[name, list(map(_finite, values))] for name, values in plan.vary.items()],
        "parameters": in_use(parameters) | groups | rules,
        "networks": list(map(describe, plan.networks)),
    }
    if format_version(plan) > 1:
        settings |= {
            "model": encode(plan.model),
            "keywords": {name: encode(value) for name, value in plan.keywords.items()},
            "objects": {name: encode(values) for name, values in plan.objects.items()},
            "columns": plan.columns,
        }
    if format_version(plan) > 2:
        settings |= {name: json.loads(json.dumps(getattr(plan, name))) for name in _OF_VERSION_3}
    if format_version(plan) > 4:
        settings |= {name: getattr(plan, name) for name in _OF_VERSION_5}
    if format_version(plan) >= _CONTACTS_SINCE:
        settings["to_last_window"] = plan.to_last_window
    if plan.trees:
        settings["trees"] = True
    return settings


def _finite(value: Any) -> Any:
    if not isinstance(value, float) or math.isfinite(value):
        return value
    return None if value == math.inf else str(value)


def plan_from(settings: dict[str, Any], networks: tuple[Network, ...], decoder: Decoder) -> Plan:
    given = settings["parameters"]
    rules = {
        "broadcasts": [
            (MeasuredBroadcast if "values" in each else Broadcast)(**each) for each in given["broadcasts"]
        ],
        "contact": decoder.decode(given["contact"]),
    }
    keywords, objects = (
        {name: decoder.decode(value) for name, value in settings.get(part, {}).items()}
        for part in ("keywords", "objects")
    )
    return Plan(
        networks=networks,
        parameters=Parameters(**given | rules),
        vary={name: [shown(each, "") for each in values] for name, values in settings["vary"]},
        **{name: settings[name] for name in _PLAIN},
        model=decoder.decode(settings.get("model")),
        keywords=keywords,
        objects=objects,
        columns=dict(settings.get("columns", {})),
        **{
            name: settings[name]
            for name in (*_OF_VERSION_3, *_OF_VERSION_5, "to_last_window", "trees")
            if name in settings
        },
        missing=tuple(dict.fromkeys(decoder.missing)),
    )


def stored_columns(settings: dict[str, Any]) -> dict[str, list[Any]]:
    """The table of points, if there is one."""
    values = dict(settings["vary"])
    return {name: [values[name][i] for i in places] for name, places in settings.get("table", {}).items()}


def changes(there: dict[str, Any], here: dict[str, Any]) -> list[str]:
    """How two scans' settings differ. Of a table, that is told in few words."""
    if here.get("trees") and not there.get("trees"):
        return ["its runs were not traced, so it has no measures of trees"]
    if not (there.get("table") or here.get("table")):
        return _causes_first(there, here)
    if not (there.get("table") and here.get("table")):
        return [f"its points are {'not ' * bool(there.get('table'))}a grid"]
    ours = [{key: each[key] for key in ("seed", "runs", "design")} for each in (there, here)]
    if found := list(_differences(ours[0], ours[1])):
        return found
    if stored_columns(there) != stored_columns(here):
        return ["its table of points is different"]
    return _causes_first(there, here)


def _causes_first(there: dict[str, Any], here: dict[str, Any]) -> list[str]:
    """A network's checksum may differ only because another setting does."""
    return sorted(dict.fromkeys(_differences(there, here)), key=lambda found: "checksum" in found)


def _differences(there: Any, here: Any, name: str = "") -> Iterator[str]:
    if there == here:
        return
    if _is_code(there) and _is_code(here) and there["name"] == here["name"]:
        yield f"the code of {here['name']} has changed{changed_parts(there, here)}"
    elif isinstance(there, dict) and isinstance(here, dict) and not (_is_code(there) or _is_code(here)):
        for key in there | here:
            if key == "shares":  # they follow from the rest
                continue
            if key != "columns" or there.get("model") == here.get("model"):
                label = {"lam": "lambda", "sha256": "checksum"}.get(key, "" if key in _GROUPS else key)
                absent: Any = {} if key in (*_GROUPS, "columns") else None
                yield from _differences(
                    there.get(key, absent), here.get(key, absent), f"{name} {label}".strip()
                )
    elif (
        isinstance(there, list)
        and isinstance(here, list)
        and len(there) == len(here)
        and any(isinstance(each, dict) for each in here)
    ):
        for i, pair in enumerate(zip(there, here, strict=True), 1):
            yield from _differences(
                *pair, f"{name[:-1]} {i}:" if name in ("networks", "broadcasts") else name
            )
    elif name.startswith("broadcast") and name.endswith("values"):
        yield f"{name.removesuffix('values')}the measured values differ"
    elif name.endswith("checksum"):
        yield f"{name} is different, so its labels, edges, times, weights or used attributes have changed"
    else:
        yield f"{name} is {_in_words(name, there)[:100]} there and {_in_words(name, here)[:100]} here"


def _is_code(value: Any) -> bool:
    return isinstance(value, dict) and "checksums" in value


def _in_words(name: str, value: Any) -> str:
    if name == "vary":
        return " ".join(f"{option}={_in_words(option, values)}" for option, values in value) or "nothing"
    if isinstance(value, list):
        return ",".join(_in_words("", each) for each in value) or "none"
    if isinstance(value, dict):
        return (
            str(value["name"])
            if _is_code(value)
            else " ".join(f"{key}={_in_words('', each)}" for key, each in value.items())
        )
    return "none" if value is None else ("on" if value else "off") if isinstance(value, bool) else str(value)
