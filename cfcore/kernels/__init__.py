"""The solvers' inner loops. They know arrays only, and run unchanged on the processor and in the browser.

The package runs the machine code in `compiled`, and so imports only these two files:

    interface      what Python and the kernels pass to each other
    native         loading the machine code, and calling it

The others are the source of that code, for `make kernels`. Each imports only from those above it:

    compiler       the kinds of function that numba compiles
    records        objects that are passed by address
    threads        the stop flag, for time limits and Ctrl-C, and the lock
    pseudorandom   a fixed sequence of random numbers
    simd           eight numbers as one value
    algebra        small vectors and dense systems
    prices         reading a network's coefficients and prices
    coefficients   the kernels `lay_out`, for Lemma 2, and `lay_out_moments`
    beams          the dual's map T
    limits         the step in the prices of the power limits
    dual           the least power for one set of APs: the kernel `solve_set`
    certificates   what its prices say about other sets
    evaluation     what a set costs on a stack of snapshots, or on one network
    clashes        what the prices say about other pilots
    reassign       what a set costs if the pilots may change
    local_search   descent and simulated annealing
    covers         the tree of sets that satisfy every cover
    shared         what the workers of a proof share
    strengthening  refuting a set, and adding APs to it, in single precision
    proof          the proved optimum
    searches       the kernel `search_sets`, for networks and plans
    pilots         the kernel `search_pilots`, for the pilots, their length and the APs
"""

from cfcore.kernels.native import call, run

__all__ = ["call", "run"]
