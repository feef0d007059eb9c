.PHONY: python-headers binding wheel test-install

# patchelf is a program that pip installs.
with_venv = PATH="$(dir $(PYTHON)):$$PATH"

test-build lint bench: python-headers
lint bench: override CMAKE_FLAGS += -DEPI_PYTHON=$(PYTHON)

python-headers: $(PYTHON)
	@test -e "$$($(PYTHON) -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" || \
		$(call require_packages,python3-dev) || true

binding: ## write the Python package's typed binding again, after a change to the C header
	@$(call require_python,$(RUFF))
	$(PYTHON) tools/python_binding.py > python/episeries/_binding.py
	$(PYTHON) -m ruff format --quiet python/episeries/_binding.py

wheel: packages python-headers ## make Python wheels that need no system package, in dist/
	@$(call require_packages,fonts-liberation2 fonts-dejavu-core)
	@$(call require_python,auditwheel==6.8.2 patchelf wheel)
	rm -f dist/episeries*.whl
	$(with_venv) $(PYTHON) tools/make_wheels.py dist
	@ls -sh dist/*.whl

test-install: wheel package ## install the wheels, the git URL and the Debian package (slow; needs root)
	@$(call require_packages,git debootstrap)
	@$(call require_python,pytest numpy build)
	$(with_venv) $(PYTHON) -m pytest -q -rs -p no:cacheprovider tests/python/slow_installation.py
