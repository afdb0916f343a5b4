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
margins: false  # find how much worse a world each success survives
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
      _target_: harness.jobs.callbacks.JobChecker
  help:
    app_name: python -m harness
    header: Plans a crossing, runs it in MuJoCo, and says what happened.
    template: |
      ${hydra.help.header}

        python -m harness planner=decoupled terrain.level=3                           one trial
        python -m harness -m planner=decoupled,coupled terrain.level=1,3 trials=20    a sweep, with a report
        python -m harness experiment=suite planner=decoupled                          one score, over nine courses
        python -m harness robot=file robot.path=go2.urdf lift=true                    your robot, also in 3-D
        python -m harness planner=file planner.path=plan.csv terrain=flat             your plan, under our controller

      Each of the other commands has its own --help. DIR is a folder of stored trials.
      `legged-harness` is short for `python -m harness`, and `legged-harness view` for `python -m harness.view`.

        legged-harness verify trot.csv --robot go2.urdf
                                     is this trajectory feasible, in 3-D, and what does it need?
        legged-harness verify DIR    whether each plan is feasible; with --margins, how much it has to spare
        legged-harness lift DIR      run each trial again on the 3-D robot
        legged-harness view DIR      watch trials, or make a video
        legged-harness report DIR    compare trials in one HTML page
        legged-harness train         train a policy (python -m harness.rl.train)

      == Choose one of each with group=option ==

      $APP_CONFIG_GROUPS
      == Change any of these with key=value ==

      $CONFIG
      Hydra's own flags are under --hydra-help.

      ${settings_help:${hydra.overrides.task}}
