# Everything that is built goes under build/, and is reused by the next run.
export CARGO_TARGET_DIR ?= $(CURDIR)/build/target
export R_LIBS := $(CURDIR)/build/library$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(PATH):$(HOME)/.cargo/bin
CARGO_FLAGS = --manifest-path src/rust/Cargo.toml --workspace --locked
SHELL = bash
.SHELLFLAGS = -o pipefail -c

.PHONY: demo test test-rust test-r lint check bench install document tarball clean
.PHONY: vignettes vignettes-quick setup-run setup-develop setup-bench
.NOTPARALLEL:

demo: install
	Rscript tools/demo.R build/demo.png

test: test-rust test-r

test-rust: setup-develop
	cargo test --release $(CARGO_FLAGS) | tee build/test-rust.log

# FILTER=name runs only the test files that match.
test-r: setup-develop install
	NOT_CRAN=true Rscript tools/test.R $(FILTER) | tee build/test-r.log

lint: setup-develop install
	cargo fmt --manifest-path src/rust/Cargo.toml --all --check
	cargo clippy $(CARGO_FLAGS) --all-targets -- -D warnings
	Rscript tools/lint.R

check: setup-develop tarball
	cd build && R CMD check --no-manual ppkrige_*.tar.gz
	! grep -E '(WARNING|ERROR)$$|R code for possible problems.*NOTE' build/ppkrige.Rcheck/00check.log

# ONLY=name runs only bench/bench-name.R.
bench: setup-bench install
	Rscript bench/run.R $(ONLY)

install: setup-run
	R CMD INSTALL --library=build/library --no-test-load . 2>&1 | tail -n 30

document: setup-develop
	cd src && R CMD SHLIB -o ppkrige.so entrypoint.c
	Rscript tools/document.R

# Knits the precomputed vignettes again from their sources.
vignettes: setup-develop install
	Rscript tools/vignettes.R

# The same sources with few simulations, into build/.
vignettes-quick: setup-develop install
	Rscript tools/vignettes.R --quick

# R CMD build would copy all of build/ before it ignored it.
tarball: setup-develop
	rm -rf build/source build/ppkrige_*.tar.gz && mkdir -p build/source
	git ls-files -z --cached --others --exclude-standard | tar -c --null -T - | tar -x -C build/source
	cd build && R CMD build source

setup-run setup-develop setup-bench:
	@mkdir -p build/library && tools/setup.sh $(@:setup-%=%)

clean:
	rm -rf build src/*.o src/*.so
