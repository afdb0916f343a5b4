"""What a motor is read to give, against the forces that MuJoCo's own actuator gives at its extreme controls."""

from itertools import product

import mujoco
import numpy as np
import pytest
from makers import Part, design, mjcf

from harness.core import BadInput, load_robot
from harness.mechanics.dynamics import torque_range
from harness.robots.loading import load_spatial_robot

MOTORS = {
    "plain": '<motor gear="-3" ctrlrange="-4 7"/>',
    "dc": '<dcmotor nominal="24 40 20" ctrlrange="-24 24" saturation="18 0 0"/>',
    "dc_geared": '<dcmotor resistance="0.5" motorconst="0.1" gear="-9" ctrlrange="-20 20"/>',
    "dc_driver": '<dcmotor nominal="24 40 20" input="ff" controller="0 0 0 0 0 18" ctrlrange="-12 12"/>',
    "dc_servo": '<dcmotor nominal="24 40 20" input="pos vel" controller="50 0 1 0 0 24" saturation="0 20 0"/>',
    "velocity": '<velocity kv="2" gear="2" ctrlrange="-30 30" forcerange="-9 9"/>',
    "pid": '<pid kp="40" kv="1" posrange="-3 3" velrange="-5 5" forcerange="-21 21"/>',
    "pid_feedforward": '<pid kp="0" input="pos ff" posrange="-1 1" ffrange="-13 11"/>',
    "pid_velocity": '<pid kp="0" kv="1.5" input="vel ff" velrange="-10 10" ffrange="-6 6"/>',
}
# It has more controls than one, and comes before the legs' motors.
NECKS = {
    "none": "",
    "pid": '<pid joint="neck" kp="5" kv="0.1" posrange="-1 1" velrange="-18 18" forcerange="-3 3"/>',
}


def saved(folder, motor, neck=""):
    made = design()
    made.parts.append(Part("neck", made.parts[0].name, (0.2, 0, 0), 0.2))
    joint = '<joint name="neck"/>'
    text = mjcf(made, motor.replace(" ", ' joint="{name}" armature="0.001" ', 1)).replace(
        "<actuator>", "<actuator>" + neck
    )
    head, tail = text.split('<body name="neck"')
    (file := folder / "dog.xml").write_text(head + '<body name="neck"' + tail.replace(">", ">" + joint, 1))
    return file


def extremes(model, joint, speed):
    """The least and the greatest torque on a joint, over the corners of its actuator's controls."""
    data, found = mujoco.MjData(model), []
    (motor,) = np.flatnonzero(model.actuator_trnid[:, 0] == model.joint(joint).id)
    controls = slice(model.actuator_ctrladr[motor], model.actuator_ctrladr[motor] + model.actuator_ctrlnum[motor])
    data.joint(joint).qvel = speed
    for corner in product((-1e4, 1e4), repeat=model.actuator_ctrlnum[motor]):
        data.ctrl[controls] = corner
        mujoco.mj_forward(model, data)
        found.append(data.joint(joint).qfrc_actuator[0])
    return min(found), max(found)


@pytest.mark.parametrize(("motor", "neck"), [*product(MOTORS, ["pid"]), ("dc", "none")])
def test_driving_torque_is_mujocos_at_every_speed(tmp_path, motor, neck):
    robot = load_spatial_robot(file := saved(tmp_path, MOTORS[motor], NECKS[neck]))
    model = mujoco.MjModel.from_xml_path(str(file))
    for i in (0, 4, 11):
        name = robot.joints[i]
        assert torque_range(robot.motors, i, 0.0) == pytest.approx(extremes(model, name, 0.0), rel=1e-5)
        for speed in (3.0, 9.0, 13.0, 15.0, 19.0, 25.0):
            forward, backward = max(extremes(model, name, speed)[1], 0), min(extremes(model, name, -speed)[0], 0)
            ours = torque_range(robot.motors, i, speed)[1], torque_range(robot.motors, i, -speed)[0]
            assert ours == pytest.approx((forward, backward), abs=1e-3)
    gear = model.actuator_gear[-1, 0]
    assert robot.model.dof_armature[6:18] == pytest.approx(0.001 * gear**2)
    assert ("DC motors" in " ".join(robot.notes)) == motor.startswith("dc")


def test_the_planar_robot_has_a_dc_motors_line_and_the_lower_of_two(tmp_path):
    file = saved(tmp_path, MOTORS["dc"])
    assert load_robot(file).links[["torque_max", "corner_speed", "free_speed"]][3].tolist() == (36, 11, 20)
    name = load_spatial_robot(file).joints[0]
    stated = f'<custom><numeric name="{name}_speed" data="14 16"/></custom></mujoco>'
    file.write_text(file.read_text().replace("</mujoco>", stated))
    assert load_spatial_robot(file).motors[["corner_speed", "free_speed"]][:2].tolist() == [(11, 16), (11, 20)]


def test_a_dc_motor_with_no_limit_is_refused_and_so_is_one_that_brakes_the_root(tmp_path, cheetah):
    with pytest.raises(BadInput, match="no torque limit"):
        load_robot(saved(tmp_path, '<dcmotor nominal="24 40 20"/>'))
    brake = '<dcmotor joint="root_z" resistance="0.01" motorconst="9" input="none"/></actuator>'
    (file := tmp_path / "held.xml").write_text(cheetah.xml.replace("</actuator>", brake))
    with pytest.raises(BadInput, match="motors other than one for each leg joint"):
        load_robot(file)
