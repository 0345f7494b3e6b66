"""The reader of Dynare's `.mod` files. It follows Dynare's manual, and never runs MATLAB code."""
