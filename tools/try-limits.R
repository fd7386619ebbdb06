# Tries each size limit, and then a shortage of memory within the limits, under `ulimit -v`.
# A refusal must be a classed error, and R must work afterwards. Linux only.
suppressPackageStartupMessages(library(ppkrige))
g <- function(r) 1 + exp(-(r / 0.02)^2)
few <- spatstat.data::redwood
# In megabytes. The smallest solve, which shows that R goes on, asks for 210.
least_spare <- 250

# `ulimit -S -v` for this process: what it has now, and so many megabytes more.
limit_memory <- function(spare) {
  used <- as.numeric(gsub("\\D", "", grep("^VmSize", readLines("/proc/self/status"), value = TRUE)))
  limit <- sprintf("--as=%.0f:", 1024 * used + 1e6 * spare)
  stopifnot(system2("prlimit", c("--pid", Sys.getpid(), limit)) == 0)
}

# Calls predict_local_intensity() in a forked child, which alone dies if an allocation aborts.
attempt <- function(arguments, spare) {
  arguments <- c(arguments, list(X = few, lambda = 62, pcf = g, positive = TRUE, threads = 2))
  arguments <- arguments[!duplicated(names(arguments))]
  # Garbage that the child could free would add to what it has to spare.
  gc()
  child <- parallel::mcparallel({
    limit_memory(spare)
    seconds <- system.time(gcFirst = FALSE, {
      outcome <- tryCatch(
        class(suppressMessages(do.call(predict_local_intensity, arguments)))[1],
        error = function(e) {
          if (inherits(e, "ppkrige_limit")) "refused" else conditionMessage(e)
        }
      )
    })
    gc()
    # R keeps the address space of a heap that has grown, and of packages that it has loaded.
    limit_memory(least_spare)
    stopifnot(is.im(predict_local_intensity(few, 62, g, positive = TRUE, threads = 1)))
    list(outcome = outcome, seconds = seconds[["elapsed"]])
  })
  answer <- suppressWarnings(parallel::mccollect(child))[[1]]
  if (is.list(answer)) answer else list(outcome = paste("R did not go on", answer), seconds = NA)
}

scatter <- function(n, ...) ppp(runif(n), runif(n), square(1), ..., check = FALSE)
circle <- function(n) {
  angle <- 2 * pi * seq_len(n) / n
  owin(poly = list(x = cos(angle), y = sin(angle)), check = FALSE)
}
speckle <- function(n) owin(c(0, 1), c(0, 1), mask = matrix(runif(n^2) < 0.5, n))

sheet_of <- function(n) {
  data.frame(sampler = sample.int(62, n, TRUE), distance = 0.1 * rbeta(n, 2, 3))
}

past_a_limit <- alist(
  points = list(X = scatter(2e7 + 1)),
  "unknowns, lattice" = list(basis = lattice_basis(spacing = 2e-4)),
  "unknowns, mesh" = list(basis = mesh_basis(triangles = 1e8)),
  "pixels, dimyx" = list(dimyx = 8400),
  "pixels, eps" = list(eps = 1e-4),
  "pixels, xy" = list(xy = list(x = 1:9000 / 9001, y = -(9000:1) / 9001)),
  "pixels, locations" = list(locations = list(x = numeric(7e7 + 1), y = numeric(7e7 + 1))),
  "vertices, window" = list(window = circle(2e6 + 1)),
  "vertices, X" = list(X = ppp(0, 0, window = circle(2e6 + 1), check = FALSE)),
  "vertices, mask" = list(X = scatter(50)[speckle(2000)]),
  types = list(X = scatter(170, marks = gl(17, 10))),
  periods = list(X = scatter(900), time = 1:900, method = "lgcp", pcf = NULL),
  smooths = list(X = scatter(900) ~ s(x, y, k = 400), lambda = NULL),
  # These two are refused as they are made.
  areas = list(X = quote(area_counts(im(matrix(1, 400, 400))))),
  sightings = list(X = bquote(transects(few, 0.1, sightings = .(sheet_of(1e5 + 1)))))
)
within_the_limits <- alist(
  points = list(X = scatter(4e6), lambda = 4e6, pcf = function(r) 1 + 1e-3 * (g(r) - 1)),
  unknowns = list(basis = lattice_basis(spacing = 1 / 1000)),
  mesh = list(basis = mesh_basis(triangles = 2e5)),
  pixels = list(dimyx = 2500),
  types = list(X = scatter(800, marks = gl(8, 100)), lambda = NULL, pcf = NULL, dimyx = 1200),
  se = list(se = TRUE, basis = lattice_basis(spacing = 1 / 100)),
  areas = list(X = area_counts(quadratcount(scatter(2e4), 50)), lambda = NULL),
  periods = list(
    X = scatter(4000),
    time = rep(1:40, 100),
    method = "lgcp",
    lambda = NULL,
    pcf = NULL,
    tolerance = 0.05
  ),
  sightings = list(X = transects(few, 0.1, "hazard-rate", sightings = sheet_of(5e4)), lambda = NULL)
)

set.seed(1)
invisible(predict_local_intensity(few, 62, g, positive = TRUE))
invisible(loadNamespace("mgcv"))
failures <- 0
show <- function(name, spare, result, is_good) {
  verdict <- if (is_good) "ok" else "FAILED"
  cat(sprintf(
    "%-7s%-18s%5d MB %6.2f s  %s\n",
    verdict,
    name,
    spare,
    result$seconds,
    result$outcome
  ))
  failures <<- failures + !is_good
}

cat("Past a limit: refused within a second, with little memory to spare\n")
for (name in names(past_a_limit)) {
  result <- attempt(eval(past_a_limit[[name]]), least_spare)
  show(name, least_spare, result, result$outcome == "refused" && result$seconds < 1)
}

cat("Within the limits: an error that speaks of memory, until there is enough\n")
for (name in names(within_the_limits)) {
  arguments <- eval(within_the_limits[[name]])
  for (spare in round(least_spare * 1.25^(0:11))) {
    result <- attempt(arguments, spare)
    is_done <- result$outcome %in% c("im", "imlist", "list")
    show(name, spare, result, is_done || grepl("^refused|^cannot allocate", result$outcome))
    if (is_done) break
  }
}
quit(status = as.integer(failures > 0))
