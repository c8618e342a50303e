name: k_approval
k: 2
