# Real elections. The file decides m, and n too unless it is sampled.
name: file
path: ""              # a ballot file, or a pattern such as data/*.soi
sample: false         # draw n of its voters for each instance
replacement: true     # a sample may hold a voter twice
ties: free            # free: the briber breaks them | cut: a ballot ends at its first tie
encoding: null        # only for a file that is neither Unicode nor Windows-1252
digest: null          # set from the ballots; if it is given, other ballots are refused
approved: null        # every voter's approval count; by default the number that the ballot lists
approved_share: null  # or a binomial count with this share of m as its mean
truncated: false      # a ballot ends after its approved places
latent: 0.0           # the share of the voters who are latent
