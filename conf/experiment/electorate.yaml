# @package _global_
# Does the margin of victory grow like n, or like its square root?
# At phi = 1, which is impartial culture, only chance separates the candidates.
m: 4
instances: 100
goal: lose
target: winner
grid:
  problem: dollar
  generator: mallows
  generator.phi: [0.8, 0.95, 1.0]
  n: [100, 300, 1000, 3000, 10000, 30000, 100000]
  rule: borda
