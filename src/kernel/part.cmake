# Only these files use instructions beyond the baseline, and only behind a run-time check.
set_property(SOURCE src/kernel/avx512.c src/kernel/avx2.c src/kernel/portable.c
             APPEND PROPERTY COMPILE_OPTIONS -ffp-contract=fast)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_property(SOURCE src/kernel/avx512.c APPEND PROPERTY COMPILE_OPTIONS -mavx512f -mavx512dq -mfma)
  set_property(SOURCE src/kernel/avx2.c APPEND PROPERTY COMPILE_OPTIONS -mavx2 -mfma)
endif()
