"""Shapes in the place of meshes that are missing, and of feet that the file only marks."""

from xml.etree.ElementTree import Element, SubElement

import mujoco
import numpy as np
from numpy.linalg import norm

from harness.mechanics.arrays import Array
from harness.mechanics.shapes import outline
from harness.robots.importing.source import listing
from harness.robots.importing.tree import LIMB_COLOUR, TRUNK_COLOUR, Tree, text
from harness.robots.spatial import STAND_IN_PREFIX

# Radii over the distance that a capsule spans, as on the Mini Cheetah.
TRUNK_SHARE, LIMB_SHARE, LAST_SHARE = 0.2, 0.07, 0.04
BALL_SHARE = 0.05  # of the leg's length, as on the Go2, the A1 and the ANYmal
SHORTEST_SHANK = 0.3  # of the link before it. A frame that is nearer to the last joint marks no foot
UNMARKED = "_unmarked"  # ends the name of a stand-in on a last link whose length nothing tells


def add_stand_ins(tree: Tree, root: Element) -> list[str]:
    """A link with a missing mesh gets capsules from its joint to the next ones. Returns the notes."""
    model, rest = tree.model, mujoco.MjData(tree.model)
    mujoco.mj_kinematics(model, rest)
    elements = {body.get("name"): body for body in root.iter("body")}
    missing, balls = [], []
    for link in dict.fromkeys([tree.base, *model.jnt_bodyid[tree.joints]]):
        bodies = [body for body in tree.bodies if model.body_weldid[body] == model.body_weldid[link]]
        geoms = [geom for geom in tree.geoms if model.geom_bodyid[geom] in bodies]
        lacking = [file for geom in geoms if (file := tree.missing_mesh(geom))]
        kept = [geom for geom in geoms if not tree.missing_mesh(geom)]
        below = [
            j for j in tree.joints if model.jnt_bodyid[j] != link and model.body_parentid[model.jnt_bodyid[j]] in bodies
        ]
        missing += lacking
        shapes = _Shapes(elements[tree.body_name(link)], rest.xpos[link], rest.xmat[link].reshape(3, 3))
        if link == tree.base and lacking:
            middle = rest.xanchor[below].mean(axis=0)
            for end in rest.xanchor[below]:
                shapes.capsule(middle, end, TRUNK_SHARE, TRUNK_COLOUR)
        elif below and lacking:
            for end in rest.xanchor[below]:
                shapes.capsule(rest.xanchor[model.body_jntadr[link]], end, LIMB_SHARE)
        elif not below and link != tree.base and _end_limb(model, rest, shapes, bodies, kept, bool(lacking)):
            balls.append(tree.body_name(link))
    notes = []
    if missing:
        notes.append(f"collision meshes are missing or unreadable ({listing(missing, 3)}), so capsules stand in")
    if balls:
        notes.append(f"a ball of {BALL_SHARE:.0%} of the limb's length stands in at the tip of {listing(balls)}")
    return notes


class _Shapes:
    """Adds geoms to a body, from points in the world."""

    def __init__(self, body: Element, place: Array, axes: Array) -> None:
        self._body, self._place, self._axes = body, place, axes

    def capsule(self, start: Array, end: Array, share: float, colour: str = LIMB_COLOUR) -> None:
        if (length := norm(end - start)) > 1e-3:
            self._add(type="capsule", fromto=self._local(start, end), size=text(share * length), rgba=colour)

    def ball(self, centre: Array, radius: float, ending: str = "") -> None:
        self._add(ending, type="sphere", pos=self._local(centre), size=text(radius), rgba=LIMB_COLOUR)

    def _local(self, *points: Array) -> str:
        return text((np.array(points) - self._place) @ self._axes)

    def _add(self, ending: str = "", **attributes: str) -> None:
        name = f"{STAND_IN_PREFIX}{self._body.get('name')}_{len(self._body)}{ending}"
        SubElement(self._body, "geom", attributes, name=name)


def _end_limb(
    model: mujoco.MjModel, rest: mujoco.MjData, shapes: _Shapes, bodies: list[int], kept: list[int], is_lacking: bool
) -> bool:
    """The last link of a limb ends in its own shapes, or else at its furthest frame. True if a ball is put there."""
    joint = model.body_jntadr[bodies[0]]
    start, dof, above = rest.xanchor[joint], model.jnt_dofadr[joint], 0.0
    for _ in range(3):  # an ankle's joints may be in one place, so the link before is the longest of a few
        if (dof := model.dof_parentid[dof]) >= 0:
            above = max(above, float(norm(rest.xanchor[model.dof_jntid[dof]] - start)))
            if above > 0.01:
                break
    frames = np.vstack([rest.xpos[bodies], rest.site_xpos[np.isin(model.site_bodyid, bodies)]])
    frame = frames[norm(frames - start, axis=1).argmax()]
    tip, reach = start, 0.0
    for geom in kept:
        points, radius = outline(model, geom)
        body = model.geom_bodyid[geom]
        points = rest.xpos[body] + points @ rest.xmat[body].reshape(3, 3).T
        if (far := norm(points - start, axis=1) + radius).max() > reach:
            tip, reach = points[far.argmax()], float(far.max())
    length = float(norm(frame - start))
    is_marked = length > max(SHORTEST_SHANK * above, 0.01)
    falls_short = reach < length - (-0.01 if is_lacking else 0.1) * (above + length)
    if is_marked and falls_short:
        shapes.ball(frame, BALL_SHARE * (above + length))
        tip = frame
    elif is_lacking and not kept:
        shapes.ball(rest.xipos[bodies[0]], max(BALL_SHARE * above, 0.005), UNMARKED)
    if is_lacking and reach + length > 0:
        shapes.capsule(start, start + 0.85 * (tip - start), LAST_SHARE)
    return is_marked and falls_short
