// Independent chains of fused multiply-adds, as many as keep the core's pipelines full.
#include "simd.h"

#define CHAINS 12

// Returns the number of floating-point operations done.
double fused_multiply_adds(long rounds, double *result) {
    vec sum[CHAINS];
    const double factor = result[0], term = result[1];
    UNROLL for (int i = 0; i < CHAINS; i++) sum[i] = (vec){0} + (double)i;
    for (long round = 0; round < rounds; round++)
        UNROLL for (int i = 0; i < CHAINS; i++) sum[i] = sum[i] * factor + term;
    UNROLL for (int i = 0; i < CHAINS; i++) result[2] += lane_sum(sum[i]);
    return 2.0 * LANES * CHAINS * rounds;
}
