name: uncovered_set
