# Everything that is built goes under build/, and is reused by the next run.
export CARGO_TARGET_DIR ?= $(CURDIR)/build/target
export R_LIBS := $(CURDIR)/build/library$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(PATH):$(HOME)/.cargo/bin
# A bare system has no locale, and R's tools then warn about UTF-8 text.
export LANG ?= C.UTF-8
CARGO_FLAGS = --manifest-path src/rust/Cargo.toml --workspace --locked
SHELL = bash
.SHELLFLAGS = -o pipefail -c

.PHONY: demo test test-rust test-r lint check bench install document tarball clean
.PHONY: test-current check-platforms test-arm test-windows
.PHONY: vignettes vignettes-quick try-install try-limits try-memory fuzz site
.PHONY: setup-run setup-develop setup-bench setup-site
.NOTPARALLEL:

demo: install
	Rscript tools/demo.R build/demo.png

test: test-rust test-r

test-rust: setup-develop
	cargo test --release $(CARGO_FLAGS) | tee build/test-rust.log

# FILTER=name runs only the test files that match.
test-r: setup-develop install
	NOT_CRAN=true Rscript tools/test.R $(FILTER) | tee build/test-r.log

# R CMD check and the R tests on current R. This and the next three need micromamba.
test-current: tarball
	tools/test-current.sh build/ppkrige_*.tar.gz | tee build/test-current.log

check-platforms: setup-run
	tools/check-platforms.sh

# Under emulation, on Debian for x86-64. FILTER=name runs other R tests than the quick ones.
test-arm:
	tools/test-arm.sh '$(FILTER)'

test-windows:
	tools/test-windows.sh

lint: setup-develop install
	cargo fmt --manifest-path src/rust/Cargo.toml --all --check
	cargo clippy $(CARGO_FLAGS) --all-targets -- -D warnings
	Rscript tools/lint.R
	Rscript tools/layers.R

# OPTIONS=... goes to R CMD check.
check: tarball
	tools/check.sh build/ppkrige_*.tar.gz $(OPTIONS)

# Each compiles every crate afresh, as a user's install does.
try-install: tarball
	env -u CARGO_TARGET_DIR tools/try-install.sh build/ppkrige_*.tar.gz
	env -u CARGO_TARGET_DIR tools/try-install.sh git

try-limits: setup-develop install
	Rscript tools/try-limits.R
	Rscript tools/try-interrupts.R

try-memory: setup-develop install
	Rscript tools/try-memory.R

# SECONDS_EACH=n is the time for each target.
fuzz:
	fuzz/run.sh $(SECONDS_EACH)

# ONLY=name runs only bench/bench-name.R.
bench: setup-bench install
	Rscript bench/run.R $(ONLY)

install: setup-run
	R CMD INSTALL --library=build/library --no-test-load . 2>&1 | tail -n 30

document: setup-develop
	./configure && cd src && R CMD SHLIB -o ppkrige.so entrypoint.c
	Rscript tools/document.R

# Knits the precomputed vignettes again from their sources.
vignettes: setup-develop install
	Rscript tools/vignettes.R

# The same sources with few simulations, into build/.
vignettes-quick: setup-develop install
	Rscript tools/vignettes.R --quick

site: setup-site install
	Rscript -e 'options(pkgdown.internet = FALSE)' \
		-e 'pkgdown::build_site(install = FALSE, new_process = FALSE, preview = FALSE)'

# R CMD build would copy all of build/ before it ignored it.
tarball: setup-develop
	rm -rf build/source build/ppkrige_*.tar.gz && mkdir -p build/source/src/rust
	Rscript tools/vendor.R build/source/src/rust/vendor.tar.xz
	git ls-files -z --cached --others --exclude-standard | tar -c --null -T - | tar -x -C build/source
	cd build && R CMD build source

setup-run setup-develop setup-bench setup-site:
	@mkdir -p build/library && tools/setup.sh $(@:setup-%=%)

clean:
	./cleanup && rm -rf build src/*.o src/*.so
