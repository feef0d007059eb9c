# The everyday commands. CMake does the building; `make help` lists the targets.

BUILD ?= build
PREFIX ?= /usr/local
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
VENV ?= build/venv
PYTHON = $(abspath $(VENV))/bin/python

CORE_PACKAGES = gcc libc6-dev cmake ninja-build pkg-config libflint-dev libgmp-dev libmpfr-dev \
	libsundials-dev libsuitesparse-dev liblapacke-dev libnlopt-dev libutf8proc-dev libcjson-dev \
	zlib1g-dev
# For plots, native code, SBML and workbooks. `make MODULE_PACKAGES=` installs none of them.
MODULE_PACKAGES ?= libpango1.0-dev fonts-liberation llvm-dev libsbml5-dev g++ libzip-dev \
	libexpat1-dev
TEST_PACKAGES = libcmocka-dev locales

RUFF = ruff==0.17.8
MYPY = mypy==2.5.0
# The analyzer's default budget of paths makes it several times slower.
TIDY = clang-tidy --quiet $(addprefix --extra-arg=,-fno-caret-diagnostics \
	-Xclang -analyzer-config -Xclang max-nodes=40000)

# For recipes, here and in make/*.mk: `$(call require_packages,NAMES)` installs Debian packages,
# and `$(call require_python,NAMES)` installs Python packages for $(PYTHON).
require_packages = tools/require-packages $(1)
require_python = $(MAKE) -s $(PYTHON) && \
	$(PYTHON) -m pip install --quiet --no-compile --disable-pip-version-check $(1)

# `$(call build_in,FOLDER,FLAGS)` configures and builds. A folder keeps the generator it has.
generator = $(if $(wildcard $(1)/CMakeCache.txt),,$(if $(shell command -v ninja),-G Ninja))
configure_in = cmake -S . -B $(1) $(call generator,$(1)) --log-level=NOTICE $(2) $(CMAKE_FLAGS)
build_in = $(call configure_in,$(1),$(2)) && cmake --build $(1) --parallel $(JOBS)

c_files = $(shell find $(wildcard include src modules cli tools tests examples bench fuzz python) \
	-name '*.[ch]' -o -name '*.cpp')

MAKEFLAGS += --no-print-directory
.NOTPARALLEL:
.PHONY: all packages demo test-build test lint format install package clean help

all: packages ## build the command and the library, in build/
	@$(call build_in,$(BUILD),-DCMAKE_INSTALL_PREFIX=$(PREFIX))

# If a package cannot be had, CMake still says whether the build can do without it.
# Before version 3, FLINT needs Arb beside it.
packages:
	@$(call require_packages,$(CORE_PACKAGES) $(MODULE_PACKAGES)) || true
	@test ! -e /usr/include/flint/flint.h || test -e /usr/include/flint/arb.h || \
		$(call require_packages,libflint-arb-dev) || true

$(PYTHON):
	@python3 -c 'import ensurepip' 2>/dev/null || $(call require_packages,python3 python3-venv)
	@echo "Making a Python environment in $(VENV)"
	@python3 -m venv $(VENV) || { rm -f $(PYTHON); exit 1; }

demo: all ## solve a model and draw it
	$(BUILD)/episeries solve seir --to 150 --every 50
	$(BUILD)/episeries solve seir --to 200 --plot $(BUILD)/demo.png -o $(BUILD)/demo.csv
	@echo "The plot is $(BUILD)/demo.png, and its table $(BUILD)/demo.csv."

test-build: packages
	@$(call require_packages,$(TEST_PACKAGES)) || true
	@$(call require_python,-r tests/requirements.txt)
	@$(call build_in,$(BUILD),-DEPI_TESTS=ON -DEPI_PYTHON=$(PYTHON))

test: test-build ## run the tests
	cd $(BUILD) && ctest --parallel $(JOBS) --output-on-failure --no-tests=error

lint: packages ## check the format and the layers, and run clang-tidy, ruff and mypy
	@$(call require_packages,clang-format clang-tidy libgsl-dev $(TEST_PACKAGES))
	@$(call require_python,$(RUFF) $(MYPY) numpy)
	$(PYTHON) tools/check_layers.py
	@clang-format --dry-run --Werror $(c_files)
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(if $(wildcard python/episeries),$(PYTHON) -m mypy --strict python/episeries)
	@$(call build_in,$(BUILD),-DEPI_TESTS=ON -DEPI_BENCH=ON)
	@echo clang-tidy
	@sed -n 's|^ *"file": "\($(CURDIR)/.*\.c\)",*$$|\1|p' $(BUILD)/compile_commands.json | sort -u | \
		xargs -d '\n' -n 1 -P $(JOBS) $(TIDY) -p $(BUILD)
	$(TIDY) examples/*.c fuzz/*.c -- -Iinclude -Isrc -D_GNU_SOURCE

format: ## format the C and Python sources
	@$(call require_packages,clang-format)
	@$(call require_python,$(RUFF))
	@clang-format -i $(c_files)
	$(PYTHON) -m ruff format .

install: all ## install under PREFIX (default: /usr/local); DESTDIR is honoured
	cmake --install $(BUILD)
	@test -n "$(DESTDIR)" || test "$$(id -u)" != 0 || ldconfig

package: packages ## make a Debian package, in dist/
	@$(call require_packages,dpkg-dev file)
	@$(call build_in,$(BUILD)/package,-DCMAKE_INSTALL_PREFIX=/usr)
	cd $(BUILD)/package && cpack
	@mkdir -p dist && cp -v $(BUILD)/package/*.deb dist/

clean: ## remove all that was built
	rm -rf $(BUILD) dist

help: ## list these targets
	@grep -h '^[a-z-]*:.*## ' $(MAKEFILE_LIST) | awk -F ':.*## ' '{ printf "%-15s %s\n", $$1, $$2 }'

include $(wildcard make/*.mk)
