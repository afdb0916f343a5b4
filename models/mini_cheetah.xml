<!-- The MIT Mini Cheetah in the sagittal plane: left and right legs lumped, ab/ad modules in the trunk.
     Masses, inertias and motor data are from mit-biomimetics/Cheetah-Software. Collision shapes and
     joint ranges are chosen. Hinges turn about -y: positive is nose-up, or swings a foot forward. -->
<mujoco model="mini_cheetah">
  <compiler angle="radian"/>

  <default>
    <joint axis="0 -1 0" solreflimit="0.005 1"/>
    <geom type="capsule" rgba="0.25 0.27 0.3 1"/>
    <default class="hip">
      <joint range="-2.7 1.6" armature="0.004536" damping="0.02" frictionloss="0.4"/>
      <geom fromto="0 0 0 0 0 -0.209" size="0.015"/>
      <motor ctrlrange="-36 36"/>
    </default>
    <default class="knee">
      <joint range="0.15 2.8" armature="0.010968" damping="0.02" frictionloss="0.4"/>
      <geom fromto="0 0 0 0 0 -0.18" size="0.008"/>
      <motor ctrlrange="-56 56"/>
    </default>
    <default class="foot">
      <geom type="sphere" pos="0 0 -0.18" size="0.015" rgba="0.1 0.1 0.1 1"/>
    </default>
  </default>

  <worldbody>
    <body name="trunk">
      <joint name="root_x" type="slide" axis="1 0 0"/>
      <joint name="root_z" type="slide" axis="0 0 1"/>
      <joint name="root_pitch"/>
      <!-- Only the pitch inertia matters in the plane; the other two are set equal to it. -->
      <inertial pos="0 0 0" mass="5.9" diaginertia="0.128183 0.128183 0.128183"/>
      <geom name="trunk" fromto="-0.19 0 0 0.19 0 0" size="0.05" rgba="0.2 0.45 0.7 1"/>
      <camera name="track" mode="trackcom" pos="0 -1.6 0.3" xyaxes="1 0 0 0 0.2 1"/>
      <body name="front_thigh" pos="0.19 0 0">
        <joint name="front_hip" class="hip"/>
        <inertial pos="0 0 -0.0184" mass="1.378" diaginertia="0.004372 0.004372 0.004372"/>
        <geom name="front_thigh" class="hip"/>
        <body name="front_shank" pos="0 0 -0.209">
          <joint name="front_knee" class="knee"/>
          <inertial pos="0 0 -0.061" mass="0.128" diaginertia="0.000496 0.000496 0.000496"/>
          <geom name="front_shank" class="knee"/>
          <geom name="front_foot" class="foot"/>
        </body>
      </body>
      <body name="rear_thigh" pos="-0.19 0 0">
        <joint name="rear_hip" class="hip"/>
        <inertial pos="0 0 -0.0184" mass="1.378" diaginertia="0.004372 0.004372 0.004372"/>
        <geom name="rear_thigh" class="hip"/>
        <body name="rear_shank" pos="0 0 -0.209">
          <joint name="rear_knee" class="knee"/>
          <inertial pos="0 0 -0.061" mass="0.128" diaginertia="0.000496 0.000496 0.000496"/>
          <geom name="rear_shank" class="knee"/>
          <geom name="rear_foot" class="foot"/>
        </body>
      </body>
    </body>
  </worldbody>

  <actuator>
    <motor name="front_hip" joint="front_hip" class="hip"/>
    <motor name="front_knee" joint="front_knee" class="knee"/>
    <motor name="rear_hip" joint="rear_hip" class="hip"/>
    <motor name="rear_knee" joint="rear_knee" class="knee"/>
  </actuator>

  <!-- The torque-speed line: driving torque falls from its peak to zero between these speeds, rad/s. -->
  <custom>
    <numeric name="front_hip_speed" data="28.47 40"/>
    <numeric name="front_knee_speed" data="18.31 25.72"/>
    <numeric name="rear_hip_speed" data="28.47 40"/>
    <numeric name="rear_knee_speed" data="18.31 25.72"/>
  </custom>
</mujoco>
