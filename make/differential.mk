MODELS ?= 2000
FIRST ?= 0

.PHONY: differential
differential: test-build ## hold random models to the tolerance, against a reference (MODELS=2000 FIRST=0)
	$(PYTHON) -B tests/differential/run.py --build $(BUILD) --first $(FIRST) --models $(MODELS) \
		--jobs $(JOBS)
