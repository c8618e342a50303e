name: dollar
