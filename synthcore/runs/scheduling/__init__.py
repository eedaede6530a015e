"""Computing runs: the queue, the workers here or on a cluster, and what each of those does."""
