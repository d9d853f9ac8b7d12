suites:
  quick:
    horizon: 2000
    seeds: 128
    tune_seeds: 64
    environments:
      - {name: absolute, distance: [1, 100]}
      - regression
      - chaser
      - drift
    noise: [gaussian, {name: pareto, tail: 1.5}, {name: pareto, tail: 1.5, skew: true}]
    learners:
      - zero
      - kt
      - cocob
      - {name: ogd, tune: {eta: [0.1, 1, 10]}}
      - {name: ogd, tune: {eta: [0.1, 1, 10]}, tune_per: cell, label: ogd-oracle}
