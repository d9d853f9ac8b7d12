# The bundled suites. Run one with `olbench run --suite NAME`; the first is the default.

x-grids:
  steps: &steps [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000]
  bounds: &bounds [0.3, 1, 3, 10, 30, 100, 300, 1000, 3000, 10000]
  rates: &rates [0.01, 0.03, 0.1, 0.3, 1, 3, 10]

x-entries:
  bias-trap: &bias-trap {name: absolute, dim: 1, distance: 0, slope: 0.05, label: bias-trap}
  pareto: &pareto {name: pareto, tail: 1.5, label: pareto-1.5}
  skewed: &skewed {name: pareto, tail: 1.5, skew: true, label: skewed-1.5}
  ogd: &ogd {name: ogd, tune: {eta: *steps}}
  adagrad-norm: &adagrad-norm {name: adagrad-norm, tune: {eta: *steps}}
  clipped-ogd: &clipped-ogd
    name: clipped-ogd
    tune:
      eta: [0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300]
      threshold: [0.1, 0.3, 1, 3, 10, 30, 100, 1000]
  normalized-ogd: &normalized-ogd {name: normalized-ogd, tune: {eta: *steps}}
  adagrad: &adagrad {name: adagrad, tune: {eta: *steps}}
  clipped-adagrad: &clipped-adagrad
    name: clipped-adagrad
    tune: {eta: [0.03, 0.1, 0.3, 1, 3, 10, 30, 100], threshold: [0.3, 1, 3, 10, 30, 300, 3000]}
  heavy-tail-tuned: &heavy-tail-tuned
    name: heavy-tail
    label: heavy-tail-tuned
    tune: {epsilon: [1.0e+9, 1.0e+10, 3.0e+10, 1.0e+11, 3.0e+11, 1.0e+12]}
  certified-tuned: &certified-tuned
    name: heavy-tail-certified
    label: heavy-tail-certified-tuned
    tune: {epsilon: [100, 300, 1000, 3000, 10000, 100000]}
  # The learners of the suites that vary one thing.
  contenders: &contenders
    - zero
    - heavy-tail
    - heavy-tail-certified
    - heavy-tail-adaptive
    - *ogd
    - *adagrad-norm
    - *clipped-ogd
    - *clipped-adagrad
    - kt
    - {name: kt, tune: {lipschitz: *bounds}, label: kt-tuned}
    - cocob
    - dog
  # Every general learner. Noise can exceed G, so each learner that is told G also runs with a
  # tuned bound. Ader, MetaGrad and Sword need a ball, so its radius is tuned.
  field: &field
    - zero
    - heavy-tail
    - heavy-tail-expected
    - heavy-tail-certified
    - heavy-tail-adaptive
    - *ogd
    - *clipped-ogd
    - *normalized-ogd
    - {name: sign-sgd, schedule: sqrt, tune: {eta: [0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10]}, label: sign-sgd}
    - name: quantile-clipping
      label: quantile-clipping
      schedule: sqrt
      tune: {eta: [0.3, 1, 3, 10, 30], quantile: [0.75, 0.9, 0.99]}
    - *adagrad
    - name: clipped-adagrad
      tune: {eta: [0.3, 1, 3, 10, 30, 100], threshold: [3, 10, 30, 300, 3000]}
    - *adagrad-norm
    - {name: adam, tune: {eta: [0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10]}}
    - {name: schedule-free, tune: {base: [sgd, adam], eta: [0.003, 0.01, 0.03, 0.1, 0.3, 1, 3]}}
    - kt
    - ons-betting
    - freegrad
    - pfmd
    - {name: kt, tune: {lipschitz: *bounds}, label: kt-tuned}
    - {name: ons-betting, tune: {lipschitz: *bounds}, label: ons-betting-tuned}
    - {name: freegrad, tune: {lipschitz: *bounds}, label: freegrad-tuned}
    - {name: pfmd, tune: {lipschitz: [0.03, 0.1, 0.3, 1, 3, 10, 30, 100]}, label: pfmd-tuned}
    - cocob
    - dog
    - dowg
    - prodigy
    - mechanic
    - {name: ader, tune: {radius: [1, 3, 10, 30, 100, 300, 1000]}}
    - {name: metagrad, tune: {radius: [3, 10, 30, 100]}}
    - {name: sword, tune: {radius: [3, 10, 30, 100], lipschitz: [1, 3, 30]}}
    - {<<: *ogd, tune_per: environment, label: ogd-per-env}
    - {<<: *clipped-ogd, tune_per: environment, label: clipped-ogd-per-env}
    - {<<: *normalized-ogd, tune_per: environment, label: normalized-ogd-per-env}
    - {<<: *adagrad, tune_per: environment, label: adagrad-per-env}
    - {<<: *adagrad-norm, tune_per: environment, label: adagrad-norm-per-env}
    - {<<: *ogd, tune_per: cell, label: ogd-oracle}
    - {<<: *clipped-ogd, tune_per: cell, label: clipped-ogd-oracle}
  # The learners of the panel and the bias trap, with each step size as an entry of its own.
  panel: &panel
    - zero
    - heavy-tail-adaptive
    - cocob
    - dog
    - dowg
    - prodigy
    - mechanic
    - freegrad
    - kt
    - {name: kt, lipschitz: 2}
    - {name: ogd, eta: *steps}
    - {name: adagrad-norm, eta: *steps}
    - {<<: *ogd, tune_per: cell, label: ogd-oracle}
    - {<<: *adagrad-norm, tune_per: cell, label: adagrad-norm-oracle}
  # Independent noise is divided by √dim, so each of 9 experts gets a third of these scales.
  arm-noise: &arm-noise
    - none
    - {name: gaussian, scale: 0.6, label: gaussian}
    - {name: pareto, tail: 1.5, scale: 0.6, independent: true, label: pareto-1.5}
    - {name: pareto, tail: 1.5, scale: 0.2, skew: true, independent: true, label: skewed-1.5}

