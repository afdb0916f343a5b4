"""The robot's kinematics, centroidal momentum and joint torques as CasADi expressions.

The coordinates are the centre of mass, pitch, and the joint angles, so r = com(q) of (5.7) holds by construction.
"""

import casadi as ca

from harness.core.robot import Robot
from harness.mechanics.dynamics import ROOT, TRUNK
from planners.common.mechanics import cross, rotate
from planners.common.program import Expression


class Skeleton:
    """`angles` are pitch and then the joints."""

    def __init__(self, robot: Robot, com: Expression, angles: Expression) -> None:
        self.robot, self.com, self.angles = robot, com, angles
        links = robot.links
        self._moving = range(TRUNK, len(links))
        self.facing = {TRUNK: angles[0]}  # of each link, nose-up from the model at rest
        self._anchors = {TRUNK: ca.SX.zeros(2)}
        for i in self._moving[1:]:
            parent = int(links["parent"][i])
            self.facing[i] = self.facing[parent] + links["spin"][i] * (angles[i - TRUNK] - links["rest"][i])
            self._anchors[i] = self._from_trunk(parent, links["anchor"][i])
        centres = {i: self._from_trunk(i, links["com"][i]) for i in self._moving}
        self._middle = sum(links["mass"][i] / robot.mass * centre for i, centre in centres.items())
        self._centres = {i: centre - self._middle for i, centre in centres.items()}
        self.balls = [self.point(int(ball["link"]), ball["a"]) for ball in robot.foot_shapes]

    def point(self, link: int, offset: complex) -> Expression:
        """Where a point fixed in a link is in the world."""
        return self.com + self._from_trunk(link, offset) - self._middle

    def rate(self, of: Expression, rates: Expression) -> Expression:
        """How fast something changes as the angles do, with the centre of mass still. `angles` must be symbols."""
        return ca.jtimes(of, self.angles, rates)

    def momentum_matrix(self) -> Expression:
        """The angular row of A_G (5.1): angular momentum about the centre of mass for each angle's unit rate."""
        links, row = self.robot.links, ca.SX.zeros(1, self.angles.numel())
        for i, centre in self._centres.items():
            moves = ca.jacobian(centre, self.angles)
            row += links["mass"][i] * (centre[0] * moves[1, :] - centre[1] * moves[0, :])
            row += links["inertia"][i] * ca.jacobian(self.facing[i], self.angles)
        return row

    def torques(
        self, rates: Expression, accelerations: Expression, contacts: list[tuple[Expression, Expression]]
    ) -> Expression:
        """At the joints, in N m, with each foot's (point, force in N) acting. Dry friction is left out."""
        links = self.robot.links
        felt = sum(force for _, force in contacts) / self.robot.mass  # acceleration of the centre of mass, plus g
        torques = links["armature"][ROOT:] * accelerations[1:] + links["damping"][ROOT:] * rates[1:]
        if links["stiffness"].any():
            torques += links["stiffness"][ROOT:] * (self.angles[1:] - links["spring_rest"][ROOT:])

        def carry(link: int, point: Expression, force: Expression, moment: Expression) -> None:
            while link >= ROOT:
                torques[link - ROOT] += links["spin"][link] * (cross(point - self.point(link, 0j), force) + moment)
                link = int(links["parent"][link])

        for i in self._moving[1:]:
            centre = self._centres[i]
            acceleration = felt + self.rate(centre, accelerations) + self.rate(self.rate(centre, rates), rates)
            spin = links["inertia"][i] * self.rate(self.facing[i], accelerations)
            carry(i, self.com + centre, links["mass"][i] * acceleration, spin)
        for ball, (point, force) in zip(self.robot.foot_shapes, contacts, strict=True):
            carry(int(ball["link"]), point, -force, 0)
        return torques

    def _from_trunk(self, link: int, offset: complex) -> Expression:
        return self._anchors[link] + rotate(self.facing[link], (offset.real, offset.imag))
