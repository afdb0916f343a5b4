# @package _global_
# Every improved planner, ours and the learned policy, on seeds that none was tuned on. A few core-hours.
# An entrant is a planner with the controller and robot that it needs. To choose among them: +entrant=NAME,...
seed: 1000
trials: 50
figure: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      +entrant: heat_flow,coupled,cdfk,miqp_cdfk,miqp,steering,agile,rehearsed,primitives,policy,decoupled,decoupled_paper
      terrain.level: 0,1,2,3,4,5
