name: borda
