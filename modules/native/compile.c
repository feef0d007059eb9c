/* The module's entry: builds the IR of the step and dense output kernels, and has LLVM's MCJIT make
 * machine code of it for this processor. The IR is already in the form that is wanted, so no
 * optimisation pass runs before code generation. One arena owns everything that LLVM made. */
#include "base/module.h"
#include "emit.h"

#include <llvm-c/Analysis.h>
#include <llvm-c/ExecutionEngine.h>
#include <pthread.h>
#include <string.h>

static void start_llvm(void) {
    LLVMLinkInMCJIT();
    LLVMInitializeNativeTarget();
    LLVMInitializeNativeAsmPrinter();
}

static void release(void *code) {
    epi_arena_free(((epi_native_code *)code)->arena);
}

EPI_DEFERRABLE(LLVMContextDispose) /* which also frees a module that no engine has taken over */
EPI_DEFERRABLE(LLVMDisposeExecutionEngine)
EPI_DEFERRABLE(LLVMDisposeBuilder)

static void check(epi_arena *arena, bool failed, char *message) {
    epi_error error;
    epi_error_set(&error, EPI_FAILED, "LLVM could not compile the model: %s",
                  message ? message : "");
    LLVMDisposeMessage(message);
    if (failed) {
        epi_reraise(arena, &error);
    }
}

static void function_at(LLVMExecutionEngineRef engine, const char *name, void *pointer) {
    uint64_t address = LLVMGetFunctionAddress(engine, name);
    memcpy(pointer, &address, sizeof(void (*)(void)));
}

static epi_native_code *generate(epi_arena *arena, const epi_native_request *request) {
    LLVMContextRef context = LLVMContextCreate();
    EPI_DEFER(arena, LLVMContextDispose, context);
    emitter out = {.arena = epi_arena_child(arena),
                   .kernels = request->kernels,
                   .plan = request->plan,
                   .order = request->order,
                   .is_read = request->is_read,
                   .context = context,
                   .module = LLVMModuleCreateWithNameInContext("episeries", context),
                   .builder = LLVMCreateBuilderInContext(context),
                   .real = LLVMDoubleTypeInContext(context),
                   .integer = LLVMInt64TypeInContext(context),
                   .int32 = LLVMInt32TypeInContext(context)};
    EPI_DEFER(out.arena, LLVMDisposeBuilder, out.builder);
    out.pointer = LLVMPointerType(out.real, 0);
    emit_step(&out);
    bool has_dense = emit_dense(&out);
    epi_arena_free(out.arena);

    char *message = NULL;
    bool failed = LLVMVerifyModule(out.module, LLVMReturnStatusAction, &message);
    check(arena, failed, message);
    struct LLVMMCJITCompilerOptions options;
    LLVMInitializeMCJITCompilerOptions(&options, sizeof options);
    options.OptLevel = 2; /* of the code generator, which schedules and allocates registers */
    message = NULL;
    LLVMExecutionEngineRef engine = NULL;
    failed =
        LLVMCreateMCJITCompilerForModule(&engine, out.module, &options, sizeof options, &message);
    check(arena, failed, message);
    EPI_DEFER(arena, LLVMDisposeExecutionEngine, engine);
    epi_native_code *code = EPI_NEW(arena, epi_native_code, 1);
    *code = (epi_native_code){.dense = request->kernels->dense, .arena = arena};
    function_at(engine, "step", &code->step);
    if (has_dense) {
        function_at(engine, "dense", &code->dense);
    }
    return code;
}

static epi_native_code *compile(const epi_native_request *request, epi_error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_llvm);
    EPI_NEW_ARENA_OR_RETURN_NULL(arena, error);
    return generate(arena, request);
}

static const epi_native_module functions = {compile, release};
EPI_MODULE(functions);
