<mujoco model="mini_cheetah">
  <compiler angle="radian" inertiafromgeom="false" />
  <option timestep="0.001" gravity="0.0 0.0 -9.81" integrator="implicitfast" cone="elliptic" impratio="10">
    <flag autoreset="disable" island="disable" />
  </option>
  <default>
    <default class="robot">
      <joint solreflimit="0.005" axis="0 -1 0" />
      <geom type="capsule" rgba="0.25 0.27 0.3 1" />
      <default class="hip">
        <joint range="-2.7 1.6" armature="0.004536" damping="0.02" frictionloss="0.4" />
        <geom size="0.015 0 0" />
        <general ctrlrange="-36 36" />
      </default>
      <default class="knee">
        <joint range="0.15 2.8" armature="0.010968" damping="0.02" frictionloss="0.4" />
        <geom size="0.008 0 0" />
        <general ctrlrange="-56 56" />
      </default>
      <default class="foot">
        <geom size="0.015 0 0" type="sphere" rgba="0.1 0.1 0.1 1" />
      </default>
    </default>
  </default>
  <worldbody>
    <body name="trunk" childclass="robot">
      <inertial pos="0 0 0" mass="5.9" diaginertia="0.128183 0.128183 0.128183" />
      <joint name="root_x" type="slide" axis="1 0 0" />
      <joint name="root_z" type="slide" axis="0 0 1" />
      <joint name="root_pitch" />
      <geom name="trunk" size="0.05 0.19" quat="0.707107 0 -0.707107 0" conaffinity="0" rgba="0.2 0.45 0.7 1" priority="0" margin="0" gap="0" />
      <camera name="track" quat="0.773342 0.633989 0 0" pos="0 -1.6 0.3" mode="trackcom" />
      <body name="front_thigh" pos="0.19 0 0">
        <inertial pos="0 0 -0.0184" mass="1.378" diaginertia="0.004372 0.004372 0.004372" />
        <joint name="front_hip" class="hip" />
        <geom name="front_thigh" class="hip" size="0.015 0.1045" pos="0 0 -0.1045" conaffinity="0" priority="0" margin="0" gap="0" />
        <body name="front_shank" pos="0 0 -0.209">
          <inertial pos="0 0 -0.061" mass="0.128" diaginertia="0.000496 0.000496 0.000496" />
          <joint name="front_knee" class="knee" />
          <geom name="front_shank" class="knee" size="0.008 0.09" pos="0 0 -0.09" conaffinity="0" priority="0" margin="0" gap="0" />
          <geom name="front_foot" class="foot" pos="0 0 -0.18" conaffinity="0" priority="0" margin="0" gap="0" />
        </body>
      </body>
      <body name="rear_thigh" pos="-0.19 0 0">
        <inertial pos="0 0 -0.0184" mass="1.378" diaginertia="0.004372 0.004372 0.004372" />
        <joint name="rear_hip" class="hip" />
        <geom name="rear_thigh" class="hip" size="0.015 0.1045" pos="0 0 -0.1045" conaffinity="0" priority="0" margin="0" gap="0" />
        <body name="rear_shank" pos="0 0 -0.209">
          <inertial pos="0 0 -0.061" mass="0.128" diaginertia="0.000496 0.000496 0.000496" />
          <joint name="rear_knee" class="knee" />
          <geom name="rear_shank" class="knee" size="0.008 0.09" pos="0 0 -0.09" conaffinity="0" priority="0" margin="0" gap="0" />
          <geom name="rear_foot" class="foot" pos="0 0 -0.18" conaffinity="0" priority="0" margin="0" gap="0" />
        </body>
      </body>
    </body>
    <body name="terrain">
      <geom contype="0" conaffinity="1" condim="3" priority="1" friction="0.8 0.0 0.0" solref="0.005 1" solimp="0.9 0.95 0.001 0.5 2" margin="0" gap="0" group="0" rgba="0.72 0.68 0.6 1" type="box" size="2.6 0.5 0.15" pos="0.6000000000000001 0.0 -0.15" name="terrain_0" quat="1 0 0 0" />
    </body>
    <light directional="true" dir="0.3 0.4 -1" diffuse="0.4 0.4 0.4" castshadow="false" />
  </worldbody>
  <custom>
    <numeric name="front_hip_speed" size="2" data="28.47 40" />
    <numeric name="front_knee_speed" size="2" data="18.31 25.72" />
    <numeric name="rear_hip_speed" size="2" data="28.47 40" />
    <numeric name="rear_knee_speed" size="2" data="18.31 25.72" />
  </custom>
  <asset>
    <texture builtin="gradient" rgb1="0.75 0.85 0.95" rgb2="1 1 1" width="16" height="96" type="skybox" />
  </asset>
  <visual>
    <global offwidth="1920" offheight="1080" />
    <headlight ambient="0.45 0.45 0.45" diffuse="0.35 0.35 0.35" specular="0 0 0" />
  </visual>
  <statistic extent="2" meansize="0.05" />
  <actuator>
    <motor name="front_hip" joint="front_hip" ctrllimited="true" ctrlrange="-36.0 36.0" />
    <motor name="front_knee" joint="front_knee" ctrllimited="true" ctrlrange="-56.0 56.0" />
    <motor name="rear_hip" joint="rear_hip" ctrllimited="true" ctrlrange="-36.0 36.0" />
    <motor name="rear_knee" joint="rear_knee" ctrllimited="true" ctrlrange="-56.0 56.0" />
  </actuator>
  <sensor>
    <contact name="front_foot" geom2="front_foot" data="found force" reduce="netforce" />
    <contact name="rear_foot" geom2="rear_foot" data="found force" reduce="netforce" />
    <contact name="trunk" geom2="trunk" data="found" />
    <contact name="front_thigh" geom2="front_thigh" data="found" />
    <contact name="front_shank" geom2="front_shank" data="found" />
    <contact name="rear_thigh" geom2="rear_thigh" data="found" />
    <contact name="rear_shank" geom2="rear_shank" data="found" />
  </sensor>
  <keyframe>
    <key name="start" qpos="0.18999999999053513 0.2800000000087107 0.0 -0.743929949044881 1.6487060615356608 -0.743929949044881 1.6487060615356608" qvel="0.0 0.0 0.0 0.0 0.0 0.0 0.0" />
  </keyframe>
</mujoco>
