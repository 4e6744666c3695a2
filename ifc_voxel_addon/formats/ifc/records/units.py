"""Units: their size in metres, their symbols, and the types that values may have."""

from __future__ import annotations

from ....support.errors import RecordError
from ....support.lengths import FOOT, US_SURVEY_FOOT
from ....support.limits import MAX_NESTING
from ...step.builder import StepBuilder
from ...step.document import Document
from ...step.patch import StepPatch
from ...step.values import DERIVED, Enum, Ref, Typed
from . import guids
from .attributes import (
    IfcConversionBasedUnit,
    IfcDerivedUnit,
    IfcDerivedUnitElement,
    IfcMeasureWithUnit,
    IfcMonetaryUnit,
    IfcNamedUnit,
    IfcProject,
    IfcSIUnit,
    IfcUnitAssignment,
)

RELEASED_SCHEMA = "IFC4X3_ADD2"
_CONVERTED = ("IFCCONVERSIONBASEDUNIT", "IFCCONVERSIONBASEDUNITWITHOFFSET")
_NAMED = ("IFCSIUNIT", "IFCCONTEXTDEPENDENTUNIT", *_CONVERTED)
# Each prefix's size and symbol.
_PREFIXES = {
    "EXA": (1e18, "E"),
    "PETA": (1e15, "P"),
    "TERA": (1e12, "T"),
    "GIGA": (1e9, "G"),
    "MEGA": (1e6, "M"),
    "KILO": (1e3, "k"),
    "HECTO": (1e2, "h"),
    "DECA": (1e1, "da"),
    "DECI": (1e-1, "d"),
    "CENTI": (1e-2, "c"),
    "MILLI": (1e-3, "m"),
    "MICRO": (1e-6, "μ"),
    "NANO": (1e-9, "n"),
    "PICO": (1e-12, "p"),
    "FEMTO": (1e-15, "f"),
    "ATTO": (1e-18, "a"),
}
_SYMBOLS = {
    "METRE": "m",
    "SQUARE_METRE": "m2",
    "CUBIC_METRE": "m3",
    "GRAM": "g",
    "SECOND": "s",
    "NEWTON": "N",
    "PASCAL": "Pa",
}
# The members of IfcValue: those named Ifc...Measure, and the rest.
_MEASURES = """
    AbsorbedDose Acceleration AmountOfSubstance AngularVelocity AreaDensity Area CompoundPlaneAngle
    ContextDependent Count Curvature Descriptive DoseEquivalent DynamicViscosity ElectricCapacitance
    ElectricCharge ElectricConductance ElectricCurrent ElectricResistance ElectricVoltage Energy Force
    Frequency HeatFluxDensity HeatingValue Illuminance Inductance IntegerCountRate IonConcentration
    IsothermalMoistureCapacity KinematicViscosity Length LinearForce LinearMoment LinearStiffness
    LinearVelocity LuminousFlux LuminousIntensityDistribution LuminousIntensity MagneticFluxDensity
    MagneticFlux MassDensity MassFlowRate Mass MassPerLength ModulusOfElasticity
    ModulusOfLinearSubgradeReaction ModulusOfRotationalSubgradeReaction ModulusOfSubgradeReaction
    MoistureDiffusivity MolecularWeight MomentOfInertia Monetary NonNegativeLength NormalisedRatio Numeric
    PH PlanarForce PlaneAngle PositiveLength PositivePlaneAngle PositiveRatio Power Pressure RadioActivity
    Ratio RotationalFrequency RotationalMass RotationalStiffness SectionModulus SectionalAreaIntegral
    ShearModulus SolidAngle SoundPowerLevel SoundPower SoundPressureLevel SoundPressure
    SpecificHeatCapacity TemperatureGradient TemperatureRateOfChange ThermalAdmittance ThermalConductivity
    ThermalExpansionCoefficient ThermalResistance ThermalTransmittance ThermodynamicTemperature Time
    Torque VaporPermeability Volume VolumetricFlowRate WarpingConstant WarpingMoment
"""
_OTHER_VALUES = """
    Binary Boolean ComplexNumber Date DateTime Duration Identifier Integer Label Logical ParameterValue
    PositiveInteger Real Text Time TimeStamp URIReference
"""
_VALUE_TYPES = {f"Ifc{name}Measure".upper() for name in _MEASURES.split()} | {
    f"Ifc{name}".upper() for name in _OTHER_VALUES.split()
}


def assigned(document: Document, assignment: int | None, unit_type: str) -> Ref | None:
    """Return the unit of a kind such as "LENGTHUNIT" in a unit assignment, or None."""
    for unit in document[assignment].refs(IfcUnitAssignment.Units) if assignment is not None else []:
        if (
            unit in document
            and document[unit].type in _NAMED
            and document[unit].enum(IfcNamedUnit.UnitType) == unit_type
        ):
            return unit
    return None


