"""Theory: prevalence equations on networks, and exact and Fokker–Planck laws of a well-mixed population."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
