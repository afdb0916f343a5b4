<!-- A small humanoid of our own, for `verify`. No such robot has been built, so every number is chosen. -->
<mujoco model="biped">
  <compiler angle="radian"/>

  <default>
    <joint axis="0 1 0" armature="0.005" damping="0.05"/>
    <geom type="capsule" rgba="0.25 0.27 0.3 1"/>
    <default class="roll">
      <joint axis="1 0 0"/>
    </default>
    <default class="turn">
      <joint axis="0 0 1" range="-0.8 0.8"/>
    </default>
  </default>

  <worldbody>
    <body name="trunk" pos="0 0 0.48">
      <freejoint name="root"/>
      <geom name="trunk" type="box" pos="0 0 0.11" size="0.05 0.09 0.13" mass="4" rgba="0.2 0.45 0.7 1"/>
      <geom name="head" type="sphere" pos="0 0 0.3" size="0.05" mass="0.4" rgba="0.2 0.45 0.7 1"/>
      <body name="left_hip" pos="0 0.06 -0.04">
        <joint name="left_hip_yaw" class="turn"/>
        <joint name="left_hip_roll" class="roll" range="-0.6 0.6"/>
        <joint name="left_hip_pitch" range="-2.2 0.8"/>
        <geom name="left_thigh" fromto="0 0 -0.02 0 0 -0.2" size="0.028" mass="0.9"/>
        <body name="left_shank" pos="0 0 -0.2">
          <joint name="left_knee" range="0 2.5"/>
          <geom name="left_shank" fromto="0 0 0 0 0 -0.17" size="0.022" mass="0.6"/>
          <body name="left_foot" pos="0 0 -0.2">
            <joint name="left_ankle_pitch" range="-1.2 0.8"/>
            <joint name="left_ankle_roll" class="roll" range="-0.5 0.5"/>
            <geom name="left_sole" type="box" pos="0.015 0 -0.03" size="0.07 0.035 0.01" mass="0.25" rgba="0.1 0.1 0.1 1"/>
          </body>
        </body>
      </body>
      <body name="left_upper_arm" pos="0 0.125 0.22">
        <joint name="left_shoulder" range="-3 1.5"/>
        <geom name="left_upper_arm" fromto="0 0 0 0 0 -0.14" size="0.02" mass="0.35"/>
        <body name="left_forearm" pos="0 0 -0.14">
          <joint name="left_elbow" range="-2.4 0"/>
          <geom name="left_forearm" fromto="0 0 0 0 0 -0.14" size="0.018" mass="0.25"/>
        </body>
      </body>
      <body name="right_hip" pos="0 -0.06 -0.04">
        <joint name="right_hip_yaw" class="turn"/>
        <joint name="right_hip_roll" class="roll" range="-0.6 0.6"/>
        <joint name="right_hip_pitch" range="-2.2 0.8"/>
        <geom name="right_thigh" fromto="0 0 -0.02 0 0 -0.2" size="0.028" mass="0.9"/>
        <body name="right_shank" pos="0 0 -0.2">
          <joint name="right_knee" range="0 2.5"/>
          <geom name="right_shank" fromto="0 0 0 0 0 -0.17" size="0.022" mass="0.6"/>
          <body name="right_foot" pos="0 0 -0.2">
            <joint name="right_ankle_pitch" range="-1.2 0.8"/>
            <joint name="right_ankle_roll" class="roll" range="-0.5 0.5"/>
            <geom name="right_sole" type="box" pos="0.015 0 -0.03" size="0.07 0.035 0.01" mass="0.25" rgba="0.1 0.1 0.1 1"/>
          </body>
        </body>
      </body>
      <body name="right_upper_arm" pos="0 -0.125 0.22">
        <joint name="right_shoulder" range="-3 1.5"/>
        <geom name="right_upper_arm" fromto="0 0 0 0 0 -0.14" size="0.02" mass="0.35"/>
        <body name="right_forearm" pos="0 0 -0.14">
          <joint name="right_elbow" range="-2.4 0"/>
          <geom name="right_forearm" fromto="0 0 0 0 0 -0.14" size="0.018" mass="0.25"/>
        </body>
      </body>
    </body>
  </worldbody>

  <actuator>
    <motor name="left_hip_yaw" joint="left_hip_yaw" ctrlrange="-12 12"/>
    <motor name="left_hip_roll" joint="left_hip_roll" ctrlrange="-20 20"/>
    <motor name="left_hip_pitch" joint="left_hip_pitch" ctrlrange="-20 20"/>
    <motor name="left_knee" joint="left_knee" ctrlrange="-25 25"/>
    <motor name="left_ankle_pitch" joint="left_ankle_pitch" ctrlrange="-12 12"/>
    <motor name="left_ankle_roll" joint="left_ankle_roll" ctrlrange="-12 12"/>
    <motor name="left_shoulder" joint="left_shoulder" ctrlrange="-8 8"/>
    <motor name="left_elbow" joint="left_elbow" ctrlrange="-8 8"/>
    <motor name="right_hip_yaw" joint="right_hip_yaw" ctrlrange="-12 12"/>
    <motor name="right_hip_roll" joint="right_hip_roll" ctrlrange="-20 20"/>
    <motor name="right_hip_pitch" joint="right_hip_pitch" ctrlrange="-20 20"/>
    <motor name="right_knee" joint="right_knee" ctrlrange="-25 25"/>
    <motor name="right_ankle_pitch" joint="right_ankle_pitch" ctrlrange="-12 12"/>
    <motor name="right_ankle_roll" joint="right_ankle_roll" ctrlrange="-12 12"/>
    <motor name="right_shoulder" joint="right_shoulder" ctrlrange="-8 8"/>
    <motor name="right_elbow" joint="right_elbow" ctrlrange="-8 8"/>
  </actuator>

  <keyframe>
    <key name="stand" qpos="0 0 0.4484 1 0 0 0  0 0 -0.4 0.8 -0.4 0 0.15 -0.5  0 0 -0.4 0.8 -0.4 0 0.15 -0.5"/>
  </keyframe>
</mujoco>
