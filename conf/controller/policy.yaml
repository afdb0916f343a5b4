# A learned policy: exported weights or a callable in `path`, or else the one that ships. See docs/rl.md.
_target_: controllers.policy.Policy
