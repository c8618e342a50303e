name: maximin
