"""The syntax of the MATLAB code in a `.mod` file. `symrex.loading.matlab` gives it a meaning."""
