"""The integer stages, on viper and assembly kernels."""

from beatbox.bar.model import BarModel as Meter
from beatbox.dsp import chain
from beatbox.dsp.frontend import FrontEnd
from beatbox.dsp.salience import Salience
from beatbox.rhythm.lattice import Lattice
from beatbox.rhythm.onsets import Onsets
from beatbox.sync.slow_line import SlowLine

__all__ = ["FrontEnd", "Lattice", "Meter", "Onsets", "Salience", "SlowLine", "chain"]
