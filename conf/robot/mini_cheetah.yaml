_target_: harness.core.load_robot
path: mini_cheetah
