"""The full profile on ulab, for CircuitPython on chips with a floating-point unit."""

from ulab import numpy as np

from beatbox.dsp import frontend, ulab_bands
from beatbox.dsp.ulab_salience import Salience
from beatbox.rhythm.meter import Meter
from beatbox.rhythm.onsets import Onsets
from beatbox.rhythm.ulab_lattice import Lattice
from beatbox.sync.slow_line import SlowLine

__all__ = ["FrontEnd", "Lattice", "Meter", "Onsets", "Salience", "SlowLine"]


class FrontEnd(frontend.FrontEnd):
    """The usual one over ulab's resonators. Its own two short kernels run as bytecode."""

    def __init__(self) -> None:
        super().__init__(ulab_bands.Bands())  # type: ignore[arg-type]

    def _clips(self, block: object, limit: int) -> bool:
        samples = np.frombuffer(block, dtype=np.int16)
        return bool(np.max(samples) > limit or np.min(samples) < -limit)
