"""Units as freight users write them. They are checked here, at the boundary, and the arithmetic runs on plain arrays.

Importing this package neither imports pint nor changes it.
"""

from emissions.units.boundary import magnitude, magnitudes, quantity
from emissions.units.conversion import compatible, convert, gas_of

__all__ = ["compatible", "convert", "gas_of", "magnitude", "magnitudes", "quantity"]
