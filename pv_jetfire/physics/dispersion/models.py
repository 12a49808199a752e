"""The models of an unignited jet, by the name that users choose."""

from __future__ import annotations

from collections.abc import Callable

from pv_jetfire.physics.atmosphere import Atmosphere
from pv_jetfire.physics.dispersion.gant import GantJet
from pv_jetfire.physics.dispersion.integral_jet import IntegralJet
from pv_jetfire.physics.dispersion.jet import Jet
from pv_jetfire.physics.source.source_term import SourceTerm

JET_MODELS: dict[str, Callable[[SourceTerm, Atmosphere], Jet]] = {
    "auto": IntegralJet,
    "gant": GantJet,
}
