# A ranking that is drawn goes back into the urn with contagion * m! copies; 0 is impartial culture.
name: urn
contagion: 0.1
approved: null        # every voter's approval count; by default uniform from 1 to m - 1
approved_share: null  # or a binomial count with this share of m as its mean
truncated: false      # a ballot ends after its approved places
latent: 0.0           # the share of the voters who are latent
