# @package _global_
# How much does the cost of a campaign depend on the culture that the election is drawn from?
# The campaign moves the runner-up up the ballots, at 1 for each place, until it wins alone.
m: 6
n: 101
instances: 200
target: runner_up
winner: unique
grid:
  problem: shift
  generator: [impartial_culture, mallows, urn, euclidean, single_peaked]
  rule: [plurality, borda, copeland, maximin]
