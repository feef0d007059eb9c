/* Defines the table KERNELS, called NAME, with every kernel for vectors of WIDTH doubles. The file
 * of each instruction set defines those three macros and includes this once. */
#include "compile/kernel/simd/dense.h"
#include "compile/kernel/simd/enclose.h"
#include "compile/kernel/simd/expand.h"
#include "compile/kernel/simd/lanes.h"
#include "compile/kernel/simd/step.h"

const epi_kernels KERNELS = {NAME,  WIDTH,   expand,    expand_bundles, estimate_step, step,
                             dense, enclose, stay_near, expand_lanes,   try_lanes,     read_lanes};
