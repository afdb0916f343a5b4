<mujoco model="mini_cheetah_3d">
  <compiler angle="radian" />
  <option timestep="0.001" gravity="0.0 0.0 -9.81" integrator="implicitfast" cone="elliptic" impratio="10">
    <flag autoreset="disable" island="disable" />
  </option>
  <default>
    <joint axis="0 -1 0" />
    <geom conaffinity="0" rgba="0.25 0.27 0.3 1" />
  </default>
  <worldbody>
    <body name="trunk">
      <freejoint name="root" />
      <inertial pos="0.0 0.0 0.0" mass="3.52" diaginertia="0.012033 0.039773 0.046771" />
      <geom name="trunk" type="capsule" fromto="0.19 0.049 0 -0.19 0.049 0" size="0.05" rgba="0.2 0.45 0.7 1" contype="1" conaffinity="0" priority="0" margin="0" gap="0" />
      <geom name="trunk_2" type="capsule" fromto="0.19 -0.049 0 -0.19 -0.049 0" size="0.05" rgba="0.2 0.45 0.7 1" contype="1" conaffinity="0" priority="0" margin="0" gap="0" />
      <camera name="track" mode="trackcom" pos="0 -1.56 0.29" xyaxes="1 0 0 0 0.2 1" />
      <body name="base" pos="0 0 0" />
      <body name="front_left_shoulder" pos="0.19 0.049 0">
        <joint name="front_left_abduction" axis="1 0 0" range="-0.8 0.8" armature="0.002268" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
        <inertial pos="0 0.0364 0" mass="0.595" diaginertia="0.000414 0.000623 0.000477" />
        <body name="front_left_thigh" pos="0 0.062 0">
          <joint name="front_left_hip" range="-2.7 1.6" armature="0.002268" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
          <inertial pos="0 0.0147 -0.0184" mass="0.689" diaginertia="0.002049 0.002186 0.000454" />
          <geom name="front_left_thigh" type="capsule" fromto="0 0 -0.209 0 0 0" size="0.015" contype="3" conaffinity="28" priority="0" margin="0" gap="0" />
          <body name="front_left_shank" pos="0 0 -0.209">
            <joint name="front_left_knee" range="0.15 2.8" armature="0.005484" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
            <inertial pos="0 0 -0.061" mass="0.064" diaginertia="0.000245 0.000248 6e-06" />
            <geom name="front_left_shank" type="capsule" fromto="0 0 -0.18 0 0 0" size="0.008" contype="3" conaffinity="28" priority="0" margin="0" gap="0" />
            <geom name="front_left_foot" type="sphere" pos="0 0 -0.18" size="0.015" rgba="0.1 0.1 0.1 1" contype="3" conaffinity="28" priority="0" margin="0" gap="0" />
          </body>
        </body>
      </body>
      <body name="front_right_shoulder" pos="0.19 -0.049 0">
        <joint name="front_right_abduction" axis="1 0 0" range="-0.8 0.8" armature="0.002268" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
        <inertial pos="0 -0.0364 0" mass="0.595" diaginertia="0.000414 0.000623 0.000477" />
        <body name="front_right_thigh" pos="0 -0.062 0">
          <joint name="front_right_hip" range="-2.7 1.6" armature="0.002268" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
          <inertial pos="0 -0.0147 -0.0184" mass="0.689" diaginertia="0.002049 0.002186 0.000454" />
          <geom name="front_right_thigh" type="capsule" fromto="0 0 -0.209 0 0 0" size="0.015" contype="5" conaffinity="26" priority="0" margin="0" gap="0" />
          <body name="front_right_shank" pos="0 0 -0.209">
            <joint name="front_right_knee" range="0.15 2.8" armature="0.005484" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
            <inertial pos="0 0 -0.061" mass="0.064" diaginertia="0.000245 0.000248 6e-06" />
            <geom name="front_right_shank" type="capsule" fromto="0 0 -0.18 0 0 0" size="0.008" contype="5" conaffinity="26" priority="0" margin="0" gap="0" />
            <geom name="front_right_foot" type="sphere" pos="0 0 -0.18" size="0.015" rgba="0.1 0.1 0.1 1" contype="5" conaffinity="26" priority="0" margin="0" gap="0" />
          </body>
        </body>
      </body>
      <body name="rear_left_shoulder" pos="-0.19 0.049 0">
        <joint name="rear_left_abduction" axis="1 0 0" range="-0.8 0.8" armature="0.002268" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
        <inertial pos="0 0.0364 0" mass="0.595" diaginertia="0.000414 0.000623 0.000477" />
        <body name="rear_left_thigh" pos="0 0.062 0">
          <joint name="rear_left_hip" range="-2.7 1.6" armature="0.002268" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
          <inertial pos="0 0.0147 -0.0184" mass="0.689" diaginertia="0.002049 0.002186 0.000454" />
          <geom name="rear_left_thigh" type="capsule" fromto="0 0 -0.209 0 0 0" size="0.015" contype="9" conaffinity="22" priority="0" margin="0" gap="0" />
          <body name="rear_left_shank" pos="0 0 -0.209">
            <joint name="rear_left_knee" range="0.15 2.8" armature="0.005484" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
            <inertial pos="0 0 -0.061" mass="0.064" diaginertia="0.000245 0.000248 6e-06" />
            <geom name="rear_left_shank" type="capsule" fromto="0 0 -0.18 0 0 0" size="0.008" contype="9" conaffinity="22" priority="0" margin="0" gap="0" />
            <geom name="rear_left_foot" type="sphere" pos="0 0 -0.18" size="0.015" rgba="0.1 0.1 0.1 1" contype="9" conaffinity="22" priority="0" margin="0" gap="0" />
          </body>
        </body>
      </body>
      <body name="rear_right_shoulder" pos="-0.19 -0.049 0">
        <joint name="rear_right_abduction" axis="1 0 0" range="-0.8 0.8" armature="0.002268" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
        <inertial pos="0 -0.0364 0" mass="0.595" diaginertia="0.000414 0.000623 0.000477" />
        <body name="rear_right_thigh" pos="0 -0.062 0">
          <joint name="rear_right_hip" range="-2.7 1.6" armature="0.002268" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
          <inertial pos="0 -0.0147 -0.0184" mass="0.689" diaginertia="0.002049 0.002186 0.000454" />
          <geom name="rear_right_thigh" type="capsule" fromto="0 0 -0.209 0 0 0" size="0.015" contype="17" conaffinity="14" priority="0" margin="0" gap="0" />
          <body name="rear_right_shank" pos="0 0 -0.209">
            <joint name="rear_right_knee" range="0.15 2.8" armature="0.005484" damping="0.01" frictionloss="0.2" solreflimit="0.005 1" />
            <inertial pos="0 0 -0.061" mass="0.064" diaginertia="0.000245 0.000248 6e-06" />
            <geom name="rear_right_shank" type="capsule" fromto="0 0 -0.18 0 0 0" size="0.008" contype="17" conaffinity="14" priority="0" margin="0" gap="0" />
            <geom name="rear_right_foot" type="sphere" pos="0 0 -0.18" size="0.015" rgba="0.1 0.1 0.1 1" contype="17" conaffinity="14" priority="0" margin="0" gap="0" />
          </body>
        </body>
      </body>
    </body>
    <body name="terrain">
      <geom contype="0" conaffinity="1" condim="3" priority="1" friction="0.8 0.0 0.0" solref="0.005 1" solimp="0.9 0.95 0.001 0.5 2" margin="0" gap="0" group="0" rgba="0.72 0.68 0.6 1" type="plane" size="0.0 0.0 1.0" pos="0.0 0.0 0.0" quat="1.0 0.0 0.0 0.0" name="terrain_0" />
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
    <numeric name="front_knee_side" data="1" />
    <numeric name="rear_knee_side" data="1" />
  </custom>
  <sensor>
    <contact body1="terrain" geom2="front_left_foot" data="found force" reduce="netforce" />
    <contact body1="terrain" geom2="front_right_foot" data="found force" reduce="netforce" />
    <contact body1="terrain" geom2="rear_left_foot" data="found force" reduce="netforce" />
    <contact body1="terrain" geom2="rear_right_foot" data="found force" reduce="netforce" />
    <contact body1="terrain" geom2="trunk" data="found" />
    <contact body1="terrain" geom2="trunk_2" data="found" />
    <contact body1="terrain" geom2="front_left_thigh" data="found" />
    <contact body1="terrain" geom2="front_left_shank" data="found" />
    <contact body1="terrain" geom2="front_right_thigh" data="found" />
    <contact body1="terrain" geom2="front_right_shank" data="found" />
    <contact body1="terrain" geom2="rear_left_thigh" data="found" />
    <contact body1="terrain" geom2="rear_left_shank" data="found" />
    <contact body1="terrain" geom2="rear_right_thigh" data="found" />
    <contact body1="terrain" geom2="rear_right_shank" data="found" />
    <contact subtree1="front_left_shoulder" subtree2="front_right_shoulder" data="found" />
    <contact subtree1="front_left_shoulder" subtree2="rear_left_shoulder" data="found" />
    <contact subtree1="front_left_shoulder" subtree2="rear_right_shoulder" data="found" />
    <contact subtree1="front_right_shoulder" subtree2="rear_left_shoulder" data="found" />
    <contact subtree1="front_right_shoulder" subtree2="rear_right_shoulder" data="found" />
    <contact subtree1="rear_left_shoulder" subtree2="rear_right_shoulder" data="found" />
    <subtreecom body="trunk" />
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
    <key name="start" qpos="0.00679599128994995 0.0 0.2795037011919626 1.0 0.0 0.0 0.0 0.0 -0.7708293140706364 1.6515940117285723 0.0 -0.7708293140706364 1.6515940117285723 0.0 -0.7708293140706364 1.6515940117285723 0.0 -0.7708293140706364 1.6515940117285723" qvel="0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0" />
  </keyframe>
</mujoco>
