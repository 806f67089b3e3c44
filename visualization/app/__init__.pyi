from .agents.network_view import NetworkView as NetworkView
from .agents.page import AgentsPage as AgentsPage
from .fit.page import FitPage as FitPage
from .server import serve as serve
from .theory.page import TheoryPage as TheoryPage
