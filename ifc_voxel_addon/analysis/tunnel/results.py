"""The ground along a tunnel, as figures. Lengths are in metres; `start` and `end` are chainages."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field

from ...model.alignment import Alignment, Profile
from ...model.legends.colours import Colour
from ...model.mesh import Mesh
from ...model.site import Model
from ...model.works import Tunnel
from ...support.diagnostics import Diagnostic
from ..ground.parameters import Parameters
from ..tallying import Statistics
from ..uncertainty import Uncertainty
from . import face_conditions, stresses
from .options import DEFAULT_THRESHOLD


@dataclass(frozen=True)
class GroundVolume:
    """One value's part of a tunnel, a shaft or a pit."""

    work: str  # its name
    value: str
    name: str
    volume: float
    colour: Colour
    statistics: dict[str, Statistics]  # by real or vector layer


@dataclass(frozen=True)
class Run:
    """A part of the tunnel's axis, which runs through the profile's middle, that lies in one value."""

    start: float
    end: float
    value: str
    name: str
    colour: Colour
    distances: tuple[float, float]  # from the start of the line, which no station equation moves


@dataclass(frozen=True)
class Volume:
    """One value's part of a stretch."""

    start: float
    end: float
    value: str
    name: str
    volume: float
    share: float  # of the stretch's whole excavation, from 0 to 1
    colour: Colour
    statistics: dict[str, Statistics] = field(default_factory=dict)  # by real or vector layer


@dataclass(frozen=True)
class Stretch:
    """A part of the tunnel between two chainages, with its ground by value."""

    start: float
    end: float
    distances: tuple[float, float]
    excavation: float  # the volume of the whole profile, in ground or not
    parts: list[Volume]
    statistics: dict[str, Statistics]  # over all its parts
    overburden: Statistics | None  # from the crown up to the ground's surface

    @property
    def volume(self) -> float:
        """Of its ground."""
        return sum(part.volume for part in self.parts)

    @property
    def main(self) -> Volume:
        """The part with the greatest volume."""
        return max(self.parts, key=lambda part: part.volume)


@dataclass(frozen=True)
class Survey:
    """All figures of one tunnel, as `survey` returns them."""

    line: Alignment  # in the model's coordinates
    profile: Profile  # at its start
    layer: str | None  # that divides the ground
    runs: list[Run]
    stretches: list[Stretch]  # those that meet ground
    units: dict[str, str]  # of each real or vector layer
    warnings: list[Diagnostic]
    remarks: list[Diagnostic] = field(default_factory=list)  # what the model leaves open about the overburden
    main_grid: int = 0  # the place in the model of the grid that it meets most often
    removed: float = 0.0  # the volume, within its figures, of cells that have been removed
    _: KW_ONLY
    tunnel: Tunnel = field(repr=False, compare=False)  # in the model's coordinates
    model: Model = field(repr=False, compare=False)
    uncertainty: Uncertainty | None = None  # where the grids have probabilities

    def faces(
        self, threshold: float = DEFAULT_THRESHOLD, reaches: face_conditions.GivenReaches | None = None
    ) -> face_conditions.Faces:
        """Return the reaches of full and mixed face, in the model as it now is; see `tunnel.faces`."""
        return face_conditions.faces(self.model, self.tunnel, threshold, self.layer or "", reaches=reaches)

    def column(
        self, chainage: float | str, parameters: Parameters | None = None, water: Mesh | float | None = None
    ) -> stresses.Column:
        """Return the soil column and the vertical stresses at a chainage; see `tunnel.column`."""
        return stresses.column(self.model, self.tunnel, chainage, parameters, water, self.layer or "")

    @property
    def volumes(self) -> list[Volume]:
        """Each value's part of each stretch."""
        return [part for stretch in self.stretches for part in stretch.parts]

    @property
    def totals(self) -> list[Volume]:
        """Each value over the whole tunnel, from its first stretch to its last; shares are of all ground."""
        by_value: dict[tuple[str, str], list[Volume]] = {}
        for part in self.volumes:
            by_value.setdefault((part.value, part.name), []).append(part)
        whole, totals = sum(stretch.volume for stretch in self.stretches), []
        for (value, name), parts in by_value.items():
            volume = sum(part.volume for part in parts)
            totals.append(
                Volume(parts[0].start, parts[-1].end, value, name, volume, volume / whole, parts[0].colour)
            )
        return sorted(totals, key=lambda total: -total.volume)
