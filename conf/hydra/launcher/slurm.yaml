# `hydra/launcher=slurm` sends each job of a sweep to Slurm. It needs the `slurm` extra. See docs/sweeps.md.
defaults:
  - submitit_slurm

cpus_per_task: 1
mem_gb: 4
timeout_min: 120
array_parallelism: 64
