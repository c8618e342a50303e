name: dodgson