suites:
  quick:
    description: A first look at all three families and a real data set, in light and heavy noise.
    horizon: 1000
    seeds: 128
    tune_seeds: 64
    environments:
      - {name: absolute, distance: [1, 100]}
      - regression
      - {name: dataset, path: "builtin:medical-spending", label: medical-spending}
      - chaser
      - drift
    noise: [gaussian, *pareto, *skewed]
    learners:
      - zero
      - heavy-tail
      - heavy-tail-certified
      - heavy-tail-adaptive
      - *heavy-tail-tuned
      - *certified-tuned
      - &few-ogd {name: ogd, tune: {eta: &few [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100]}}
      - {name: adagrad, tune: {eta: *few}}
      - {name: adagrad-norm, tune: {eta: *few}}
      - &few-clipped
        name: clipped-ogd
        tune: {eta: [0.3, 1, 3, 10, 30], threshold: [1, 3, 10, 30, 100]}
      - kt
      - cocob
      - {<<: *few-ogd, tune_per: environment, label: ogd-per-env}
      - {<<: *few-clipped, tune_per: environment, label: clipped-ogd-per-env}

  standard:
    description: The full leaderboard, by noise regime.
    horizon: 10000
    seeds: 128
    tune_seeds: 80
    tune_race: true
    environments:
      - {name: absolute, distance: [0.1, 10, 1000]}
      - *bias-trap
      - {name: huber, condition: 100}
      - regression
      - {name: classification, radius: 20}
      - {name: dataset, path: "builtin:medical-spending", label: medical-spending}
      - rademacher
      - chaser
      - boom-bust
      - drift
      - switch
      - scale-shift
    noise:
      - none
      - gaussian
      - lognormal
      - spikes
      - {name: student-t, tail: 2.5, label: student-2.5}
      - *pareto
      - *skewed
    learners: *field

  # Its instances, yardsticks and rules never change; only `learners` may. A ranked learner has one
  # setting for the whole arena, picked from at most 16, and must not try to recognise instances.
  arena-1:
    description: Random instances of twelve problems, against yardsticks tuned for each.
    instances: 6
    tune_instances: 2
    horizon: {log-uniform: [1000, 10000]}
    seeds: 40
    tune_seeds: 20
    seed: 0
    quantile: 0.95
    cap: [0.1, 100]
    environments:
      - name: absolute
        dim: &dim {log-uniform: [1, 64]}
        distance: &distance {log-uniform: [0.1, 1000]}
      - name: huber
        dim: &from-2 {log-uniform: [2, 64]}
        distance: *distance
        condition: {log-uniform: [1, 1000]}
      - {name: regression, dim: *dim, distance: *distance}
      - {name: uneven-regression, dim: *from-2, distance: *distance, spread: {log-uniform: [3, 300]}}
      - {name: classification, dim: *dim, distance: {log-uniform: [1, 100]}}
      - {name: intermittent, dim: *dim, distance: *distance, rate: {log-uniform: [0.02, 0.5]}}
      - {name: rademacher, dim: *dim, distance: *distance}
      - {name: chaser, dim: *dim, distance: *distance}
      - {name: boom-bust, dim: *dim, distance: *distance}
      - {name: drift, dim: *from-2, distance: *distance}
      - {name: switch, dim: *dim, distance: *distance, switches: {log-uniform: [1, 8]}}
      - {name: scale-shift, dim: *dim, distance: *distance, factor: {log-uniform: [0.01, 100]}}
    noise:
      - {label: light, name: gaussian, scale: &scale {log-uniform: [0.1, 10]}}
      - {label: symmetric, name: pareto, scale: *scale, tail: &tail {uniform: [1.2, 2.5]}}
      - {label: spikes, name: spikes, scale: *scale, rate: {log-uniform: [0.001, 0.03]}}
      - {label: lopsided, name: lognormal, scale: *scale, spread: {uniform: [0.5, 2]}}
      - {label: skewed, name: pareto, scale: *scale, tail: *tail, skew: true}
    yardsticks:
      - zero
      - {<<: *adagrad-norm, tune_per: cell, label: adagrad-norm-oracle}
      - {<<: *normalized-ogd, tune_per: cell, label: normalized-ogd-oracle}
    learners:
      # Those that are meant to need no tuning stand at their defaults, and again as NAME-tuned.
      - zero
      - heavy-tail
      - heavy-tail-expected
      - heavy-tail-certified
      - heavy-tail-adaptive
      - kt
      - ons-betting
      - freegrad
      - pfmd
      - freerange
      - leashed
      - erfi-potential
      - cocob
      - dog
      - dowg
      - prodigy
      - mechanic
      - *heavy-tail-tuned
      - *certified-tuned
      - {name: heavy-tail-expected, label: heavy-tail-expected-tuned, tune: {epsilon: [100, 1000, 3000, 10000, 100000]}}
      # A pick caps each ratio to the grid's best, so a bettor's grid needs a point that never runs away.
      - {name: kt, label: kt-tuned, tune: {epsilon: [0.1, 3, 30, 1000], lipschitz: [0.3, 3, 10, 1000]}}
      - {name: ons-betting, label: ons-betting-tuned, tune: {epsilon: [0.1, 1, 3, 30], lipschitz: [3, 30, 100, 1000]}}
      - {name: freegrad, label: freegrad-tuned, tune: {epsilon: [0.3, 3, 10, 100], lipschitz: [3, 10, 30, 1000]}}
      - {name: pfmd, label: pfmd-tuned, tune: {epsilon: [100, 1000, 10000, 100000], lipschitz: [3, 10, 30, 100]}}
      - {name: freerange, label: freerange-tuned, tune: &leashes {epsilon: [0.3, 3, 10, 100], leash: [10, 100, 1000, 10000]}}
      - {name: leashed, label: leashed-tuned, tune: *leashes}
      - {name: erfi-potential, label: erfi-potential-tuned, tune: *leashes}
      - {name: cocob, label: cocob-tuned, tune: {alpha: [1, 3, 10, 30, 100]}}
      - {name: dog, label: dog-tuned, tune: {r0: [1.0e-5, 1.0e-4, 3.0e-4, 0.001, 0.01]}}
      - {name: dowg, label: dowg-tuned, tune: {radius: [0.3, 1, 3, 10, 30]}}
      - {name: prodigy, label: prodigy-tuned, tune: {d_coef: [0.001, 0.003, 0.01, 0.03], d0: [1.0e-6, 0.003, 0.01, 0.1]}}
      - {name: mechanic, label: mechanic-tuned, tune: {s0: [1.0e-6, 1.0e-4, 0.001, 0.01, 0.1]}}
      - {name: ogd, tune: {eta: [0.003, 0.01, 0.03, 0.1, 0.3, 1]}}
      - {name: clipped-ogd, tune: {eta: [0.3, 1, 3, 10], threshold: [0.01, 0.1, 0.3, 3]}}
      - {name: normalized-ogd, tune: {eta: [0.03, 0.1, 0.3, 1], momentum: [0, 0.5, 0.8, 0.95]}}
      - {name: sign-sgd, label: sign-sgd, schedule: sqrt, tune: {eta: [0.03, 0.1, 0.3, 1, 3]}}
      - name: quantile-clipping
        label: quantile-clipping
        schedule: sqrt
        tune: {eta: [0.1, 0.3, 1, 3], quantile: [0.9, 0.1, 0.01, 0.001]}
      - {name: adagrad, tune: {eta: [0.03, 0.1, 0.3, 1, 3]}}
      - {name: adagrad-norm, tune: {eta: [0.1, 0.3, 1, 3, 10]}}
      - {name: clipped-adagrad, tune: {eta: [0.1, 0.5, 1, 3], threshold: [0.1, 3, 10, 100]}}
      - {name: clipped-sstm, tune: {eta: [0.001, 0.01, 0.1, 10], max_step: [0.01, 0.03, 0.1, 1]}}
      - {name: adam, tune: {eta: [0.001, 0.003, 0.01, 0.03, 0.1]}}
      - {name: schedule-free, tune: {base: [sgd, adam], eta: [0.003, 0.01, 0.03, 0.1, 0.3]}}
      - {name: ader, tune: {radius: [1, 3, 10], lipschitz: [3, 30, 300]}}
      - {name: sword, tune: {radius: [1, 3, 30], lipschitz: [100, 1000, 10000, 100000]}}
      - {name: metagrad, tune: {radius: [0.3, 1, 3, 10]}}

  tails:
    description: How the ranking moves as the tail index falls, under symmetric and skewed noise.
    horizon: 10000
    seeds: 128
    tune_seeds: 80
    tune_race: true
    environments: [absolute, regression]
    noise:
      - {name: pareto, tail: &tails [3, 2, 1.5, 1.3, 1.1], label: symmetric}
      - {name: pareto, tail: *tails, skew: true, label: skewed}
    learners: *contenders

  convergence:
    description: Clipped against unclipped methods on the error of their plays, as the tails grow.
    horizon: 3000
    seeds: 1000
    tune_seeds: 400
    tune_race: true
    measure: average_gap
    quantile: 0.99
    environments:
      - {name: absolute, distance: 1, radius: 2, label: bounded}
      - {name: absolute, distance: 1, label: unbounded}
    noise:
      - {name: pareto, tail: &falling [3, 2, 1.5, 1.2], label: symmetric}
      - {name: pareto, tail: *falling, skew: true, label: skewed}
    learners:
      - zero
      - heavy-tail-adaptive
      - &short-ogd
        name: ogd
        tune: {eta: &short [0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30]}
      - &short-clipped
        name: clipped-ogd
        tune:
          eta: [0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10]
          threshold: [0.1, 0.3, 1, 3, 10, 30, 100, 1000]
      - {name: adagrad-norm, tune: {eta: [0.01, 0.03, 0.1, 0.3, 1, 3, 10]}}
      - {name: clipped-adagrad, tune: {eta: [0.01, 0.03, 0.1, 0.3, 1], threshold: [0.3, 1, 3, 30, 300]}}
      - {name: normalized-ogd, tune: {eta: *short}}
      - {<<: *short-ogd, tune_per: cell, label: ogd-oracle}
      - {<<: *short-clipped, tune_per: cell, label: clipped-ogd-oracle}

  comparator:
    description: Regret as the comparator's norm goes from 0 to 10,000.
    horizon: 10000
    seeds: 128
    tune_seeds: 80
    environments:
      - {name: absolute, distance: [0, 0.1, 1, 10, 100, 1000, 10000]}
    noise: [gaussian, *pareto, *skewed]
    learners: *contenders

  rates:
    description: How fast regret grows with the horizon, beside the worst-case rate.
    horizon: [1000, 3000, 10000, 30000]
    seeds: 128
    tune_seeds: 80
    environments: [{name: absolute, distance: 1}, rademacher]
    noise: [gaussian, *pareto, *skewed]
    learners: *contenders

  ablation:
    description: What each piece of the adaptive form buys, and what wrong facts cost the exact one.
    horizon: 5000
    seeds: 128
    environments:
      - {name: absolute, distance: [0.1, 1000]}
      - {name: quadratic, dim: 1, distance: 5, label: one-dimension}
      - {name: absolute, dim: 1, distance: 1, slope: 0.05, label: weak-signal}
      - {name: regression, distance: 100}
      - {name: uneven-regression, spread: 1000, balanced: true, distance: 1000, label: uneven-scales}
    noise: [none, lognormal, *pareto, *skewed]
    learners:
      - zero
      - heavy-tail-adaptive
      - {name: heavy-tail-adaptive, trim: false, label: no-trim}
      - {name: heavy-tail-adaptive, guard: false, label: no-guard}
      - {name: heavy-tail-adaptive, per_coordinate: false, label: no-per-coordinate}
      - {name: heavy-tail-adaptive, catch_up: false, label: no-catch-up}
      - heavy-tail-certified
      - heavy-tail
      - {name: heavy-tail, sigma: 0.01, label: sigma-too-small}
      - {name: heavy-tail, sigma: 1, p: 2, label: p-too-large}
      - heavy-tail-expected

  hard:
    description: Problems that trouble untuned learners, from far-off bowls to rare features.
    horizon: 5000
    seeds: 128
    tune_seeds: 80
    tune_race: true
    environments:
      - {name: quadratic, distance: 1000}
      - {name: uneven-regression, spread: 1000, balanced: true, distance: 1000, label: uneven-scales}
      - {name: uneven-regression, spread: 1, rarest: 0.01, label: rare-features}
      - intermittent
      - quiet-start
      - {name: absolute, dim: 1, label: one-dimension}
    noise: [none, gaussian, *pareto, {name: pareto, tail: 1.2, skew: true, label: skewed-1.2}]
    learners:
      - zero
      - heavy-tail-certified
      - heavy-tail-adaptive
      - *ogd
      - *clipped-ogd
      - *normalized-ogd
      - *adagrad
      - *adagrad-norm
      - *clipped-adagrad
      - cocob
      - dog
      - prodigy
      - mechanic
      - {<<: *clipped-ogd, tune_per: environment, label: clipped-ogd-per-env}
      - {<<: *adagrad, tune_per: environment, label: adagrad-per-env}

  real:
    description: One pass over each bundled data set, with no added noise.
    seeds: 128
    tune_seeds: 80
    tune_race: true
    environments:
      - name: dataset
        path: "builtin:medical-spending"
        order: shuffle
        label: medical-spending
      # Squared loss has no G. These describe the data's gradients at the origin.
      - name: dataset
        path: "builtin:medical-spending"
        order: shuffle
        loss: squared
        lipschitz: 230
        sigma: 1100
        p: 1.24
        label: medical-spending-squared
      - {name: dataset, path: "builtin:doctor-visits", order: shuffle, label: doctor-visits}
      - {name: dataset, path: "builtin:co2", label: co2}
    # The learners of `standard`, with grids for gradients that reach millions.
    learners:
      - zero
      - heavy-tail
      - heavy-tail-expected
      - heavy-tail-certified
      - heavy-tail-adaptive
      - *ogd
      - &real-clipped
        name: clipped-ogd
        tune:
          eta: [0.001, 0.01, 0.1, 0.3, 1, 3, 10, 100, 1000]
          threshold: [0.01, 0.1, 1, 3, 10, 100, 1000, 1.0e+4, 1.0e+5, 1.0e+6, 1.0e+8]
      - *normalized-ogd
      - {name: sign-sgd, schedule: sqrt, tune: {eta: [0.3, 1, 3, 10, 30, 100]}, label: sign-sgd}
      - name: quantile-clipping
        label: quantile-clipping
        schedule: sqrt
        tune: {eta: [0.01, 0.03, 0.1, 0.3, 1, 3], quantile: [0.5, 0.9, 0.99, 0.999]}
      - *adagrad
      - name: clipped-adagrad
        tune: {eta: [3, 10, 30, 100, 300], threshold: [10, 1000, 1.0e+4, 1.0e+5, 1.0e+6, 1.0e+8]}
      - *adagrad-norm
      - {name: adam, tune: {eta: *rates}}
      - {name: schedule-free, tune: {base: [sgd, adam], eta: *rates}}
      - kt
      - ons-betting
      - freegrad
      - pfmd
      - {name: kt, tune: {lipschitz: *bounds}, label: kt-tuned}
      - {name: ons-betting, tune: {lipschitz: *bounds}, label: ons-betting-tuned}
      - {name: freegrad, tune: {lipschitz: *bounds}, label: freegrad-tuned}
      - {name: pfmd, tune: {lipschitz: *bounds}, label: pfmd-tuned}
      - cocob
      - dog
      - dowg
      - prodigy
      - mechanic
      - {name: ader, tune: {radius: [1, 3, 10, 30, 100, 300, 1000]}}
      - {name: metagrad, tune: {radius: [10, 30, 100, 300, 1000]}}
      - {name: sword, tune: {radius: [30, 100, 300, 1000], lipschitz: [300, 3000, 30000, 3.0e+5, 3.0e+6]}}
      - {<<: *ogd, tune_per: environment, label: ogd-per-env}
      - {<<: *real-clipped, tune_per: environment, label: clipped-ogd-per-env}
      - {<<: *normalized-ogd, tune_per: environment, label: normalized-ogd-per-env}
      - {<<: *adagrad, tune_per: environment, label: adagrad-per-env}
      - {<<: *adagrad-norm, tune_per: environment, label: adagrad-norm-per-env}
      - {<<: *ogd, tune_per: cell, label: ogd-oracle}
      - {<<: *real-clipped, tune_per: cell, label: clipped-ogd-oracle}

  panel:
    description: Untuned learners against per-cell oracles. View it with `--relative-to oracle`.
    horizon: 10000
    seeds: 100
    environments:
      - {name: absolute, distance: &distances [0.1, 1, 10, 100, 1000]}
      - {name: regression, distance: *distances}
    noise: [gaussian, *pareto, *skewed]
    learners: *panel

  bias-trap:
    description: Skewed noise whose clipping bias is larger than the slope of the loss.
    horizon: 2000
    seeds: 2000
    quantile: 0.99
    environments: [*bias-trap]
    noise: [*skewed]
    learners: *panel

  lower-bound:
    description: Rare, huge gradients. No learner's mean regret can be under 2,934.
    horizon: 10000
    seeds: 2000
    tune_seeds: 500
    quantile: mean
    environments: [lower-bound]
    learners: *contenders

  experts:
    description: Prediction with expert advice, when each expert's loss is seen through its own noise.
    horizon: 2000
    seeds: 128
    tune_seeds: 80
    environments:
      - {name: experts, dim: 9, gap: 0.2, label: clear-best}
      - {name: experts, dim: 9, gap: 0.05, label: close-race}
      - {name: experts, dim: 9, gap: 0.2, switches: 4, label: switching}
    noise: *arm-noise
    learners:
      - zero
      - ftl
      - hedge
      - adahedge
      - squint
      - fixed-share
      - heavy-tail-adaptive
      - heavy-tail-certified
      - {name: hedge, tune: {eta: *rates}, label: hedge-tuned}
      - {name: hedge, tune: {eta: [0.1, 0.3, 1, 3, 10], clip_at: [1, 3, 10]}, label: hedge-clipped}
      - {name: fixed-share, tune: {eta: [0.3, 1, 3], alpha: [1.0e-12, 1.0e-9, 1.0e-6, 0.0001, 0.01]}, label: fixed-share-tuned}
      - {name: fixed-share, tune: {eta: [0.3, 1, 3, 10], clip_at: [0.3, 1, 3]}, label: fixed-share-clipped}
      - {name: adagrad-norm, tune: {eta: *rates}}
      - {name: clipped-ogd, tune: {eta: [0.3, 1, 3, 10, 30], threshold: [0.1, 0.3, 1, 3, 10]}}

  portfolio:
    description: Made-up markets with light and heavy-tailed returns, against the best rebalanced portfolio.
    horizon: 2000
    seeds: 128
    tune_seeds: 80
    environments:
      - {name: portfolio, tail: 30, volatility: 0.03, label: light-tails}
      - {name: portfolio, tail: 2, volatility: 0.015, label: heavy-tails}
    noise:
      - none
      - {name: gaussian, scale: 0.1, label: gaussian}
      - {name: pareto, tail: 1.5, scale: 0.1, independent: true, label: pareto-1.5}
    learners:
      - zero
      - ftl
      - adahedge
      - squint
      - ons-portfolio
      - heavy-tail-adaptive
      - heavy-tail-certified
      - {name: hedge, eta: 0.05, label: hedge}
      - {name: hedge, tune: {eta: *rates}, label: hedge-tuned}
      - {name: adagrad-norm, tune: {eta: *rates}}
      - {name: ons, tune: {beta: [0.01, 0.1, 1, 10], epsilon: [10, 100, 1000, 10000]}}
      - {name: ons-portfolio, tune: {delta: [0.5, 0.6, 0.8, 1.5]}, label: ons-portfolio-tuned}

  bandit:
    description: Only the loss of the play is seen, in light and heavy noise.
    horizon: 3000
    seeds: 128
    tune_seeds: 80
    environments:
      - {name: experts, dim: 4, gap: 0.3, feedback: bandit, label: 4-arms}
      - {name: experts, dim: 9, gap: 0.2, feedback: bandit, label: 9-arms}
    noise: *arm-noise
    learners:
      - zero
      - exp3
      - tsallis-inf
      - {name: tsallis-inf, reduced_variance: true, label: tsallis-inf-rv}
      - robust-ucb
      - adar-ucb
      - one-point
      - {name: exp3, tune: {eta: [0.003, 0.01, 0.03, 0.1]}, label: exp3-tuned}
      - {name: tsallis-inf, tune: {eta: [0.3, 1, 3, 10]}, label: tsallis-inf-tuned}
      - {name: robust-ucb, tune: {moment: [1, 3, 10], exploration: [0.03, 0.1, 0.3]}, label: robust-ucb-tuned}
      - {name: adar-ucb, tune: {exploration: [0.003, 0.01, 0.03, 0.1, 0.3]}, label: adar-ucb-tuned}
      - {name: one-point, delta: 0.1, tune: {eta: [0.001, 0.003, 0.01, 0.03, 0.1]}, label: one-point-tuned}

  published:
    description: The four experiments on two experts of de Rooij et al. (2014).
    horizon: 1000
    seeds: 1
    quantile: mean
    floor: 0.1
    environments:
      - {name: two-experts, first: 0.5, label: experiment-1}
      - {name: two-experts, first: 1, lead: 1.5, label: experiment-2}
      - {name: two-experts, first: 1, lead: 1, power: 0.4, label: experiment-3}
      - {name: two-experts, first: 1, lead: 1, power: 0.6, label: experiment-4}
    learners: [ftl, {name: hedge, eta: 1}, hedge, adahedge, zero]
