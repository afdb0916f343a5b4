"""A section through a mesh, or through an MJCF scene."""

from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.formats.meshes import Mesh, folded_faces, read_mesh
from harness.formats.scenes.scene import Scene
from harness.mechanics.arrays import Array
from harness.mechanics.physics import GROUND_FRICTION
from harness.terrains.reading.points import from_points, upright
from harness.terrains.reading.profile import LEVEL, Profile, bounds, is_level_in, listed, not_simulated, relief
from harness.terrains.reading.request import GRID_SETTINGS, Request
from harness.terrains.reading.section import NO_CUTS, Line, clipped, cut, top_of
from harness.terrains.reading.whole_mesh import of_mesh
from harness.terrains.reading.whole_scene import of_scene

APPROACH = 1.0  # m of a scene's endless floor that is kept before its first obstacle, and after its last
LONG_APPROACH = 4.0  # m of level floor beyond that, past which a floor counts as endless
ELSEWHERE = "Choose another with terrain.y, or terrain.line=[x0,y0,x1,y1]"


def from_mesh(request: Request, kind: str) -> Profile:
    request.refuse("a mesh or cloud, which terrain.y or terrain.line cuts", *GRID_SETTINGS, "fields")
    path = request.path
    mesh = read_mesh(Path(path), kind)
    if not len(mesh.faces):
        return from_points(request, request.metres(mesh.vertices), f"a {kind.upper()} file", request.unit_of(""))
    if request.up is None and _seems_y_up(mesh):
        x, y, z = np.ptp(mesh.vertices, axis=0)
        raise BadInput(
            f"{path} measures {x:.4g} by {y:.4g} by {z:.4g} in x, y and z, and may have y upward, as many modelling "
            "programs export. Set terrain.up=y or terrain.up=z"
        )
    mesh = Mesh(upright(request, request.metres(mesh.vertices)), mesh.faces)
    if kind != "stl" and len(folded_faces(mesh)):
        raise BadInput(f"{path} has a concave polygon, which cannot be split safely: export it as triangles")
    what = f"a mesh of {len(mesh.faces):,} triangles with {request.up or 'z'} up"
    if not request.is_cut:
        x, _, z = mesh.vertices.T
        return Profile(bounds(x), bounds(z), what, request.unit_of(""), whole=of_mesh(mesh))
    line = Line.chosen(request, mesh.vertices[:, 1].min(), mesh.vertices[:, 1].max())
    x, z, notes = top_of(path, cut(mesh, line), line)
    if not len(x):
        raise line.missed(path, mesh.vertices)
    if relief(z) <= LEVEL:
        areas = mesh.areas()[:, 2]
        heights = mesh.vertices[mesh.faces[areas > 1e-12 if (areas > 1e-12).any() else areas < 0], 2]
        if is_level_in(z, total := relief(heights)):
            notes.append(f"this line is level, but the mesh has {total:.3g} m of relief. {ELSEWHERE}")
    return Profile(x, z, f"{what}, cut along {line.words}", request.unit_of(""), notes, "pit")


def _seems_y_up(mesh: Mesh) -> bool:
    """Ground is wider than it is tall, unless it is a profile that was drawn out sideways."""
    _, facing_y, facing_z = np.abs(mesh.areas()).sum(axis=0)
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    _, drawn_along_y, drawn_along_z = (np.isclose(mesh.vertices, low) | np.isclose(mesh.vertices, high)).all(axis=0)
    if facing_z <= 1e-6 * facing_y:
        return True
    if drawn_along_y != drawn_along_z:
        return bool(drawn_along_z and facing_y > facing_z / 2)
    return bool(facing_y > facing_z and (high - low)[2] > (high - low)[1])


