name: condorcet
