<mujoco model="mini_cheetah_3d">
  <compiler angle="radian" />
  <option timestep="0.001" gravity="0.0 0.0 -9.81" integrator="implicitfast" cone="elliptic" impratio="10">
    <flag autoreset="disable" island="disable" />
  </option>
  <default>
    <joint axis="0 -1 0" solreflimit="0.005 1" />
    <geom type="capsule" conaffinity="0" rgba="0.25 0.27 0.3 1" />
    <default class="abduction">
      <joint axis="1 0 0" range="-0.8 0.8" armature="0.002268" damping="0.01" frictionloss="0.2" />
    </default>
    <default class="hip">
      <joint range="-2.7 1.6" armature="0.002268" damping="0.01" frictionloss="0.2" />
      <geom fromto="0 0 0 0 0 -0.209" size="0.015" />
    </default>
    <default class="knee">
      <joint range="0.15 2.8" armature="0.005484" damping="0.01" frictionloss="0.2" />
      <geom fromto="0 0 0 0 0 -0.18" size="0.008" />
    </default>
    <default class="foot">
      <geom type="sphere" pos="0 0 -0.18" size="0.015" rgba="0.1 0.1 0.1 1" />
    </default>
  </default>
  <worldbody>
    <body name="trunk">
      <freejoint name="root" />
      <inertial pos="0.0 0.01 0.0" mass="3.52" diaginertia="0.012033 0.039773 0.046771" />
      <geom name="trunk" fromto="-0.19 0.049 0 0.19 0.049 0" size="0.05" rgba="0.2 0.45 0.7 1" priority="0" margin="0" gap="0" />
      <geom name="trunk_2" fromto="-0.19 -0.049 0 0.19 -0.049 0" size="0.05" rgba="0.2 0.45 0.7 1" priority="0" margin="0" gap="0" />
      <camera name="track" mode="trackcom" pos="0 -1.6 0.3" xyaxes="1 0 0 0 0.2 1" />
      <body name="base" />
      <body name="front_left_shoulder" pos="0.19 0.049 0">
        <joint name="front_left_abduction" class="abduction" />
        <inertial pos="0 0.0364 0" mass="0.595" diaginertia="0.000414 0.000623 0.000477" />
        <body name="front_left_thigh" pos="0 0.062 0">
          <joint name="front_left_hip" class="hip" />
          <inertial pos="0 0.0147 -0.0184" mass="0.689" diaginertia="0.002049 0.002186 0.000454" />
          <geom name="front_left_thigh" class="hip" priority="0" margin="0" gap="0" />
          <body name="front_left_shank" pos="0 0 -0.209">
            <joint name="front_left_knee" class="knee" />
            <inertial pos="0 0 -0.061" mass="0.064" diaginertia="0.000245 0.000248 6e-06" />
            <geom name="front_left_shank" class="knee" priority="0" margin="0" gap="0" />
            <geom name="front_left_foot" class="foot" priority="0" margin="0" gap="0" />
          </body>
        </body>
      </body>
      <body name="front_right_shoulder" pos="0.19 -0.049 0">
        <joint name="front_right_abduction" class="abduction" />
        <inertial pos="0 -0.0364 0" mass="0.595" diaginertia="0.000414 0.000623 0.000477" />
        <body name="front_right_thigh" pos="0 -0.062 0">
          <joint name="front_right_hip" class="hip" />
          <inertial pos="0 -0.0147 -0.0184" mass="0.689" diaginertia="0.002049 0.002186 0.000454" />
          <geom name="front_right_thigh" class="hip" priority="0" margin="0" gap="0" />
          <body name="front_right_shank" pos="0 0 -0.209">
            <joint name="front_right_knee" class="knee" />
            <inertial pos="0 0 -0.061" mass="0.064" diaginertia="0.000245 0.000248 6e-06" />
            <geom name="front_right_shank" class="knee" priority="0" margin="0" gap="0" />
            <geom name="front_right_foot" class="foot" priority="0" margin="0" gap="0" />
          </body>
        </body>
      </body>
      <body name="rear_left_shoulder" pos="-0.19 0.049 0">
        <joint name="rear_left_abduction" class="abduction" />
        <inertial pos="0 0.0364 0" mass="0.595" diaginertia="0.000414 0.000623 0.000477" />
        <body name="rear_left_thigh" pos="0 0.062 0">
          <joint name="rear_left_hip" class="hip" />
          <inertial pos="0 0.0147 -0.0184" mass="0.689" diaginertia="0.002049 0.002186 0.000454" />
          <geom name="rear_left_thigh" class="hip" priority="0" margin="0" gap="0" />
          <body name="rear_left_shank" pos="0 0 -0.209">
            <joint name="rear_left_knee" class="knee" />
            <inertial pos="0 0 -0.061" mass="0.064" diaginertia="0.000245 0.000248 6e-06" />
            <geom name="rear_left_shank" class="knee" priority="0" margin="0" gap="0" />
            <geom name="rear_left_foot" class="foot" priority="0" margin="0" gap="0" />
          </body>
        </body>
      </body>
      <body name="rear_right_shoulder" pos="-0.19 -0.049 0">
        <joint name="rear_right_abduction" class="abduction" />
        <inertial pos="0 -0.0364 0" mass="0.595" diaginertia="0.000414 0.000623 0.000477" />
        <body name="rear_right_thigh" pos="0 -0.062 0">
          <joint name="rear_right_hip" class="hip" />
          <inertial pos="0 -0.0147 -0.0184" mass="0.689" diaginertia="0.002049 0.002186 0.000454" />
          <geom name="rear_right_thigh" class="hip" priority="0" margin="0" gap="0" />
          <body name="rear_right_shank" pos="0 0 -0.209">
            <joint name="rear_right_knee" class="knee" />
            <inertial pos="0 0 -0.061" mass="0.064" diaginertia="0.000245 0.000248 6e-06" />
            <geom name="rear_right_shank" class="knee" priority="0" margin="0" gap="0" />
            <geom name="rear_right_foot" class="foot" priority="0" margin="0" gap="0" />
          </body>
        </body>
      </body>
    </body>
    <body name="terrain">
      <geom contype="0" conaffinity="1" condim="3" priority="1" friction="0.8 0.0 0.0" solref="0.005 1" solimp="0.9 0.95 0.001 0.5 2" margin="0" gap="0" group="0" rgba="0.72 0.68 0.6 1" type="box" size="2.6 3.0 0.15" pos="0.6000000000000001 0.0 -0.15" name="terrain_0" quat="1 0 0 0" />
    </body>
    <light directional="true" dir="0.3 0.4 -1" diffuse="0.4 0.4 0.4" castshadow="false" />
  </worldbody>
  <actuator>
    <motor name="front_left_abduction" joint="front_left_abduction" ctrlrange="-18.0 18.0" />
    <motor name="front_left_hip" joint="front_left_hip" ctrlrange="-18.0 18.0" />
    <motor name="front_left_knee" joint="front_left_knee" ctrlrange="-28.0 28.0" />
    <motor name="front_right_abduction" joint="front_right_abduction" ctrlrange="-18.0 18.0" />
    <motor name="front_right_hip" joint="front_right_hip" ctrlrange="-18.0 18.0" />
    <motor name="front_right_knee" joint="front_right_knee" ctrlrange="-28.0 28.0" />
    <motor name="rear_left_abduction" joint="rear_left_abduction" ctrlrange="-18.0 18.0" />
    <motor name="rear_left_hip" joint="rear_left_hip" ctrlrange="-18.0 18.0" />
    <motor name="rear_left_knee" joint="rear_left_knee" ctrlrange="-28.0 28.0" />
    <motor name="rear_right_abduction" joint="rear_right_abduction" ctrlrange="-18.0 18.0" />
    <motor name="rear_right_hip" joint="rear_right_hip" ctrlrange="-18.0 18.0" />
    <motor name="rear_right_knee" joint="rear_right_knee" ctrlrange="-28.0 28.0" />
  </actuator>
  <custom>
    <numeric name="front_left_abduction_speed" data="28.47 40" />
    <numeric name="front_left_hip_speed" data="28.47 40" />
    <numeric name="front_left_knee_speed" data="18.31 25.72" />
    <numeric name="front_right_abduction_speed" data="28.47 40" />
    <numeric name="front_right_hip_speed" data="28.47 40" />
    <numeric name="front_right_knee_speed" data="18.31 25.72" />
    <numeric name="rear_left_abduction_speed" data="28.47 40" />
    <numeric name="rear_left_hip_speed" data="28.47 40" />
    <numeric name="rear_left_knee_speed" data="18.31 25.72" />
    <numeric name="rear_right_abduction_speed" data="28.47 40" />
    <numeric name="rear_right_hip_speed" data="28.47 40" />
    <numeric name="rear_right_knee_speed" data="18.31 25.72" />
  </custom>
  <sensor>
    <subtreecom body="trunk" />
    <contact geom2="front_left_foot" data="found force" reduce="netforce" />
    <contact geom2="front_right_foot" data="found force" reduce="netforce" />
    <contact geom2="rear_left_foot" data="found force" reduce="netforce" />
    <contact geom2="rear_right_foot" data="found force" reduce="netforce" />
    <contact geom2="trunk" data="found" />
    <contact geom2="trunk_2" data="found" />
    <contact geom2="front_left_thigh" data="found" />
    <contact geom2="front_left_shank" data="found" />
    <contact geom2="front_right_thigh" data="found" />
    <contact geom2="front_right_shank" data="found" />
    <contact geom2="rear_left_thigh" data="found" />
    <contact geom2="rear_left_shank" data="found" />
    <contact geom2="rear_right_thigh" data="found" />
    <contact geom2="rear_right_shank" data="found" />
  </sensor>
  <asset>
    <texture builtin="gradient" rgb1="0.75 0.85 0.95" rgb2="1 1 1" width="16" height="96" type="skybox" />
  </asset>
  <visual>
    <global offwidth="1920" offheight="1080" />
    <headlight ambient="0.45 0.45 0.45" diffuse="0.35 0.35 0.35" specular="0 0 0" />
  </visual>
  <statistic extent="2" meansize="0.05" />
  <keyframe>
    <key name="start" qpos="0.18999999999053513 0.0 0.2800000000087107 1.0 0.0 -0.0 0.0 0.0 -0.743929949044881 1.6487060615356608 0.0 -0.743929949044881 1.6487060615356608 0.0 -0.743929949044881 1.6487060615356608 0.0 -0.743929949044881 1.6487060615356608" qvel="0.0 0.0 0.0 0.0 -0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0" />
  </keyframe>
</mujoco>
