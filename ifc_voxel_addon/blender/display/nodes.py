"""The node groups that turn a grid's mesh into cubes or faces.

`filling` says what the mesh holds. The groups have no inputs: all they need is in the mesh.
They run once for each tile, so every node counts.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import bpy

from .filling import COLOUR, FIRST_BOX, HIGHEST_CORNER, SHAPE, SIDE_COUNT, SIZE_BASES

_KIND = "ifc_voxel_slots"  # how many materials a group of cubes takes, or one of the next two
_FACES, _TILES = 0, -1
_VERSION = "ifc_voxel_format"
_FORMAT = 3
_TILES_NODE = "Tiles"
_MOST_GROUPS_COMPARED = 16
Socket: TypeAlias = bpy.types.NodeSocket
Input: TypeAlias = Socket | float | str | tuple[float, ...]


class _Graph:
    def __init__(self, name: str, slots: int) -> None:
        self.tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
        self.tree[_KIND], self.tree[_VERSION] = slots, _FORMAT
        for direction in ("INPUT", "OUTPUT"):
            self.tree.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
        self.mesh = self.node("NodeGroupInput").outputs[0]
        self.shape = self.attribute(SHAPE)

    def node(self, kind: str, inputs: dict[Any, Any] | None = None, **settings: str) -> bpy.types.Node:
        node = self.tree.nodes.new(kind)
        node.location = (len(self.tree.nodes) // 8 * 200, len(self.tree.nodes) % 8 * -200)
        for name, value in settings.items():
            setattr(node, name, value)
        for key, value in (inputs or {}).items():
            # Identifiers, unlike names, do not depend on the interface's language.
            socket = (
                node.inputs[key]
                if isinstance(key, int)
                else next(s for s in node.inputs if s.identifier == key)
            )
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, socket)
            else:
                socket.default_value = value
        return node

    def attribute(self, name: str) -> Socket:
        return self.node("GeometryNodeInputNamedAttribute", {"Name": name}, data_type="INT").outputs[0]

    def index(self) -> Socket:
        return self.node("GeometryNodeInputIndex").outputs[0]

    def position(self) -> Socket:
        return self.node("GeometryNodeInputPosition").outputs[0]

    def math(self, operation: str, *operands: Input) -> Socket:
        return self.node("ShaderNodeMath", dict(enumerate(operands)), operation=operation).outputs[0]

    def vector_math(self, operation: str, *operands: Input) -> Socket:
        return self.node("ShaderNodeVectorMath", dict(enumerate(operands)), operation=operation).outputs[0]

    def divided(self, number: Socket, base: Input) -> tuple[Socket, Socket]:
        """Remainder and quotient. A box has too few cells for float rounding to change either."""
        quotient = self.math("FLOOR", self.math("DIVIDE", number, base))
        return self.math("SUBTRACT", number, self.math("MULTIPLY", quotient, base)), quotient

    def sizes(self) -> Socket:
        """Of the boxes, in cells. The bases are powers of two, so nothing is rounded."""
        across, along, up = SIZE_BASES
        spans = (across, across * along, across * along * up)
        shares = self.vector_math("DIVIDE", self.math("SUBTRACT", self.shape, 1), spans)
        sizes = self.vector_math("MULTIPLY_ADD", self.vector_math("FRACTION", shares), SIZE_BASES, (1, 1, 1))
        return self.vector_math("FLOOR", sizes)

    def sample(self, value: Socket, data_type: str, index: Socket | int) -> Socket:
        """The value at another vertex: one of the mesh as it came in."""
        inputs = {0: self.mesh, "Value": value, "Index": index}
        return self.node("GeometryNodeSampleIndex", inputs, data_type=data_type).outputs[0]

    def is_marker(self) -> Socket:
        return self.math("LESS_THAN", self.shape, 0)

    def with_vertices(self, geometry: Socket, chosen: Socket) -> Socket:
        """Joined to some vertices of the mesh, whose materials take the first slots."""
        vertices = self.node("GeometryNodeSeparateGeometry", {0: self.mesh, 1: chosen}).outputs[0]
        joined = self.node("GeometryNodeJoinGeometry", {0: geometry})
        # The last link made comes first.
        self.tree.links.new(vertices, joined.inputs[0])
        return joined.outputs[0]

    def with_markers(self, instances: Socket) -> Socket:
        """Blender takes an object's bounds from its mesh, not its instances."""
        return self.with_vertices(instances, self.is_marker())

    def finish(self, geometry: Socket) -> bpy.types.NodeTree:
        self.node("NodeGroupOutput", {0: geometry})
        return self.tree


