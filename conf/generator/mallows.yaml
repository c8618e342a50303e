# Noisy copies of c0 > c1 > ...: at 0 all voters agree, and 1 is impartial culture.
name: mallows
phi: null             # 0.8 if neither is given
norm_phi: null        # the same scale for every m
approved: null        # every voter's approval count; by default uniform from 1 to m - 1
approved_share: null  # or a binomial count with this share of m as its mean
truncated: false      # a ballot ends after its approved places
latent: 0.0           # the share of the voters who are latent
