<!-- RABBIT (Chevallereau et al. 2003), with the masses, lengths and rotor inertias of ayonga/frost-dev.
     Collision shapes and joint ranges are chosen. Hinges turn about -y: positive leans the torso back,
     or swings a foot forward, so a bent knee is negative. -->
<mujoco model="five_link">
  <compiler angle="radian"/>

  <default>
    <joint axis="0 -1 0"/>
    <geom type="capsule" rgba="0.25 0.27 0.3 1"/>
    <motor ctrlrange="-100 100"/>
    <default class="hip">
      <joint range="-1.5 2.2" armature="0.83"/>
      <geom fromto="0 0 0 0 0 -0.4" size="0.025"/>
    </default>
    <default class="knee">
      <joint range="-2.4 0" armature="0.83"/>
      <geom fromto="0 0 0 0 0 -0.39" size="0.008"/>
    </default>
    <default class="foot">
      <geom type="sphere" pos="0 0 -0.4" size="0.01" rgba="0.1 0.1 0.1 1"/>
    </default>
  </default>

  <worldbody>
    <body name="trunk">
      <joint name="root_x" type="slide" axis="1 0 0"/>
      <joint name="root_z" type="slide" axis="0 0 1"/>
      <joint name="root_pitch"/>
      <!-- Only the pitch inertia matters in the plane; the other two are set equal to it. -->
      <inertial pos="0 0 0.24" mass="12" diaginertia="1.33 1.33 1.33"/>
      <geom name="trunk" fromto="0 0 0 0 0 0.63" size="0.05" rgba="0.2 0.45 0.7 1"/>
      <camera name="track" mode="trackcom" pos="0 -3.2 0.5" xyaxes="1 0 0 0 0.15 1"/>
      <body name="left_thigh">
        <joint name="left_hip" class="hip"/>
        <inertial pos="0 0 -0.11" mass="6.8" diaginertia="0.47 0.47 0.47"/>
        <geom name="left_thigh" class="hip"/>
        <body name="left_shank" pos="0 0 -0.4">
          <joint name="left_knee" class="knee"/>
          <inertial pos="0 0 -0.24" mass="3.2" diaginertia="0.2 0.2 0.2"/>
          <geom name="left_shank" class="knee"/>
          <geom name="left_foot" class="foot"/>
        </body>
      </body>
      <body name="right_thigh">
        <joint name="right_hip" class="hip"/>
        <inertial pos="0 0 -0.11" mass="6.8" diaginertia="0.47 0.47 0.47"/>
        <geom name="right_thigh" class="hip" rgba="0.55 0.57 0.6 1"/>
        <body name="right_shank" pos="0 0 -0.4">
          <joint name="right_knee" class="knee"/>
          <inertial pos="0 0 -0.24" mass="3.2" diaginertia="0.2 0.2 0.2"/>
          <geom name="right_shank" class="knee" rgba="0.55 0.57 0.6 1"/>
          <geom name="right_foot" class="foot"/>
        </body>
      </body>
    </body>
  </worldbody>

  <actuator>
    <motor name="left_hip" joint="left_hip"/>
    <motor name="left_knee" joint="left_knee"/>
    <motor name="right_hip" joint="right_hip"/>
    <motor name="right_knee" joint="right_knee"/>
  </actuator>
</mujoco>
