"""Speed beside quality. Run each as `python -m benchmarks.NAME` on an idle machine."""