def _cubes(slots: int) -> bpy.types.NodeTree:
    """Each colour is a cube with one material: only that is coloured in Solid mode, and quick to draw."""
    graph = _Graph("IFC Voxel cubes", slots)
    boxes = graph.node("GeometryNodeMeshToPoints", {"Mesh": graph.mesh, "Selection": graph.shape}).outputs[0]
    faces = {0: graph.mesh, 1: graph.math("ADD", graph.index(), 1)}
    cube = graph.node("GeometryNodeSeparateGeometry", faces, domain="FACE").outputs[0]
    across, along, up = graph.node("ShaderNodeSeparateXYZ", {0: graph.sizes()}).outputs
    copies = {"Geometry": boxes, "Amount": graph.math("MULTIPLY", graph.math("MULTIPLY", across, along), up)}
    cells = graph.node("GeometryNodeDuplicateElements", copies, domain="POINT")
    x, rest = graph.divided(cells.outputs[1], across)
    place = graph.node("ShaderNodeCombineXYZ", dict(enumerate((x, *graph.divided(rest, along)))))
    half_size = graph.sample(graph.position(), "FLOAT_VECTOR", HIGHEST_CORNER)
    voxel_size = graph.vector_math("ADD", half_size, half_size)
    offset = graph.vector_math("MULTIPLY", place.outputs[0], voxel_size)
    centres = graph.node("GeometryNodeSetPosition", {"Geometry": cells.outputs[0], "Offset": offset})
    choices = graph.node("GeometryNodeGeometryToInstance")
    # The last link made comes first.
    for slot in reversed(range(slots)):
        coloured = graph.node("GeometryNodeSetMaterial", {0: cube}, name=f"Colour {slot}")
        graph.tree.links.new(coloured.outputs[0], choices.inputs[0])
    inputs = {
        "Points": centres.outputs[0],
        "Instance": choices.outputs[0],
        "Pick Instance": True,
        "Instance Index": graph.attribute(COLOUR),
    }
    return graph.finish(graph.with_markers(graph.node("GeometryNodeInstanceOnPoints", inputs).outputs[0]))


def _faces() -> bpy.types.NodeTree:
    """Copying the cube's faces is several times as fast as realising instances of them."""
    graph = _Graph("IFC Voxel faces", _FACES)
    copies = {"Geometry": graph.mesh, "Amount": graph.attribute(SIDE_COUNT)}
    faces = graph.node("GeometryNodeDuplicateElements", copies, domain="FACE").outputs[0]
    index, position = graph.index(), graph.position()
    box_of_corner = graph.math("MULTIPLY_ADD", index, 1 / 4, FIRST_BOX)
    size, centre = (graph.sample(field, "FLOAT_VECTOR", box_of_corner) for field in (graph.sizes(), position))
    corner = graph.vector_math("MULTIPLY_ADD", position, size, centre)
    placed = graph.node("GeometryNodeSetPosition", {"Geometry": faces, "Position": corner}).outputs[0]
    # The copies have lost the materials. The markers bring them back or, in a tile, the first box's point.
    is_first_box = graph.math("COMPARE", index, FIRST_BOX, 0)
    dressed = graph.with_vertices(placed, graph.math("MAXIMUM", graph.is_marker(), is_first_box))
    colour = graph.sample(graph.attribute(COLOUR), "INT", graph.math("ADD", index, FIRST_BOX))
    return graph.finish(graph.node("GeometryNodeSetMaterialIndex", {0: dressed, 2: colour}).outputs[0])


def tiles_group(tiles: bpy.types.Collection) -> bpy.types.NodeTree:
    graph = _Graph("IFC Voxel tiles", _TILES)
    # One by one, the objects of a hidden collection are still instanced.
    inputs = {"Collection": tiles, "Separate Children": True}
    instances = graph.node("GeometryNodeCollectionInfo", inputs, name=_TILES_NODE).outputs[0]
    return graph.finish(graph.with_markers(instances))


def tiles_of(group: bpy.types.NodeTree | None) -> bpy.types.Collection | None:
    node = group.nodes.get(_TILES_NODE) if group and group.get(_KIND) == _TILES else None
    return node and node.inputs[0].default_value


def is_ours(group: bpy.types.NodeTree | None) -> bool:
    return group is not None and _KIND in group


def _fitting(slots: int) -> list[bpy.types.NodeTree]:
    return [
        g
        for g in bpy.data.node_groups
        if g.get(_KIND) == slots and g.get(_VERSION) == _FORMAT and not g.library
    ]


def faces_group() -> bpy.types.NodeTree:
    return next(iter(_fitting(_FACES)), None) or _faces()


def _material_sockets(group: bpy.types.NodeTree) -> list[Socket]:
    by_name = {node.name: node for node in group.nodes}
    return [by_name[f"Colour {slot}"].inputs[2] for slot in range(group[_KIND])]


def _slots_for(colours: int) -> int:
    """A few to spare, so that not every new colour needs a new group; but each costs time in every tile."""
    step = max(2, (1 << colours.bit_length()) // 8)
    return max(4, -(-colours // step) * step)


def cubes_group(
    materials: list[bpy.types.Material], current: bpy.types.NodeTree | None, own_users: int
) -> bpy.types.NodeTree:
    """`current` is changed in place where no other grid uses it."""
    slots = _slots_for(len(materials))
    wanted = [*materials, *[None] * (slots - len(materials))]
    fitting = sorted(_fitting(slots), key=lambda group: group != current)
    for group in fitting[:_MOST_GROUPS_COMPARED]:
        if [socket.default_value for socket in _material_sockets(group)] == wanted:
            return group
    group = fitting[0] if fitting else _cubes(slots)
    if group.users > (own_users if group == current else 0):
        group = group.copy()
    for socket, material in zip(_material_sockets(group), wanted):
        if socket.default_value != material:
            socket.default_value = material
    return group


def remove_unused() -> None:
    if unused := [group for group in bpy.data.node_groups if is_ours(group) and not group.users]:
        bpy.data.batch_remove(unused)
