# Whole-body QP with time-varying LQR feedback. See docs/controllers.md.
_target_: controllers.qp.WholeBodyQP
