import os

# On a busy machine BLAS threads wait for each other, and the time limits would be hit.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
