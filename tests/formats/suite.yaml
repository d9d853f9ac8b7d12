# The suite behind each stored folder here. A folder is named by its format version.
# That of version 3 also had `measures: [movement, pseudo-regret]`.
horizon: 20
seeds: 3
environments: [{name: absolute, dim: 2, distance: 3}, chaser]
noise: [none, {name: pareto, tail: 1.5, skew: true}]
learners:
  - zero
  - heavy-tail-1d
  - {name: ogd, eta: 1e308, schedule: constant, label: wild}
  - {name: ogd, tune: {eta: [0.1, 1, 10]}}
