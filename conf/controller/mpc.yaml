# Optimises through its own MuJoCo model. It follows more plans than qp, and is far slower.
_target_: controllers.mpc.WholeBodyMPC
