"""Gathers the maker's bodies into the links of a `Skeleton`."""

import json
from dataclasses import asdict, replace

import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array
from harness.mechanics.links import model_name
from harness.mechanics.rotations import matrices, quaternion
from harness.robots.build.facing import FOUR_FEET
from harness.robots.importing.meshes import visual_mesh
from harness.robots.importing.source import Inertial, listing, lumped
from harness.robots.overrides import Overrides
from harness.robots.reduction.collisions import Fitter, cut_short
from harness.robots.reduction.feet import Foot
from harness.robots.reduction.motors import read_hinges
from harness.robots.reduction.outlines import Shape, ball
from harness.robots.reduction.posing import Posed
from harness.robots.reduction.skeleton import Hinge, Link, Skeleton
from harness.robots.spatial import MESH_PREFIX, VisualMesh

LEAST_MASS, LEAST_MOMENT = 1e-6, 1e-9  # kg and kg m^2, as MuJoCo refuses a moving body with none
SAME = np.eye(3)


def assemble(posed: Posed, feet: list[Foot], sides: list[float], overrides: Overrides) -> tuple[Skeleton, list[str]]:
    """From a robot with straight legs. The trunk's origin is midway between the four hips."""
    chains = posed.anatomy.legs
    hips = np.array([posed.anchor(leg.hip) for leg in chains])
    origin = hips.mean(axis=0)
    fitter = Fitter(posed, float(hips[0, 2] - feet[0].centre[2] + (overrides.foot_radius or feet[0].radius)))
    repaired, meshes = list[str](), list[VisualMesh]()

    def link(name: str, joint: int, shapes: list[Shape], hinge: Hinge | None, foot: Shape | None = None) -> Link:
        anchor = origin if hinge is None else posed.anchor(joint)
        stated = lumped(map(posed.inertial, posed.bodies(joint)))
        if stated.mass <= 0 and not name.endswith("shoulder"):
            raise BadInput(f"its {name.replace('_', ' ')} has no mass: the file needs an <inertial> for each link")
        inertial = _physical(stated if stated.mass else stated._replace(com=anchor))
        if not np.allclose(inertial.tensor, stated.tensor, atol=1e-3 * stated.tensor.max() + 10 * LEAST_MOMENT):
            repaired.append(name.split("_")[-1])
        meshes.extend(_visual_meshes(posed, joint, name, anchor))
        shapes = [shape.moved(-origin, SAME) for shape in shapes]
        foot = foot and foot.moved(-origin, SAME)
        return Link(name, anchor - origin, inertial.moved(-origin, SAME), shapes, hinge, foot)

    mounts = np.column_stack([hips[:, 0], [posed.anchor(leg.joints[0])[1] for leg in chains], hips[:, 2]])
    trunk = link("trunk", -1, fitter.shapes(-1, "trunk", [(mounts[2], mounts[0]), (mounts[3], mounts[1])]), None)
    legs = {}
    for name, chain, foot in zip(FOUR_FEET, chains, feet, strict=True):
        *shoulder, hip, knee = read_hinges(posed, chain, overrides)
        sole = ball(foot.centre, overrides.foot_radius or foot.radius)
        top, middle = posed.anchor(chain.hip), posed.anchor(chain.knee)
        thigh = fitter.shapes(chain.hip, "thigh", [(np.array([top[0], middle[1], top[2]]), middle)])
        shank = fitter.shapes(chain.knee, "shank", [(middle, foot.centre)], sole)
        legs[name] = [
            *(
                link(f"{name}_shoulder", j, fitter.shapes(j, "shoulder", []), h)
                for j, h in zip(chain.joints, shoulder, strict=False)
            ),
            link(f"{name}_thigh", chain.hip, thigh, hip),
            link(f"{name}_shank", chain.knee, cut_short(shank, sole) if foot.assumption else shank, knee, sole),
        ]

    notes = fitter.notes()
    if repaired:
        notes.append(
            f"no body can have the inertia given for the {listing(repaired)}: all but its pitch part is mended"
        )
    place, axes = posed.frame(posed.anatomy.base)
    texts = {f"{MESH_PREFIX}{i}": json.dumps(asdict(mesh)) for i, mesh in enumerate(meshes)}
    return Skeleton(model_name(posed.model), trunk, legs, sides, (place - origin, axes), texts), notes


def _physical(inertial: Inertial) -> Inertial:
    """With second moments that are all positive, as a real body's are, and the same inertia about y."""
    moments, axes = np.linalg.eigh(np.trace(inertial.tensor) / 2 * SAME - inertial.tensor)
    spread = axes * np.maximum(moments, max(1e-4 * moments.max(), LEAST_MOMENT)) @ axes.T
    scale = np.sqrt(max(inertial.tensor[1, 1], LEAST_MOMENT) / (spread[0, 0] + spread[2, 2]))
    spread *= np.outer((scale, 1, scale), (scale, 1, scale))
    return Inertial(max(inertial.mass, LEAST_MASS), inertial.com, np.trace(spread) * SAME - spread)


def _visual_meshes(posed: Posed, link: int, name: str, anchor: Array) -> list[VisualMesh]:
    """A body's meshes for show, or else those that it collides with."""
    model, on_disk, solid = posed.model, posed.source.meshes.on_disk, posed.source.solid
    geoms = [geom for geom in posed.geoms(link) if posed.mesh_name(geom) in on_disk]
    dressed = {model.geom_bodyid[geom] for geom in geoms if geom not in solid}
    meshes = []
    for geom in geoms:
        if geom in solid and model.geom_bodyid[geom] in dressed:
            continue
        own = visual_mesh(model, geom, on_disk[model.mesh(model.geom_dataid[geom]).name], name)
        place, axes = posed.frame(model.geom_bodyid[geom])
        pos, quat = place + axes @ own.pos - anchor, quaternion(axes @ matrices(own.quat))
        meshes.append(replace(own, pos=tuple(pos.round(9).tolist()), quat=tuple(quat.round(9).tolist())))
    return meshes
