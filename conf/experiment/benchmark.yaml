# @package _global_
# How much faster is the engine nfold than one MILP on HiGHS?
# Each line is a family. The last ones are those on which nfold does worst.
instances: 3
target: worst
winner: unique
time_limit: 20
branches: never
grid:
  - {engine: [nfold, milp], cost: uniform, rule: borda, problem: [swap, dollar, multi], m: 5, n: 500}
  - {engine: [nfold, milp], cost: uniform, rule: borda, problem: shift, m: 10, n: 1000}
  - {engine: [nfold, milp], cost: unit, rule: borda, problem: swap, m: 6, n: 1000}
  - {engine: [nfold, milp], cost: uniform, rule: plurality, problem: swap, m: 8, n: 1000}
  - {engine: [nfold, milp], cost: uniform, rule: [sp_av, fallback], problem: mixed, m: 5, n: 300}
  - {engine: [nfold, milp], cost: uniform, rule: [copeland, maximin, bucklin, kemeny], problem: swap, m: 5, n: 200}
  - {engine: [nfold, milp], cost: uniform, rule: maximin, problem: ccdv, m: 6, n: 1000}
  - {engine: [nfold, milp], cost: unit, problem: [dodgson, young], m: 8, n: 2000}
  - {engine: [nfold, milp], cost: uniform, rule: copeland, problem: [swap, ccdv, dollar], m: 10, n: 100, generator: impartial_culture}
