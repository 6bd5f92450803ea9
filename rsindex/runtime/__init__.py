"""What the kernels run on: compilation, atomics, threads and memory. Nothing about graphs."""
