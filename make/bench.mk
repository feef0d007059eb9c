.PHONY: bench

bench: packages ## time episeries beside its peers, into build/bench.csv; PARTS="single fit" chooses
	@$(call require_packages,libgsl-dev)
	@$(call require_python,-r bench/requirements.txt)
	@$(call build_in,$(BUILD),-DEPI_BENCH=ON)
	$(PYTHON) -B bench/run.py $(BUILD) $(PARTS)
