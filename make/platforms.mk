# Other systems and processors. tools/in-debian keeps each system in $(SYSTEMS), and needs root.
SYSTEMS ?= $(BUILD)/systems
# Debian 12, Debian 13, and the next release, which has the latest FLINT.
RELEASES ?= bookworm trixie testing
in_debian = tools/in-debian $(SYSTEMS)/$(1) $(1)

ARM64 = $(abspath $(BUILD))/arm64
ARM64_PACKAGES = $(filter lib% zlib%,$(CORE_PACKAGES)) libflint-arb-dev libblas3 liblapack3 llvm-dev \
	libcmocka-dev
# The command's tests of the solver. The unit tests run too, but for test_host: QEMU itself fails
# when the child of a fork starts a thread.
ARM64_TESTS = solve integrator promise interventions many_events fractional sweep certify

.PHONY: test-platforms test-arm64

test-platforms: ## test the last commit on each Debian release, and for ARM64 (slow; needs root)
	@$(call require_packages,debootstrap git)
	$(foreach release,$(RELEASES),$(call in_debian,$(release)) make test &&) true
	$(call in_debian,bookworm) make test-arm64

test-arm64: test-build ## on Debian 12, cross-build for ARM64 and test the solver under QEMU
	@$(call require_packages,gcc-aarch64-linux-gnu qemu-user mmdebstrap)
	tools/arm64-sysroot $(ARM64)/sysroot $(ARM64_PACKAGES)
	@$(call build_in,$(ARM64),--toolchain cmake/arm64.cmake -DEPI_TESTS=ON -DEPI_WERROR=ON \
		-DEPI_PYTHON=$(PYTHON))
	@printf '#!/bin/sh\nexec qemu-aarch64 -L %s/sysroot %s/episeries "$$@"\n' $(ARM64) $(ARM64) \
		> $(ARM64)/emulated && chmod +x $(ARM64)/emulated
	cd $(ARM64) && ctest --tests-regex '^test_' --exclude-regex test_host --parallel $(JOBS) \
		--output-on-failure --no-tests=error
	EPISERIES=$(ARM64)/emulated $(PYTHON) -m pytest -q -rs -p no:cacheprovider \
		$(ARM64_TESTS:%=tests/cli/test_%.py)
	$(PYTHON) -B tests/differential/run.py --build $(BUILD) --binary $(ARM64)/emulated --models 100 \
		--jobs $(JOBS)
