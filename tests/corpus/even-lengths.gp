S -> a* & ~(a S)
