"""Gives each joint of a robot one torque motor, with the limits that its file or the user states."""

from collections.abc import Collection
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.actuators import DC_MOTOR, ON_JOINT, is_plain, lowest_line, motors_of, read_drive
from harness.mechanics.arrays import Array
from harness.robots.features import REFUSED
from harness.robots.importing.source import Source, listing
from harness.robots.importing.tree import Tree, text
from harness.robots.overrides import Overrides
from harness.robots.spatial import NO_TORQUE


def add_motors(tree: Tree, root: Element, knees: Collection[str], overrides: Overrides) -> list[str]:
    """Of a pair of torque limits, the second is for the `knees` and the first for all others. Returns the notes."""
    model, source = tree.model, tree.source
    _refuse_unsimulated(tree)
    motors, custom, unpowered = SubElement(root, "actuator"), SubElement(root, "custom"), []
    for joint in tree.joints:
        name, drive = model.joint(joint).name, read_drive(model, joint)
        torque: Array = drive.torque
        if not motors_of(model, joint) and (model.nactuator or name in source.followers):
            torque = np.array([-NO_TORQUE, NO_TORQUE])
            unpowered.append(name)
        elif (limit := overrides.torque(int(name in knees))) is not None:
            torque = np.array([-limit, limit])
        if not np.isfinite(torque).all():
            raise BadInput(f"it gives no torque limit for {name}. Set robot.torque_limit, in N m for one motor")
        if not torque[0] < 0 < torque[1]:
            raise BadInput(
                f"the motor of {name} must be able to turn both ways, but gives {torque[0]:g} to {torque[1]:g} N m"
            )
        SubElement(motors, "motor", name=name, joint=name, ctrlrange=text(torque))
        if line := lowest_line(source.speeds.get(name), drive.speeds):
            SubElement(custom, "numeric", name=f"{name}_speed", data=text(line))
        if name in source.speed_limits:
            SubElement(custom, "numeric", name=f"{name}_speed_limit", data=text(source.speed_limits[name]))
    notes = drive_notes(source, tree.joints)
    if unpowered:
        notes.append(f"these joints have no motor of their own, as in the file: {listing(unpowered)}")
    return notes


def drive_notes(source: Source, joints: Collection[int]) -> list[str]:
    """On the actuators of these joints that are not simulated as they were written, and on all others."""
    model, notes = source.model, []
    ours = {motor for joint in joints for motor in motors_of(model, joint)}
    electric = {motor for motor in ours if model.actuator_gaintype[motor] == DC_MOTOR}
    if electric:
        notes.append(
            "its DC motors are driven as torque motors within their torque-speed lines, without any controller, "
            "inductance, heating, cogging or LuGre friction"
        )
    if not all(is_plain(model, motor) for motor in ours - electric):
        notes.append("its servo actuators are driven as torque motors with the same force limits, without their gains")
    if others := [model.actuator(i).name or str(i) for i in range(model.nactuator) if i not in ours]:
        notes.append(f"actuators that drive no joint that is simulated are left out: {listing(others)}")
    return notes


def _refuse_unsimulated(tree: Tree) -> None:
    model = tree.model
    if model.ntendon:
        raise BadInput("it has tendons, which are not simulated. Tie joints together by <equality><joint> instead")
    if model.jnt_springyield[tree.joints].any():
        raise BadInput(REFUSED["jnt_springyield"])
    if others := [model.actuator(i).name or str(i) for i in np.flatnonzero(~np.isin(model.actuator_trntype, ON_JOINT))]:
        raise BadInput(f"it has actuators that drive no joint, such as thrusters or suckers: {listing(others)}")
