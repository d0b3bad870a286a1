"""What serves only the programs and the files of earlier releases.

May import: support, kernels.
"""
