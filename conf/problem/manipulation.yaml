name: manipulation
manipulators: 10
