"""The search kernels. Each module has the same `top_k` and `log_sum_exp`."""
