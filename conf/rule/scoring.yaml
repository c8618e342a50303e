name: scoring
scores: ${squares:${m}}  # one for each place; by default ..., 9, 4, 1, 0
