"""Mesa's own page, on a network with named nodes: solara run solara_page.py"""

from mesa.visualization import Slider, SolaraViz, make_plot_component

from awarenet import AwarenessModel, NetworkView

settings = {"network": "les-miserables", "initial": ["Valjean"], "zealots": 0.1, "seed": 1}
sliders = {
    "lam": Slider("Word of mouth, λ", 0.07, 0, 0.5, 0.01),
    "tau": Slider("The broadcast starts at τ", 50, 0, 100),
}
page = SolaraViz(
    AwarenessModel(**settings),
    components=[NetworkView, make_plot_component({"aware": "#D55E00", "unaware": "#56B4E9"})],
    model_params=settings | sliders,
)
