name: copeland
alpha: 1/2  # what a tie counts
