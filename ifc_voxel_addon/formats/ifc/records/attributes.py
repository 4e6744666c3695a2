"""The positions of the attributes that we use, under the schema's names and counted from 0."""

from enum import IntEnum

# Objects and relationships


class IfcRoot(IntEnum):
    GlobalId = 0
    Name = 2
    Description = 3


class IfcProject(IntEnum):
    LongName = 5
    Phase = 6
    RepresentationContexts = 7
    UnitsInContext = 8


class IfcProduct(IntEnum):
    ObjectType = 4
    ObjectPlacement = 5
    Representation = 6


class IfcElement(IntEnum):
    Tag = 7


class IfcSite(IntEnum):
    LongName = 7
    RefLatitude = 9
    RefLongitude = 10
    RefElevation = 11
    LandTitleNumber = 12
    SiteAddress = 13


class IfcRelAggregates(IntEnum):
    RelatingObject = 4
    RelatedObjects = 5


class IfcRelAssignsToProduct(IntEnum):
    RelatedObjects = 4
    RelatingProduct = 6


class IfcRelContainedInSpatialStructure(IntEnum):
    RelatedElements = 4
    RelatingStructure = 5


class IfcRelDefinesByProperties(IntEnum):
    RelatedObjects = 4
    RelatingPropertyDefinition = 5


# Properties and units


class IfcPropertySet(IntEnum):
    HasProperties = 4


class IfcElementQuantity(IntEnum):
    Quantities = 5


class IfcProperty(IntEnum):
    Name = 0


class IfcQuantityVolume(IntEnum):
    VolumeValue = 3


class IfcPropertySingleValue(IntEnum):
    NominalValue = 2


class IfcPropertyListValue(IntEnum):
    ListValues = 2


class IfcUnitAssignment(IntEnum):
    Units = 0


class IfcNamedUnit(IntEnum):
    UnitType = 1


class IfcSIUnit(IntEnum):
    Prefix = 2
    Name = 3


class IfcConversionBasedUnit(IntEnum):
    Name = 2
    ConversionFactor = 3


class IfcMeasureWithUnit(IntEnum):
    ValueComponent = 0
    UnitComponent = 1


class IfcMonetaryUnit(IntEnum):
    Currency = 0


class IfcDerivedUnit(IntEnum):
    Elements = 0
    UserDefinedType = 2
    Name = 3


class IfcDerivedUnitElement(IntEnum):
    Unit = 0
    Exponent = 1


# Contexts and georeferencing


class IfcGeometricRepresentationContext(IntEnum):
    ContextIdentifier = 0
    ContextType = 1
    CoordinateSpaceDimension = 2
    WorldCoordinateSystem = 4
    TrueNorth = 5


class IfcMapConversion(IntEnum):
    TargetCRS = 1
    Eastings = 2
    Northings = 3
    OrthogonalHeight = 4
    XAxisAbscissa = 5
    XAxisOrdinate = 6
    Scale = 7


class IfcMapConversionScaled(IntEnum):
    FactorX = 8
    FactorY = 9
    FactorZ = 10


class IfcProjectedCRS(IntEnum):
    Name = 0
    Description = 1
    GeodeticDatum = 2
    VerticalDatum = 3
    MapProjection = 4
    MapZone = 5
    MapUnit = 6


class IfcWellKnownText(IntEnum):
    WellKnownText = 0


# Placements


class IfcCartesianPoint(IntEnum):
    Coordinates = 0


class IfcDirection(IntEnum):
    DirectionRatios = 0


class IfcAxis2Placement2D(IntEnum):
    Location = 0
    RefDirection = 1


class IfcAxis2Placement3D(IntEnum):
    Location = 0
    Axis = 1
    RefDirection = 2


class IfcLocalPlacement(IntEnum):
    PlacementRelTo = 0
    RelativePlacement = 1


class IfcLinearPlacement(IntEnum):
    RelativePlacement = 1
    CartesianPosition = 2


class IfcCartesianTransformationOperator3DnonUniform(IntEnum):
    Axis1 = 0
    Axis2 = 1
    LocalOrigin = 2
    Scale = 3
    Axis3 = 4
    Scale2 = 5
    Scale3 = 6


# Shapes and their appearance


class IfcProductDefinitionShape(IntEnum):
    Representations = 2


class IfcShapeRepresentation(IntEnum):
    RepresentationIdentifier = 1
    RepresentationType = 2
    Items = 3


class IfcMappedItem(IntEnum):
    MappingSource = 0
    MappingTarget = 1


class IfcRepresentationMap(IntEnum):
    MappingOrigin = 0


class IfcBlock(IntEnum):
    Position = 0
    XLength = 1
    YLength = 2
    ZLength = 3


class IfcStyledItem(IntEnum):
    Item = 0
    Styles = 1
    Name = 2


class IfcSurfaceStyleShading(IntEnum):
    SurfaceColour = 0


class IfcColourRgb(IntEnum):
    Red = 1
    Green = 2
    Blue = 3


class IfcIndexedColourMap(IntEnum):
    Opacity = 1
    Colours = 2
    ColourIndex = 3


class IfcPresentationLayerAssignment(IntEnum):
    Name = 0
    AssignedItems = 2


# Alignments


class IfcRelNests(IntEnum):
    RelatingObject = 4
    RelatedObjects = 5


class IfcAlignmentSegment(IntEnum):
    DesignParameters = 7


class IfcAlignmentHorizontalSegment(IntEnum):
    StartPoint = 2
    StartDirection = 3
    StartRadiusOfCurvature = 4
    EndRadiusOfCurvature = 5
    SegmentLength = 6
    GravityCenterLineHeight = 7
    PredefinedType = 8


class IfcAlignmentVerticalSegment(IntEnum):
    StartDistAlong = 2
    HorizontalLength = 3
    StartHeight = 4
    StartGradient = 5
    EndGradient = 6
    PredefinedType = 8


class IfcAlignmentCant(IntEnum):
    RailHeadDistance = 7


class IfcAlignmentCantSegment(IntEnum):
    StartDistAlong = 2
    HorizontalLength = 3
    StartCantLeft = 4
    EndCantLeft = 5
    StartCantRight = 6
    EndCantRight = 7


class IfcReferent(IntEnum):
    PredefinedType = 7


class IfcAxis2PlacementLinear(IntEnum):
    Location = 0


class IfcPointByDistanceExpression(IntEnum):
    DistanceAlong = 0
    BasisCurve = 4


class IfcCartesianPointList3D(IntEnum):
    CoordList = 0


class IfcPolyline(IntEnum):
    Points = 0


class IfcIndexedPolyCurve(IntEnum):
    Points = 0
    Segments = 1


# The draft


class IfcVoxelGrid(IntEnum):
    VoxelSizeX = 0
    VoxelSizeY = 1
    VoxelSizeZ = 2
    NumberOfVoxelsX = 3
    NumberOfVoxelsY = 4
    NumberOfVoxelsZ = 5
    Voxels = 6


class IfcVoxelData(IntEnum):
    ValueType = 7
    ValueData = 8
    Unit = 9
