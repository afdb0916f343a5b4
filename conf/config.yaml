# Every group's class has further settings, each with its default in the class and described in docs/.
# Set any of them on the command line, as in `planner.friction=0.5`.
defaults:
  - _self_
  - planner: decoupled
  - controller: qp
  - terrain: obstacles
  - robot: mini_cheetah
  - perturb: none
  - experiment: null
  - override hydra/launcher: joblib
  - override hydra/job_logging: disabled
  - override hydra/hydra_logging: disabled

task:  # null is the robot's standard crossing
  start_x: null  # m, of the rear foot
  goal_x: null  # m, of the centre of mass; or `plan`, for the end of a plan file
  hip_height: null  # m
  start_speed: null  # m/s

seed: 0
trials: 1  # runs the seeds from `seed` on
time_limit_s: 300  # for planning; a safety net, since solvers stop on counts
rollout_limit_s: 300  # of wall time for the closed loop, against a controller that hangs
strict: false  # exit 3 unless every trial succeeds
verify: false  # find out whether each plan is feasible, whatever this controller made of it
lift: false  # run each trial again on the 3-D robot
lift_offset_m: null  # of its trunk's mass, to the left; null is 0.01
lift_push_impulse: null  # N s on its trunk, to the left; null is 1
figure: true  # draw trial.png
view: false  # open the viewer afterwards
isolate: true  # run trials in a process of their own; turn off to use a debugger
study: null  # an experiment that is not a set of trials names its class here

hydra:
  job:
    name: harness
    chdir: false
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  sweep:
    dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
    subdir: ${job_folder:${hydra.job.override_dirname}}
  callbacks:
    harness:
      _target_: harness.jobs.callbacks.Overseer
  help:
    app_name: python -m harness
    header: Plans a crossing, runs it in MuJoCo, and says what happened.
