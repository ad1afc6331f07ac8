"""The genetic algorithm and iNSGA-II."""
