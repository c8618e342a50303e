name: kemeny
