name: young
