"""The flags of the model, made from the declarations of its options."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from abm.parameters import MODEL_OPTIONS, OWN_OPTIONS, Broadcast, Parameters, broadcast_changes
from abm.parameters.broadcast import BROADCAST_OPTIONS, parse_broadcast
from abm.support.code.loading import is_reference, load_object
from abm.support.flags import flag
from awarenet.cli.options import option

_SEVERAL = "beta=…,tau=…; repeat for several. The flags below fill in what is left out."


def contact_rule(text: Any) -> Any:
    return load_object("--contact", text) if isinstance(text, str) and is_reference(text) else text


def _with_flags(**defaults: str) -> Callable[[type], Any]:
    """Make a class a dataclass, with a field for each flag."""

    def add_fields(group: type) -> Any:
        for name, declared in MODEL_OPTIONS.items():
            owner, panel = (Broadcast, "Broadcast") if name in BROADCAST_OPTIONS else (Parameters, "Model")
            default = defaults.get(name, getattr(owner, name))
            text = f"{declared.symbol}: {declared.meaning}. " * bool(declared.symbol) + declared.help
            shown = option(panel, text.strip(), flag(name), metavar=declared.kind)
            group.__annotations__ |= {name: Annotated[float if declared.is_number else str, shown]}
            setattr(
                group, name, f"{default:g}" if declared.kind == "GROUP" and default is not None else default
            )
        return dataclass(group)

    return add_fields


@_with_flags()
class ModelOptions:
    broadcast: Annotated[list[str] | None, option("Broadcast", _SEVERAL, metavar="SETTINGS")] = None

    def parameters(self, **varied: Any) -> Parameters:
        """``varied`` values replace the flags. They may come from a file, so no code that they name is loaded."""
        values = vars(self) | varied
        if "contact" not in varied:
            values["contact"] = contact_rule(values["contact"])
        texts = self.broadcast or [""]
        broadcasts = list(map(parse_broadcast, texts, broadcast_changes(values, len(texts))))
        return Parameters(broadcasts=broadcasts, **{name: values[name] for name in OWN_OPTIONS})


@_with_flags(contact="fraction", clock="continuous")
class MixedModelOptions(ModelOptions):
    """The paper's well-mixed laws hold for these rules, so here they are the defaults."""
