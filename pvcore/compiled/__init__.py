"""What the compiled kernels stand on: the decorators, vector arithmetic and small linear algebra."""