def from_scene(request: Request) -> Profile:
    request.refuse("an MJCF scene, which terrain.y or terrain.line cuts", *GRID_SETTINGS, "fields", "unit", "up")
    path, scene, line = request.path, Scene(Path(request.path), not request.is_cut), Line.chosen(request)
    document, solids = scene.document, scene.solids
    notes, parts = _left_out(scene), {}
    if scene.document.moving:
        notes.append(not_simulated(scene.document.moving))
    if not len(solids) and not len(scene.planes):
        raise BadInput(f"{path} has no fixed geom that collides, and so no ground. " + "; ".join(notes))
    if not request.is_cut:
        what = f"an MJCF scene, with {len(solids) + len(scene.planes):,} of its geoms as ground"
        return Profile(np.empty(0), np.empty(0), what, "m", notes, whole=of_scene(path, scene))
    reach = scene.model.geom_rbound
    for geom in solids[np.abs(line.side(scene.positions[solids])) <= reach[solids] + LEVEL]:
        mesh = scene.mesh(geom, line.side)
        if not len(cuts := clipped(cut(mesh, line), line.ends)):
            continue
        parts[geom], kind, name = cuts, scene.kind(geom), scene.asset(geom)
        if kind == "hfield" and name in document.blank_fields:
            why = document.blank_fields[name]
            raise BadInput(f"{path}: {line.words} crosses the height field {name}, but {why}. {ELSEWHERE}")
        if kind == "mesh" and _is_hollowed(path, cuts, line):
            notes.append(f"the mesh {name} is cut as it is drawn, though MuJoCo collides with its convex hull")
    notes += [f"the height field {name} is off this line, and {why}" for name, why in document.blank_fields.items()]
    cuts = np.concatenate([NO_CUTS, *parts.values()])
    floors = [int(plane) for plane in scene.planes if scene.turns[plane, 2, 2] > 0.1]
    if len(floors) < len(scene.planes):
        notes.append("planes that are walls or ceilings are left out")
    x, z, beneath = top_of(path, np.concatenate([cuts, *(_floor(scene, each, cuts, line) for each in floors)]), line)
    if not len(x):
        margins = reach[solids, None]
        corners = [scene.positions[solids] - margins, scene.positions[solids] + margins, scene.positions[scene.planes]]
        raise line.missed(path, np.concatenate(corners))
    if line.ends is None:
        x, z = _without_long_approach(x, z, notes)
    if relief(z) <= LEVEL and len(missed := np.setdiff1d(solids, list(parts))):
        nearest = scene.positions[missed[np.argmin(np.abs(line.side(scene.positions[missed])))]]
        where = f"the nearest at ({nearest[0]:.3g}, {nearest[1]:.3g})"
        notes.append(f"this line is level, and misses {len(missed)} of the geoms, {where}. {ELSEWHERE}")
    if (scene.model.geom_friction[[*parts, *floors], 0] != GROUND_FRICTION).any():
        notes.append("its own friction is not used: perturb.friction sets the ground's")
    what = f"an MJCF scene, cut along {line.words} through {len(parts) + len(floors)} of its geoms"
    return Profile(x, z, what, "m", list(dict.fromkeys(notes + beneath)), "pit", tuple(dict.fromkeys(document.files)))


def _left_out(scene: Scene) -> list[str]:
    document, parts = scene.document, []
    if document.robots:
        parts.append(f"the robot ({listed(document.robots)})")
    if document.missing:
        parts.append(f"included files that are missing ({listed(document.missing)})")
    if scene.ghosts:
        parts.append(f"geoms that collide with nothing ({scene.ghosts})")
    return ([f"left out: {'; '.join(parts)}"] if parts else []) + document.notes


def _floor(scene: Scene, plane: int, cuts: Array, line: Line) -> Array:
    """A plane has no end, so it is kept from the origin or before, to past the last thing on it."""
    first, last = (cuts[:, 0].min(), cuts[:, 2].max()) if len(cuts) else (APPROACH, APPROACH)
    x = np.array(line.ends or (min(0.0, first - APPROACH), last + APPROACH))
    places = np.outer(x, line.direction) + line.offset * np.array([-line.direction[1], line.direction[0]])
    normal, point = scene.turns[plane, :, 2], scene.positions[plane]
    z = point[2] - (places - point[:2]) @ normal[:2] / normal[2]
    return np.array([[x[0], z[0], x[1], z[1], 1.0]])


def _without_long_approach(x: Array, z: Array, notes: list[str]) -> tuple[Array, Array]:
    """A floor that is one huge box is cut short, as a plane is."""
    changes = np.flatnonzero(~(np.abs(np.diff(z)) < 1e-9))
    if not len(changes):
        return x, z
    start, end = min(0.0, x[changes[0]] - APPROACH), x[changes[-1] + 1] + APPROACH
    start, end = start if start - x[0] > LONG_APPROACH else x[0], end if x[-1] - end > LONG_APPROACH else x[-1]
    if (start, end) != (x[0], x[-1]):
        notes.append(f"its floor runs on level from x = {x[0]:.4g} to {x[-1]:.4g}; terrain.line keeps more of it")
    x = np.clip(x, start, end)
    new = np.diff(x + 1j * z, prepend=np.inf) != 0
    return x[new], z[new]


def _is_hollowed(path: str, cuts: Array, line: Line) -> bool:
    """Whether the top of one mesh's cuts dips below a chord of itself."""
    x, z, _ = top_of(path, cuts, line)
    if len(z) < 2 or np.isnan(z).any():
        return len(z) > 1
    run, rise = np.diff(x), np.diff(z)
    order = np.argsort(-np.arctan2(rise, run), kind="stable")  # the same pieces, steepest first, make a convex top
    convex = np.cumsum(np.append(z[0], rise[order]))
    return bool(np.trapezoid(convex, np.cumsum(np.append(0, run[order]))) - np.trapezoid(z, x) > LEVEL * np.ptp(x) / 10)
