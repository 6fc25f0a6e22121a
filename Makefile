# Each target sets up what it needs in .venv. `make demo` and `make test` are the two to know.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(wildcard _ext/*/*) setup.py
SANITIZED := build/sanitized

.PHONY: build setup demo test lint docs bench train sanitize install-check check-aarch64 check-compilers clean
.PRECIOUS: $(VENV)/.%-group

demo: build $(VENV)/.demo-group
	$(BIN)/python examples/demo.py

test: build $(VENV)/.test-group
	$(BIN)/python -m pytest -q -n 2 --dist worksteal

build: $(VENV)/.built

setup: build $(VENV)/.lint-group $(VENV)/.test-group $(VENV)/.docs-group

lint: build $(VENV)/.lint-group $(VENV)/.test-group
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	PATH="$(abspath $(BIN)):$$PATH" cython-lint _ext/*/*.pyx _ext/*/*.pxd
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python .ci/kernel_layers.py

docs: build $(VENV)/.docs-group
	$(BIN)/sphinx-build -q -W --keep-going docs build/html

bench: build $(VENV)/.bench-group
	$(BIN)/python -m benchmarks.minimize.speed
	$(BIN)/python -m benchmarks.minimize.quality
	$(BIN)/python -m benchmarks.minimize.constrained
	$(BIN)/python -m benchmarks.minimize.constraint_costs
	$(BIN)/python -m benchmarks.minimize.discrete
	$(BIN)/python -m benchmarks.minimize.parts --peer
	$(BIN)/python -m benchmarks.model_selection.features
	$(BIN)/python -m benchmarks.model_selection.quality
	$(BIN)/python -m benchmarks.minimize.noise --peer
	$(BIN)/python -m benchmarks.minimize.large_scale
	$(BIN)/python -m benchmarks.fitting.speed
	$(BIN)/python -m benchmarks.fitting.speed --rows 200000 --curves 3 --repeats 1
	$(BIN)/python -m benchmarks.fitting.decades
	$(BIN)/python -m benchmarks.fitting.equations
	$(BIN)/python -m benchmarks.pareto.quality
	$(BIN)/python -m benchmarks.pareto.few_evaluations
	$(if $(DATA),$(BIN)/python -m benchmarks.clustering.quality --data $(DATA))
	$(if $(DATA),$(BIN)/python -m benchmarks.clustering.steadiness --data $(DATA))
	$(if $(DATA),$(BIN)/python -m benchmarks.clustering.speed --data $(DATA))

# Fits the clustering's networks from nothing, and replaces their tables.
train: build $(VENV)/.train-group
	$(BIN)/python -m pyswarmkit._clustering._training

# A copy of the package is built with the checks, so the usual build stays as it is.
sanitize: build $(VENV)/.test-group
	rm -rf $(SANITIZED)
	PYSWARMKIT_SANITIZE=1 $(BIN)/python setup.py -q build --build-lib $(SANITIZED) --build-temp $(SANITIZED)-objects
	cp -r tests examples benchmarks docs conftest.py pyproject.toml $(SANITIZED)
	cd $(SANITIZED) && ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		$(abspath $(BIN))/python -m pytest -q -n 2 -m "not slow"

install-check:
	PYTHON=$(PYTHON) .ci/install-check

# Needs Debian's gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user.
check-aarch64: $(VENV)/.build-group
	$(BIN)/python .ci/cross_check.py aarch64

# Needs Debian's clang, gcc-mingw-w64-x86-64, libsimde-dev and wine.
check-compilers: build $(VENV)/.test-group
	$(BIN)/python .ci/cross_check.py avx512 mingw clang-cl clang
	$(if $(WINDOWS_PYTHON),$(BIN)/python .ci/cross_check.py windows --python $(WINDOWS_PYTHON))

clean:
	rm -rf build dist output docs/gallery docs/generated $(VENV) *.egg-info pyswarmkit/_ext/*.so pyswarmkit/_ext/*/*.so

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q "pip>=25.1"

$(VENV)/.%-group: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --group $*
	touch $@

$(VENV)/.built: $(KERNELS) $(VENV)/.build-group
	@echo "Compiling the kernels; the first time takes a few minutes."
	$(BIN)/pip install -q --no-build-isolation -e .
	touch $@
