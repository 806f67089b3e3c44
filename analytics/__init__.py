"""Theory: prevalence equations on networks, and exact and Fokker–Planck laws of a well-mixed population."""

from typing import TYPE_CHECKING

from abm.support.lazy import lazy_names

if TYPE_CHECKING:
    from analytics.equations.curves import (
        BroadcastEffect,
        Comparison,
        broadcast_effect,
        compare,
        node_probabilities,
        prevalence,
    )
    from analytics.laws.absorbing import Absorption, NoBroadcastLaw, absorption, no_broadcast_law
    from analytics.laws.density import Density
    from analytics.laws.distributions import ExactLaw, Law
    from analytics.laws.evolution import Evolution, evolve
    from analytics.laws.fokker_planck import mixed_parameters, peaks, phi_and_alpha, symmetric_density
    from analytics.laws.population import graph_parameters
    from analytics.laws.steady import stationary

__all__ = [
    "Absorption",
    "BroadcastEffect",
    "Comparison",
    "Density",
    "Evolution",
    "ExactLaw",
    "Law",
    "NoBroadcastLaw",
    "absorption",
    "broadcast_effect",
    "compare",
    "evolve",
    "graph_parameters",
    "mixed_parameters",
    "no_broadcast_law",
    "node_probabilities",
    "peaks",
    "phi_and_alpha",
    "prevalence",
    "stationary",
    "symmetric_density",
]

__getattr__ = lazy_names(
    __name__,
    {
        "Absorption": "laws.absorbing",
        "BroadcastEffect": "equations.curves",
        "Comparison": "equations.curves",
        "Density": "laws.density",
        "Evolution": "laws.evolution",
        "ExactLaw": "laws.distributions",
        "Law": "laws.distributions",
        "NoBroadcastLaw": "laws.absorbing",
        "absorption": "laws.absorbing",
        "broadcast_effect": "equations.curves",
        "compare": "equations.curves",
        "evolve": "laws.evolution",
        "graph_parameters": "laws.population",
        "mixed_parameters": "laws.fokker_planck",
        "no_broadcast_law": "laws.absorbing",
        "node_probabilities": "equations.curves",
        "peaks": "laws.fokker_planck",
        "phi_and_alpha": "laws.fokker_planck",
        "prevalence": "equations.curves",
        "stationary": "laws.steady",
        "symmetric_density": "laws.fokker_planck",
    },
)
