"""Files in, a `Dataset` out: the readers, genotype coding and the examples."""
