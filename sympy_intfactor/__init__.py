from .errors import OnlyReducedError, ReducedOrderWarning
from .registration import register, unregister

register()
