# Single-peaked on the axis c0, c1, ...
name: single_peaked
method: walsh         # walsh: every such ranking is equally likely | conitzer: every peak is
approved: null        # every voter's approval count; by default uniform from 1 to m - 1
approved_share: null  # or a binomial count with this share of m as its mean
truncated: false      # a ballot ends after its approved places
latent: 0.0           # the share of the voters who are latent
