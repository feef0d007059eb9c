SBML_SUITE ?= ../shared/data/sbml-test-suite.tar.xz

.PHONY: conformance
conformance: all ## run the SBML Test Suite, from the archive SBML_SUITE
	python3 tests/conformance/sbml_suite.py --binary $(BUILD)/episeries --jobs $(JOBS) $(SBML_SUITE)
