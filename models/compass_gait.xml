<!-- The compass gait with Drake's parameters: a 10 kg hip, and 1 m legs of 5 kg centred at mid-length.
     It has no torso and one hip motor, so the body "trunk" is the hip mass and the left leg together:
     pitch is the left leg's angle, and `hip` is the right leg's angle from the left.
     Each foot is a 20 g rod that a screw drive draws up into its leg, so that it does not scuff
     (as Manchester and Umenberger describe). The drive, the motor limits and the collision shapes are chosen. -->
<mujoco model="compass_gait">
  <compiler angle="radian"/>

  <default>
    <joint axis="0 -1 0"/>
    <geom type="capsule" rgba="0.25 0.27 0.3 1"/>
    <default class="tube">
      <geom fromto="0 0 0 0 0 -0.55" size="0.02"/>
    </default>
    <default class="retract">
      <!-- The armature is the drive's own inertia, which has no weight. -->
      <joint type="slide" axis="0 0 1" range="-0.005 0.3" armature="10"/>
      <geom fromto="0 0 0.01 0 0 0.5" size="0.008"/>
      <motor ctrlrange="-1000 1000"/>
    </default>
    <default class="foot">
      <geom type="sphere" size="0.01" rgba="0.1 0.1 0.1 1"/>
    </default>
  </default>

  <worldbody>
    <body name="trunk">
      <joint name="root_x" type="slide" axis="1 0 0"/>
      <joint name="root_z" type="slide" axis="0 0 1"/>
      <joint name="root_pitch"/>
      <inertial pos="0 0 0" mass="10" diaginertia="1e-6 1e-6 1e-6"/>
      <geom name="trunk" type="sphere" size="0.08" rgba="0.2 0.45 0.7 1"/>
      <camera name="track" mode="trackcom" pos="0 -3.2 0.4" xyaxes="1 0 0 0 0.15 1"/>
      <body name="left_leg">
        <inertial pos="0 0 -0.498" mass="4.98" diaginertia="1e-6 1e-6 1e-6"/>
        <geom name="left_leg" class="tube"/>
        <body name="left_rod" pos="0 0 -1">
          <joint name="left_retract" class="retract"/>
          <inertial pos="0 0 0" mass="0.02" diaginertia="1e-6 1e-6 1e-6"/>
          <geom name="left_rod" class="retract"/>
          <geom name="left_foot" class="foot"/>
        </body>
      </body>
      <body name="right_leg">
        <joint name="hip" range="-2 2"/>
        <inertial pos="0 0 -0.498" mass="4.98" diaginertia="1e-6 1e-6 1e-6"/>
        <geom name="right_leg" class="tube" rgba="0.55 0.57 0.6 1"/>
        <body name="right_rod" pos="0 0 -1">
          <joint name="right_retract" class="retract"/>
          <inertial pos="0 0 0" mass="0.02" diaginertia="1e-6 1e-6 1e-6"/>
          <geom name="right_rod" class="retract" rgba="0.55 0.57 0.6 1"/>
          <geom name="right_foot" class="foot"/>
        </body>
      </body>
    </body>
  </worldbody>

  <actuator>
    <motor name="left_retract" joint="left_retract" class="retract"/>
    <motor name="hip" joint="hip" ctrlrange="-100 100"/>
    <motor name="right_retract" joint="right_retract" class="retract"/>
  </actuator>
</mujoco>
