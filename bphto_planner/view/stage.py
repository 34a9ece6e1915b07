"""A scene in the browser's 3D view. The car stays at the origin, at full size."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
import trimesh
import viser

from bphto_planner.core.scale import Scale
from bphto_planner.sim.traffic.cars import Floats
from bphto_planner.view.shapes import Kind, Scene, Shape

SOLIDS = {Kind.BOX: trimesh.creation.box(), Kind.BALL: trimesh.creation.icosphere(2, radius=0.5)}
CAMERA, LOOKING_AT = (-32.0, -16.0, 30.0), (19.0, 0.0, 0.0)
BACKGROUND = 24, 26, 30


class Viewpoint(NamedTuple):
    place: complex = 0j
    heading: float = 0.0
    zoom: float = 1.0

    @classmethod
    def of(cls, scene: Scene) -> "Viewpoint":
        for shape in scene:
            if shape.layer == "ego" and shape.size[0] > 0:
                x, y, _, heading = shape.pose
                return cls(complex(x, y), heading, Scale.of_car(shape.size[0]).factor)
        return cls()

    def seen(self, shape: Shape, points: Floats) -> Floats:
        """Points of a shape, from here."""
        x, y, z, heading = shape.pose
        flat = (
            (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * heading) + complex(x, y) - self.place
        )
        flat *= np.exp(-1j * self.heading)
        return self.zoom * np.column_stack([flat.real, flat.imag, points[:, 2] + z])

    def centre(self, shape: Shape) -> Floats:
        return np.asarray(self.seen(shape, np.zeros((1, 3)))[0])

    def in_world(self, x: float, y: float) -> tuple[float, float]:
        place = self.place + complex(x, y) / self.zoom * np.exp(1j * self.heading)
        return place.real, place.imag


class Stage:
    """Shapes of one sort share a node, which is changed and never made anew."""

    def __init__(self, server: viser.ViserServer) -> None:
        self._api, self._nodes = server.scene, dict[Any, Any]()
        self.viewpoint = Viewpoint()
        server.initial_camera.position, server.initial_camera.look_at = CAMERA, LOOKING_AT
        server.initial_camera.fov = math.radians(45)
        self._api.set_background_image(np.full((2, 2, 3), BACKGROUND, np.uint8), format="png")
        self._api.configure_environment_map(None)
        self._api.configure_default_lights(cast_shadow=False)
        self._api.add_light_ambient("/daylight", intensity=1.5)

    def draw(self, scene: Scene, hidden: Collection[str]) -> None:
        self.viewpoint, groups = Viewpoint.of(scene), defaultdict(list)
        for shape in scene:
            if shape.layer not in hidden:
                groups[_sort_of(shape)].append(shape)
        labels = groups.pop(Kind.TEXT, [])
        groups |= {(Kind.TEXT, n): [label] for n, label in enumerate(labels)}
        for key in self._nodes.keys() - groups.keys():
            self._nodes[key].visible = False
        for key, shapes in groups.items():
            self._draw_group(key, shapes)

    def _draw_group(self, key: Any, shapes: list[Shape]) -> None:
        api, view, first = self._api, self.viewpoint, shapes[0]
        if first.kind == Kind.TEXT:
            fixed = {"anchor": "center-center", "font_screen_scale": 1.2}
            self._set(key, api.add_label, fixed, text=first.text, position=view.centre(first))
        elif first.kind == Kind.TRIANGLES:
            corners = np.vstack([view.seen(one, one.points) for one in shapes]).astype(np.float32)
            faces = np.arange(len(corners) // 3 * 3, dtype=np.uint32).reshape(-1, 3)
            opacity = first.colour[3] if first.colour[3] < 1 else None
            look = {"color": tuple(_bytes(first).tolist()), "opacity": opacity, "side": "double"}
            self._set(key, api.add_mesh_simple, look, vertices=corners, faces=faces)
        elif first.kind in SOLIDS:
            self._draw_solids(key, shapes)
        else:
            pairs = [_pairs(one, view.seen(one, one.points)) for one in shapes]
            colours = np.repeat(
                [_bytes(one) for one in shapes], [len(one) for one in pairs], axis=0
            )
            self._set(
                key,
                api.add_line_segments,
                {"thickness": first.size[0] * view.zoom},
                points=np.vstack(pairs).astype(np.float32),
                colors=colours[:, None].repeat(2, axis=1),
            )

    def _draw_solids(self, key: Any, shapes: list[Shape]) -> None:
        view, mesh = self.viewpoint, SOLIDS[shapes[0].kind]
        half = np.array([one.pose[3] - view.heading for one in shapes], np.float32) / 2
        self._set(
            key,
            self._api.add_batched_meshes_simple,
            {"vertices": mesh.vertices, "faces": mesh.faces, "flat_shading": True, "lod": "off"},
            batched_positions=np.array([view.centre(one) for one in shapes], np.float32),
            batched_wxyzs=np.column_stack([np.cos(half), 0 * half, 0 * half, np.sin(half)]),
            batched_scales=view.zoom * np.array([one.size for one in shapes], np.float32),
            batched_colors=np.array([_bytes(one) for one in shapes]),
        )

    def _set(self, key: Any, add: Callable[..., Any], fixed: dict[str, Any], **values: Any) -> None:
        if key not in self._nodes:
            self._nodes[key] = add(f"/{len(self._nodes)}", **fixed, **values)
        for name, value in (values | {"visible": True}).items():
            setattr(self._nodes[key], name, value)


def _sort_of(shape: Shape) -> Any:
    if shape.kind == Kind.TRIANGLES:
        return shape.kind, shape.colour
    return (Kind.LINE, shape.size[0]) if shape.kind in (Kind.LINE, Kind.SEGMENTS) else shape.kind


def _pairs(shape: Shape, points: Floats) -> Floats:
    ends = points.repeat(2, axis=0)[1:-1] if shape.kind == Kind.LINE else points
    return ends[: len(ends) // 2 * 2].reshape(-1, 2, 3)


def _bytes(shape: Shape) -> Any:
    """viser takes a mesh's colour as a screen shows it, and all others as amounts of light."""
    gamma = 1.0 if shape.kind == Kind.TRIANGLES else 2.2
    return (255 * np.clip(shape.colour[:3], 0, 1) ** gamma).astype(np.uint8)
