import math
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

import analytics
import visualization
from abm.parameters import Parameters
from awarenet.cli import console
from awarenet.cli.options import MixedModelOptions, Outputs

if TYPE_CHECKING:
    from analytics import Law


def run(
    model: MixedModelOptions,
    outputs: Outputs,
    n: Annotated[int, typer.Option(help="The number of agents.", metavar="N")] = 1000,
    method: Annotated[
        str, typer.Option(help="exact, fokker-planck or quasi-stationary.", metavar="METHOD")
    ] = "exact",
) -> None:
    """Give the long-run law of the unaware share u when everyone meets everyone."""
    parameters = model.parameters()
    law = analytics.stationary(n, parameters, method)
    title = f"The {method} law of u for {n:,} agents: {law.regime()}"
    outputs.deliver(
        lambda: console.summary(title, _facts(n, parameters, method, law)),
        law.table,
        lambda: visualization.plot_laws(law, title=title),
    )


def _facts(n: int, parameters: Parameters, method: str, law: "Law") -> dict[str, str]:
    rows = {
        "rules": f"{parameters.contact} contact, {parameters.clock} clock",
        "mean": f"{law.mean():.6g}",
        "standard deviation": f"{law.std():.6g}",
        "modes": ", ".join(f"{mode:.6g}" for mode in law.modes()) or "none",
    }
    if method == "quasi-stationary":
        lasting = [replace(each, tau=0) for each in parameters.broadcasts if each.intensity(math.inf)]
        end = analytics.absorption(n, replace(parameters, broadcasts=lasting))
        time = f"{end.mean_time:.6g}" if end.log10_mean_time < 300 else f"10^{end.log10_mean_time:.1f}"
        rows |= {"chance to end all aware": f"{end.fixation:.6g}", "mean time to the end": time}
    elif parameters.contact != "product":
        rows["φ = Bβ/λ, α = Nφ − 1"] = "{:.6g}, {:.6g}".format(*analytics.phi_and_alpha(n, parameters))
    return rows
