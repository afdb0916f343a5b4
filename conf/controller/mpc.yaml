# Optimises through its own MuJoCo model. It follows more plans than qp, and is about 30 times slower.
_target_: controllers.mpc.WholeBodyMPC
