"""An MJCF scene as ground in 3-D, with its own gravity, friction, softness and collision masks."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from harness.core.errors import BadInput
from harness.core.ground_parts import HeightField, Part, Primitives, Surface
from harness.core.material import Feel, Material
from harness.core.spatial_terrain import SpatialTerrain, Unknown
from harness.formats.scenes import shapes
from harness.formats.scenes.document import SceneDocument
from harness.formats.scenes.scene import Scene
from harness.mechanics.arrays import Array
from harness.mechanics.ground_distance import KINDS, piece_bounds, primitive_piece
from harness.mechanics.physics import GRAVITY
from harness.terrains.reading.profile import listed
from harness.terrains.reading.whole_mesh import hull_of, of_mesh

FLUID = ("density", "viscosity", "wind")
FRICTIONLESS = 0.001  # what stands for a contact of one dimension


def of_scene(path: str, scene: Scene) -> SpatialTerrain:
    model, document, notes, unknown = scene.model, scene.document, [], []
    rows: defaultdict[Material, list[Array]] = defaultdict(list)
    parts: list[tuple[Part, Material]] = []
    for geom in [*scene.planes, *scene.solids]:
        kind, name, pos, axes = scene.kind(geom), scene.asset(geom), scene.positions[geom], scene.turns[geom]
        material = _material(scene, geom)
        if kind in KINDS:
            rows[material].append(primitive_piece(kind, model.geom_size[geom] * (1, kind != "sphere", 1), pos, axes))
        elif kind == "hfield":
            heights, size = scene.heights(geom), model.hfield_size[model.geom_dataid[geom]]
            if why := document.blank_fields.get(name):
                low, high = np.hsplit(piece_bounds(primitive_piece("box", size[:3], pos, axes)[None]), 2)
                unknown.append(Unknown(low, high, f"{path}: the plan comes near the height field {name}, but {why}"))
                notes.append(f"the height field {name} is away from the plan, and {why}")
                continue
            spacing = 2 * size[0] / (heights.shape[1] - 1), 2 * size[1] / (len(heights) - 1)
            field = HeightField(size[2] * heights, spacing, -size[3], pos - axes[:, :2] @ size[:2], axes)
            parts.append((field, material))
        elif kind == "ellipsoid":
            mesh = scene.mesh(geom, np.zeros_like)
            parts.append((Surface(mesh.vertices[mesh.faces], mesh.vertices[:, 2].min(), is_convex=True), material))
            notes.append(f"an ellipsoid is made of flat faces, to about {1000 * 2 * shapes.SAG:g} mm")
        elif kind == "mesh":
            parts.append((hull_of(scene.mesh(geom, np.zeros_like).vertices), material))
            notes.append("its meshes collide as their convex hulls, as in MuJoCo")
        else:
            ground = of_mesh(scene.mesh(geom, np.zeros_like), f"the mesh {name}")
            parts, notes = parts + [(part, material) for part in ground.parts], [*notes, *ground.notes]
    parts += [(Primitives(np.array(pieces)), material) for material, pieces in rows.items()]
    if document.held:
        notes.append(f"what can move is held still: {listed(list(dict.fromkeys(document.held.values())))}")
    return SpatialTerrain(
        parts=tuple(part for part, _ in parts),
        notes=tuple(dict.fromkeys(notes)),
        files=tuple(dict.fromkeys(document.files)),
        unknown=tuple(unknown),
        materials=tuple(material for _, material in parts),
        gravity=gravity_of(document),
        states_gravity="gravity" in document.option or "gravity" in document.flags,
        fluid=fluid_of(document),
        left_out=tuple(document.moving),
    )


def gravity_of(document: SceneDocument) -> tuple[float, float, float]:
    if document.flags.get("gravity") == "disable":
        return 0.0, 0.0, 0.0
    x, y, z = _over(document, (0.0, 0.0, -GRAVITY), document.option, "gravity")
    return x, y, z


def fluid_of(document: SceneDocument) -> tuple[tuple[str, str], ...]:
    stated = {key: _over(document, (0.0,) * (3 if key == "wind" else 1), document.option, key) for key in FLUID}
    if not any(stated["density"] + stated["viscosity"]):
        return ()
    return tuple((key, " ".join(map(repr, values))) for key, values in stated.items())


def _material(scene: Scene, geom: int) -> Material:
    model, document, name = scene.model, scene.document, scene.model.geom(geom).name
    friction, solref, solimp = (
        tuple(row[geom].tolist()) for row in (model.geom_friction, model.geom_solref, model.geom_solimp)
    )
    if model.geom_condim[geom] == 1 and model.geom_priority[geom] > 0:  # otherwise the foot's own dimensions hold
        friction = (FRICTIONLESS, *friction[1:])
    feel = Feel(friction, max(int(model.geom_condim[geom]), 3), solref, solimp, float(model.geom_margin[geom]))
    forced = _overrides(document)
    feel = _of_pair(document, forced, feel)._replace(condim=feel.condim) if forced else feel
    pairs = [
        (pair.get(other, ""), _of_pair(document, pair | forced, feel))
        for pair in document.pairs
        for own, other in (("geom1", "geom2"), ("geom2", "geom1"))
        if name and pair.get(own) == name
    ]
    masks = int(model.geom_contype[geom]), int(model.geom_conaffinity[geom])
    extras = {"surfacevel": model.geom_surfacevel[geom], "adhesion": model.geom_adhesion[geom]}
    return Material(
        feel=feel,
        masks=None if masks in ((1, 1), (0, 0)) else masks,
        pairs=tuple(pairs),
        extras=tuple((key, tuple(np.ravel(values).tolist())) for key, values in extras.items() if np.any(values)),
        movable=document.held.get(model.body(model.geom_bodyid[geom]).name, ""),
    )


def _overrides(document: SceneDocument) -> dict[str, str]:
    """The settings that the scene forces on every contact, under a pair's names for them."""
    if document.flags.get("override") != "enable":
        return {}
    return {key.removeprefix("o_"): value for key, value in document.option.items() if key.startswith("o_")}


def _of_pair(document: SceneDocument, pair: Mapping[str, str], ground: Feel) -> Feel:
    """What the pair does not state is the ground's. Of two sliding frictions, the less holds both ways."""
    sliding, spinning, rolling = ground.friction
    friction = _over(document, (sliding, np.inf, spinning, rolling, rolling), pair, "friction")
    (condim,), (margin,) = _over(document, (3,), pair, "condim"), _over(document, (ground.margin,), pair, "margin")
    return Feel(
        friction=(FRICTIONLESS if condim == 1 else min(friction[:2]), *friction[2:4]),
        condim=max(int(condim), 3),
        solref=_over(document, ground.solref, pair, "solref"),
        solimp=_over(document, ground.solimp, pair, "solimp"),
        margin=margin,
    )


def _over(document: SceneDocument, usual: tuple[float, ...], stated: Mapping[str, str], key: str) -> tuple[float, ...]:
    """The numbers that are stated, and then the usual ones, as MuJoCo fills them in."""
    try:
        values = tuple(float(word) for word in stated.get(key, "").split())
    except ValueError:
        values = (np.nan,)
    if len(values) > len(usual) or not np.isfinite(values).all():
        raise BadInput(f"{document.path} has {key}={stated[key]!r:.60}, which should be up to {len(usual)} numbers")
    return values + usual[len(values) :]
