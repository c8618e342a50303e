name: plurality
