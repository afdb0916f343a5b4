<!-- Twice the Mini Cheetah's mass, with longer legs, written as differently as the contract allows:
     degrees, hinges of mixed sign, a raised trunk, a box hull, geared motors out of order, and a floor. -->
<mujoco model="big_dog">
  <option timestep="0.005" gravity="0 0 -1"/>
  <worldbody>
    <geom name="floor" type="plane" size="5 5 0.1"/>
    <body name="trunk" pos="0.1 0 0.4">
      <joint name="root_x" type="slide" axis="1 0 0"/>
      <joint name="root_z" type="slide" axis="0 0 1"/>
      <joint name="root_pitch" axis="0 1 0"/>
      <inertial pos="0.015 0 0.005" mass="10.8" fullinertia="0.06 0.27 0.28 0 0.004 0"/>
      <geom name="trunk" type="box" size="0.23 0.08 0.05"/>
      <body name="battery" pos="-0.05 0 0.07">
        <geom type="box" size="0.05 0.04 0.02" mass="1" contype="0" conaffinity="0"/>
      </body>
      <body pos="0.21 0 -0.01">
        <joint name="front_hip" axis="0 1 0" range="-92 155" armature="0.009" damping="0.04" frictionloss="0.6"/>
        <inertial pos="0.004 0 -0.025" mass="2.75" diaginertia="0.012 0.012 0.003"/>
        <geom type="capsule" fromto="0 0 0 0 0 -0.25" size="0.018"/>
        <body pos="0 0 -0.25">
          <joint name="front_knee" axis="0 1 0" range="-158 -10" armature="0.022" damping="0.04" frictionloss="0.6"/>
          <geom type="capsule" fromto="0 0 0 0 0 -0.216" size="0.01" mass="0.2"/>
          <geom name="front_foot" pos="0 0 -0.216" size="0.018" mass="0.056"/>
        </body>
      </body>
      <body pos="-0.21 0 -0.01" euler="0 30 0">
        <joint name="rear_hip" axis="0 -1 0" ref="-30" range="-155 92" armature="0.009" damping="0.04" frictionloss="0.6"/>
        <inertial pos="0.004 0 -0.025" mass="2.75" diaginertia="0.012 0.012 0.003"/>
        <geom type="capsule" fromto="0 0 0 0 0 -0.25" size="0.018"/>
        <body pos="0 0 -0.25">
          <joint name="rear_knee" axis="0 1 0" range="-158 -10" armature="0.022" damping="0.04" frictionloss="0.6"/>
          <geom type="capsule" fromto="0 0 0 0 0 -0.216" size="0.01" mass="0.2"/>
          <geom name="rear_foot" pos="0 0 -0.216" size="0.018" mass="0.056"/>
        </body>
      </body>
    </body>
  </worldbody>
  <actuator>
    <motor joint="rear_knee" gear="134" ctrlrange="-1 1"/>
    <motor joint="rear_hip" ctrlrange="-86 86"/>
    <motor joint="front_knee" gear="-134" ctrlrange="-1 1"/>
    <motor joint="front_hip" ctrlrange="-86 86"/>
  </actuator>
</mujoco>
