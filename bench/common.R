# What the benchmarks share: the reference cases, the measuring, and the FreeFem++ baseline.
suppressPackageStartupMessages({
  library(spatstat)
  library(ppkrige)
})
source("tests/testthat/helper-reference.R")
source("tests/testthat/helper-relative.R")

bench_case <- function(name) reference_case(name, "tests/testthat/reference")

hardware <- function() {
  processor <- if (file.exists("/proc/cpuinfo")) {
    grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)[1]
  }
  paste0(sub(".*: ", "", processor), ", ", parallel::detectCores(), " cores, ", R.version.string)
}

seconds_of <- function(code) {
  start <- Sys.time()
  force(code)
  as.double(Sys.time() - start, units = "secs")
}

# The median wall time of `run()` after one warm-up, over about `budget` seconds.
median_seconds <- function(run, budget = 2) {
  stats::median(replicate(max(1, min(201, floor(budget / seconds_of(run())))), seconds_of(run())))
}

# Runs `prepare()`, which returns the function to measure, in a new R process. `megabytes` is the
# peak resident memory of that whole process, and `added` what the first call added to the peak.
measure_in_new_process <- function(prepare, ..., budget = 2) {
  callr::r(
    function(prepare, arguments, budget) {
      source("bench/common.R")
      run <- do.call(prepare, arguments)
      before <- peak_megabytes()
      value <- run()
      peak <- peak_megabytes()
      list(
        value = value,
        megabytes = peak,
        added = peak - before,
        seconds = if (budget > 0) median_seconds(run, budget)
      )
    },
    list(prepare, list(...), budget)
  )
}

peak_megabytes <- function() {
  if (!file.exists("/proc/self/status")) {
    return(NA)
  }
  as.double(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

# Runs a FreeFem++ script for the points of a case, and returns its time, memory and map.
run_freefem <- function(script, case, radius, segments, pixels) {
  files <- c(points = tempfile(), map = tempfile(), usage = tempfile())
  writeLines(c(npoints(case$X), sprintf("%.17g %.17g", case$X$x, case$X$y)), files[["points"]])
  plugins <- Sys.getenv("FF_LOADPATH")
  if (!nzchar(plugins)) {
    plugins <- dirname(grep(
      "/lapack.so$",
      system2("dpkg", c("-L", "libfreefem++"), stdout = TRUE),
      value = TRUE
    )[1])
  }
  command <- c("FreeFem++-nw -v 0", script, files[c("points", "map")], radius, segments, pixels)
  size <- system2(
    "/usr/bin/time",
    c("-f '%e %M' -o", files[["usage"]], command),
    env = paste0("FF_LOADPATH=", plugins),
    stdout = TRUE
  )
  usage <- scan(files[["usage"]], quiet = TRUE)
  map <- read.table(files[["map"]], col.names = c("x", "y", "value"))
  list(seconds = usage[1], megabytes = usage[2] / 1024, map = map, size = size)
}

# The paper's route on matern-r09: about 15,000 triangles and 64 x 64 pixels. It runs on first use.
delayedAssign(
  "freefem",
  run_freefem("bench/paper_route.edp", bench_case("matern-r09"), 0.09, 86, 64)
)

# The whole call for a case's hole on 64 x 64 pixels, in a new process. Its value is the map.
measure_hole_map <- function(name, ...) {
  prepare <- function(name, options) {
    case <- bench_case(name)
    arguments <- c(list(case$X, step_lambda, case$g, hole, dimyx = 64), options)
    function() c(allow_negative(do.call(predict_local_intensity, arguments))$v)
  }
  measure_in_new_process(prepare, name, list(...))
}

# The true error of a 64 x 64 map of the hole. The reference has other pixels, so the truth is the
# package's map at a tolerance of 1e-5, which is first checked against the reference.
hole_error <- function(values, name) {
  case <- bench_case(name)
  fit <- local_intensity(
    case$X,
    step_lambda,
    case$g,
    hole,
    tolerance = if (name == "cusp") 5e-5 else 1e-5
  )
  map <- function(pixels) c(allow_negative(predict(fit, dimyx = pixels))$v)
  stopifnot(relative_rms(map(32), case$map$estimated_mean) < 3e-4)
  relative_rms(values, map(64))
}

print_table <- function(title, rows) {
  cat("\n## ", title, "\n\n", sep = "")
  table <- do.call(rbind, lapply(rows, as.data.frame, check.names = FALSE))
  figures <- function(values) vapply(signif(values, 3), format, "", big.mark = ",")
  table[] <- lapply(table, function(column) if (is.numeric(column)) figures(column) else column)
  cat(
    paste(
      "|",
      c(paste(names(table), collapse = " | "), paste(rep("---", ncol(table)), collapse = " | ")),
      "|"
    ),
    sep = "\n"
  )
  cat(paste("|", do.call(paste, c(table, sep = " | ")), "|"), sep = "\n")
}

# The seconds that the bare FFTs of a fit and one map take, for a square window and one type.
# Each product counts as one padded transform, which is more than a kernel in two scales needs.
fft_floor <- function(fit, threads = parallel::detectCores()) {
  lattice <- fit$solution$bases[[1]]
  reach <- fit$moments$kernels[[1]]$reach
  # Evaluating a fit takes a spectrum and a product, and a second of each for a split near field.
  evaluation <- 1 + (lattice$near_radius > 0 && lattice$near_radius < reach)
  # Each lattice is evaluated at the probes, with the solver's own spectrum, and the last is mapped.
  spectra <- evaluation * (1 + (seq_along(fit$unknowns) == length(fit$unknowns)))
  products <- fit$iterations + 1 + spectra
  lattices <- rbind(round(sqrt(fit$unknowns)) - lattice$degree, products, spectra)
  built <- system2(
    "cargo",
    "build --quiet --release --locked --manifest-path src/rust/Cargo.toml --workspace --examples"
  )
  stopifnot(built == 0)
  program <- file.path(
    Sys.getenv("CARGO_TARGET_DIR", "src/rust/target"),
    "release/examples/fft_floor"
  )
  side <- diff(lattice$group[1:2])
  as.double(system2(program, c(threads, lattice$degree, reach / side, lattices), stdout = TRUE))
}
