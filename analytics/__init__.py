"""Theory: prevalence equations on networks, and exact and Fokker–Planck laws of a well-mixed population."""

from typing import TYPE_CHECKING

from abm.support.lazy import lazy_names

if TYPE_CHECKING:
    from analytics.absorbing import Absorption, NoBroadcastLaw, absorption, no_broadcast_law
    from analytics.curves import (
        BroadcastEffect,
        Comparison,
        broadcast_effect,
        compare,
        node_probabilities,
        prevalence,
    )
    from analytics.density import Density
    from analytics.evolution import Evolution, evolve
    from analytics.fokker_planck import mixed_parameters, peaks, phi_and_alpha, symmetric_density
    from analytics.laws import ExactLaw, Law
    from analytics.population import graph_parameters
    from analytics.steady import stationary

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
        "Absorption": "absorbing",
        "BroadcastEffect": "curves",
        "Comparison": "curves",
        "Density": "density",
        "Evolution": "evolution",
        "ExactLaw": "laws",
        "Law": "laws",
        "NoBroadcastLaw": "absorbing",
        "absorption": "absorbing",
        "broadcast_effect": "curves",
        "compare": "curves",
        "evolve": "evolution",
        "graph_parameters": "population",
        "mixed_parameters": "fokker_planck",
        "no_broadcast_law": "absorbing",
        "node_probabilities": "curves",
        "peaks": "fokker_planck",
        "phi_and_alpha": "fokker_planck",
        "prevalence": "curves",
        "stationary": "steady",
        "symmetric_density": "fokker_planck",
    },
)
