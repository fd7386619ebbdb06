# Sends Ctrl-C at moments spread over large calls, each of which must then stop within a second.
# The calls have one thread and the clock is their CPU time, so a busy machine does not matter.
# Linux only: Rscript tools/try-interrupts.R [CALL...]
suppressPackageStartupMessages(library(ppkrige))
options(ppkrige.threads = 1)
moments <- 7
ticks_per_second <- as.numeric(system2("getconf", "CLK_TCK", stdout = TRUE))

cpu_seconds <- function(pid) {
  sum(as.numeric(scan(file.path("/proc", pid, "stat"), "", quiet = TRUE)[14:15])) / ticks_per_second
}

# The CPU seconds from an interrupt, sent after `delay` of them, until `call` has stopped.
latency <- function(call, delay) {
  child <- parallel::mcparallel({
    tryCatch(
      {
        suppressMessages(eval(call))
        # A call that ends early waits for its interrupt.
        repeat {
          sqrt(2)
        }
      },
      interrupt = identity
    )
    cpu_seconds(Sys.getpid())
  })
  while ((sent <- cpu_seconds(child$pid)) < delay) {
    Sys.sleep(0.02)
  }
  tools::pskill(child$pid, tools::SIGINT)
  parallel::mccollect(child)[[1]] - sent
}

set.seed(1)
many <- ppp(runif(1e6), runif(1e6), square(1), check = FALSE)
few <- many[1:1000]
speckled <- few[owin(c(0, 1), c(0, 1), mask = matrix(runif(800^2) < 0.5, 800))]
g <- function(r) 1 + exp(-r / 0.02)
fit <- local_intensity(few, 1000, g)
sheet <- data.frame(
  sampler = 1:1000,
  distance = 0.008 * sqrt(2 * rexp(5e4)),
  size = 1 + rpois(5e4, 3)
)
calls <- alist(
  solve = local_intensity(many, 1e6, function(r) g(20 * r), basis = lattice_basis(3, 1 / 1000)),
  map = predict(fit, dimyx = 2500, positive = TRUE),
  mask = local_intensity(speckled, 1000, g),
  mesh = local_intensity(few, 1000, g, basis = mesh_basis(triangles = 1e5)),
  errors = predict(fit, se = TRUE, positive = TRUE, dimyx = 512),
  counts = predict_count(fit, quadrats(square(1), 8)),
  pcf = fit_pcf(many),
  areas = local_intensity(area_counts(quadratcount(many[1:1e5], 70)), method = "lgcp"),
  periods = local_intensity(many[1:5000], time = rep(1:100, 50), method = "lgcp"),
  types = local_intensity(many[1:2000] %mark% gl(4, 500), method = "lgcp"),
  smooths = local_intensity(many[1:5000] ~ s(x, y, k = 100), method = "lgcp"),
  sheet = local_intensity(transects(few, 0.02, sightings = sheet, scale = ~size), method = "lgcp")
)

worst <- 0
for (name in if (length(commandArgs(TRUE)) > 0) commandArgs(TRUE) else names(calls)) {
  whole <- sum(system.time(suppressMessages(eval(calls[[name]])))[1:2])
  delays <- whole * (seq_len(moments) - 0.5) / moments
  latencies <- vapply(delays, latency, 0, call = calls[[name]])
  cat(sprintf("%-7s%5.1f s in all; stopped after", name, whole), sprintf("%.2f", latencies), "\n")
  worst <- max(worst, latencies)
}
quit(status = as.integer(worst >= 1))