def has_cubic_metres(document: Document) -> bool:
    """Whether that is the project's unit of volume."""
    for project in document.of_type("IFCPROJECT")[:1]:
        if unit := assigned(document, document[project].ref(IfcProject.UnitsInContext), "VOLUMEUNIT"):
            return document[unit].type == "IFCSIUNIT" and document[unit].enum(IfcSIUnit.Prefix) is None
    return False


def metres(document: Document, unit: int) -> float:
    """Return the size of a unit of length, or raise RecordError."""
    size, record = 1.0, document[unit]
    for _ in range(MAX_NESTING):
        if record.type not in _CONVERTED:
            break
        measure = document.expect(
            record.required_ref(IfcConversionBasedUnit.ConversionFactor), "IFCMEASUREWITHUNIT"
        )
        size *= measure.real(IfcMeasureWithUnit.ValueComponent)
        record = document[measure.required_ref(IfcMeasureWithUnit.UnitComponent)]
    if record.type != "IFCSIUNIT" or record.enum(IfcSIUnit.Name) not in ("METRE", "METER"):
        raise RecordError(unit, "is a length unit that does not lead to the metre")
    if prefix := record.enum(IfcSIUnit.Prefix):
        if prefix not in _PREFIXES:
            raise RecordError(record.number, f"has the unknown prefix {prefix}")
        size *= _PREFIXES[prefix][0]
    if not 1e-20 < size < 1e20:
        raise RecordError(unit, f"is a length unit of {size:g} m")
    return size


def _add_length_unit(builder: StepBuilder, size: float) -> Ref:
    prefixes = {1.0: None} | {factor: Enum(name) for name, (factor, _) in _PREFIXES.items()}
    si_unit = builder.add("IFCSIUNIT", DERIVED, Enum("LENGTHUNIT"), prefixes.get(size), Enum("METRE"))
    if size in prefixes:
        return si_unit
    name = {FOOT: "foot", US_SURVEY_FOOT: "US survey foot", 0.0254: "inch"}.get(size, f"{size:g} m")
    dimensions = builder.add("IFCDIMENSIONALEXPONENTS", 1, *[0] * 6)
    factor = builder.add("IFCMEASUREWITHUNIT", Typed("IFCLENGTHMEASURE", size), si_unit)
    return builder.add(_CONVERTED[0], dimensions, Enum("LENGTHUNIT"), name, factor)


def with_length_unit(document: Document, size: float) -> bytes:
    """Return the file's text with a project's unit of length of `size` metres, and no other change."""
    patch, projects = StepPatch(document), document.of_type("IFCPROJECT")
    project = projects[0] if projects else patch.add("IFCPROJECT", guids.of_identity("project"), *[None] * 8)
    assignment = patch.get(project, IfcProject.UnitsInContext)
    if not isinstance(assignment, Ref):
        assignment, stated = patch.add("IFCUNITASSIGNMENT", []), None
        patch.set(project, IfcProject.UnitsInContext, assignment)
    else:
        stated = assigned(document, assignment, "LENGTHUNIT")
    others = [unit for unit in patch.get_refs(assignment, IfcUnitAssignment.Units) if unit != stated]
    patch.set(assignment, IfcUnitAssignment.Units, [_add_length_unit(patch, size), *others])
    return b"".join(patch.text())


def _named_symbol(document: Document, unit: int) -> str:
    record = document.expect(unit, *_NAMED, "IFCMONETARYUNIT")
    if record.type == "IFCMONETARYUNIT":
        return record.text(IfcMonetaryUnit.Currency) or ""
    if record.type != "IFCSIUNIT":
        return record.text(IfcConversionBasedUnit.Name) or ""
    prefix, name = record.enum(IfcSIUnit.Prefix) or "", record.enum(IfcSIUnit.Name) or ""
    prefix_symbol = _PREFIXES[prefix][1] if prefix in _PREFIXES else prefix.lower()
    return prefix_symbol + _SYMBOLS.get(name, name.lower().replace("_", " "))


def symbol(document: Document, unit: int) -> str:
    """Return a unit as people write it, such as "kg/m3"."""
    record = document[unit]
    if record.type != "IFCDERIVEDUNIT":
        return _named_symbol(document, unit)
    if name := record.text(IfcDerivedUnit.Name) or record.text(IfcDerivedUnit.UserDefinedType):
        return name
    above, below = [], []
    for element in (document[number] for number in record.refs(IfcDerivedUnit.Elements)):
        power = element.real(IfcDerivedUnitElement.Exponent)
        text = _named_symbol(document, element.required_ref(IfcDerivedUnitElement.Unit)) + (
            f"{abs(power):g}" if abs(power) != 1 else ""
        )
        above.append(text) if power > 0 else below.append(text)
    return "/".join([".".join(above) or "1", *below])


def add_named_unit(builder: StepBuilder, name: str) -> Ref:
    """A unit of which only the name is known."""
    dimensions = builder.add("IFCDIMENSIONALEXPONENTS", *[0] * 7)
    return builder.add("IFCCONTEXTDEPENDENTUNIT", dimensions, Enum("USERDEFINED"), name)


def is_value_type(name: str) -> bool:
    """Return whether this names a member of IfcValue."""
    return name.upper() in _VALUE_TYPES
