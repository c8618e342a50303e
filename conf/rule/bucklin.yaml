name: bucklin
