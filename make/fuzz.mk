FUZZ ?= $(basename $(notdir $(wildcard fuzz/*.c)))
FUZZ_SECONDS ?= 600
FUZZ_BUILD = $(BUILD)/fuzz-build

# A target starts from fuzz/seeds/NAME and fuzz/NAME.dict, where they exist. The inputs that it
# finds, and any that fail, stay in the build folder.
fuzz_run = mkdir -p $(FUZZ_BUILD)/corpus/$(1) && $(FUZZ_BUILD)/fuzz_$(1) \
	-max_total_time=$(FUZZ_SECONDS) -timeout=10 -artifact_prefix=$(FUZZ_BUILD)/ \
	$(addprefix -dict=,$(wildcard fuzz/$(1).dict)) \
	$(FUZZ_BUILD)/corpus/$(1) $(wildcard fuzz/seeds/$(1)) $(if $(filter model,$(1)),models)

.PHONY: fuzz
fuzz: packages ## fuzz the readers under ASan, ten minutes each (FUZZ=model FUZZ_SECONDS=60)
	@$(call require_packages,clang libclang-rt-dev)
	@$(call configure_in,$(FUZZ_BUILD),-DCMAKE_C_COMPILER=clang -DEPI_SANITIZE=ON -DEPI_FUZZ=ON)
	@cmake --build $(FUZZ_BUILD) --parallel $(JOBS) --target $(addprefix fuzz_,$(FUZZ))
	$(foreach target,$(FUZZ),$(call fuzz_run,$(target)) &&) true
