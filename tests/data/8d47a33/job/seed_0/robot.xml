<mujoco model="mini_cheetah">
  <compiler angle="radian" inertiafromgeom="false"/>

  <default>
    <joint solreflimit="0.005" axis="0 -1 0"/>
    <geom type="capsule" rgba="0.25 0.27 0.3 1"/>
    <default class="hip">
      <joint range="-2.7 1.6" armature="0.004536" damping="0.02" frictionloss="0.4"/>
      <geom size="0.015 0 0"/>
      <general ctrlrange="-36 36"/>
    </default>
    <default class="knee">
      <joint range="0.15 2.8" armature="0.010968" damping="0.02" frictionloss="0.4"/>
      <geom size="0.008 0 0"/>
      <general ctrlrange="-56 56"/>
    </default>
    <default class="foot">
      <geom size="0.015 0 0" type="sphere" rgba="0.1 0.1 0.1 1"/>
    </default>
  </default>

  <worldbody>
    <body name="trunk">
      <inertial pos="0 0 0" mass="5.9" diaginertia="0.128183 0.128183 0.128183"/>
      <joint name="root_x" type="slide" axis="1 0 0"/>
      <joint name="root_z" type="slide" axis="0 0 1"/>
      <joint name="root_pitch"/>
      <geom name="trunk" size="0.05 0.19" quat="0.707107 0 -0.707107 0" conaffinity="0" rgba="0.2 0.45 0.7 1"/>
      <camera name="track" quat="0.773342 0.633989 0 0" pos="0 -1.6 0.3" mode="trackcom"/>
      <body name="front_thigh" pos="0.19 0 0">
        <inertial pos="0 0 -0.0184" mass="1.378" diaginertia="0.004372 0.004372 0.004372"/>
        <joint name="front_hip" class="hip"/>
        <geom name="front_thigh" class="hip" size="0.015 0.1045" pos="0 0 -0.1045" conaffinity="0"/>
        <body name="front_shank" pos="0 0 -0.209">
          <inertial pos="0 0 -0.061" mass="0.128" diaginertia="0.000496 0.000496 0.000496"/>
          <joint name="front_knee" class="knee"/>
          <geom name="front_shank" class="knee" size="0.008 0.09" pos="0 0 -0.09" conaffinity="0"/>
          <geom name="front_foot" class="foot" pos="0 0 -0.18" conaffinity="0"/>
        </body>
      </body>
      <body name="rear_thigh" pos="-0.19 0 0">
        <inertial pos="0 0 -0.0184" mass="1.378" diaginertia="0.004372 0.004372 0.004372"/>
        <joint name="rear_hip" class="hip"/>
        <geom name="rear_thigh" class="hip" size="0.015 0.1045" pos="0 0 -0.1045" conaffinity="0"/>
        <body name="rear_shank" pos="0 0 -0.209">
          <inertial pos="0 0 -0.061" mass="0.128" diaginertia="0.000496 0.000496 0.000496"/>
          <joint name="rear_knee" class="knee"/>
          <geom name="rear_shank" class="knee" size="0.008 0.09" pos="0 0 -0.09" conaffinity="0"/>
          <geom name="rear_foot" class="foot" pos="0 0 -0.18" conaffinity="0"/>
        </body>
      </body>
    </body>
  </worldbody>

  <actuator>
    <general name="front_hip" class="hip" joint="front_hip"/>
    <general name="front_knee" class="knee" joint="front_knee"/>
    <general name="rear_hip" class="hip" joint="rear_hip"/>
    <general name="rear_knee" class="knee" joint="rear_knee"/>
  </actuator>

  <custom>
    <numeric name="front_hip_speed" size="2" data="28.47 40"/>
    <numeric name="front_knee_speed" size="2" data="18.31 25.72"/>
    <numeric name="rear_hip_speed" size="2" data="28.47 40"/>
    <numeric name="rear_knee_speed" size="2" data="18.31 25.72"/>
  </custom>
</mujoco>
