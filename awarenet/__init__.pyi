from abm import *
from analytics import *
from fitting import *
from visualization import *
from visualization.app import *

__version__: str
