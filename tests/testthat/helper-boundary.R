# Calls to the core are recorded, and replayed in an R that has loaded nothing else. Its heap is
# small, so gctorture and valgrind are quick.

core_entry_points <- function() ls(asNamespace("ppkrige"), pattern = "^rust_")

# For each call that `code` makes to the core: its entry point, its arguments and its reply.
record_core_calls <- function(code) {
  calls <- list()
  keep <- function(name, frame, reply) {
    arguments <- mget(names(formals(get(name, asNamespace("ppkrige")))), frame)
    calls[[length(calls) + 1]] <<- list(name = name, arguments = unname(arguments), reply = reply)
  }
  for (name in core_entry_points()) {
    exit <- bquote(.(keep)(.(name), environment(), returnValue()))
    suppressMessages(trace(name, exit = exit, print = FALSE, where = asNamespace("ppkrige")))
  }
  on.exit(suppressMessages(untrace(core_entry_points(), where = asNamespace("ppkrige"))))
  force(code)
  calls
}

# The replies to `calls` from a new R. `options` go on its command line.
replay_core_calls <- function(calls, torture, options = character()) {
  files <- withr::local_tempfile(fileext = c(".R", ".calls", ".replies"))
  saveRDS(calls, files[2])
  code <- bquote({
    dyn.load(.(getLoadedDLLs()[["ppkrige"]][["path"]]))
    replies <- lapply(readRDS(.(files[2])), function(call) {
      arguments <- c(paste0("wrap__", call$name), call$arguments, PACKAGE = "ppkrige")
      gctorture(.(torture))
      on.exit(gctorture(FALSE))
      do.call(.Call, arguments)
    })
    saveRDS(replies, .(files[3]))
  })
  writeLines(deparse(code), files[1])
  withr::local_envvar(R_DEFAULT_PACKAGES = "NULL", R_ENABLE_JIT = "0", R_TESTS = "")
  arguments <- shQuote(c("--vanilla", "--no-echo", options, "-f", files[1]))
  stopifnot(system2(file.path(R.home("bin"), "R"), arguments) == 0)
  readRDS(files[3])
}

# Small jobs that between them reach every entry point, and a failure.
exercise_core <- function() {
  withr::local_seed(1)
  withr::local_options(ppkrige.threads = 2)
  X <- uniform_points(40, holed_square)
  lambda <- function(x, y) 30 + 20 * x
  fit <- local_intensity(X, lambda, smooth_g, basis = lattice_basis(spacing = 0.1))
  predict(fit, dimyx = 4, se = TRUE, positive = TRUE)
  predict_count(fit, hole)
  predict_replicates(fit, list(X), dimyx = 2, positive = TRUE)
  weight_function(fit, list(x = 0.5, y = 0.5), dimyx = 4)
  check_accuracy(fit, nsim = 2, regions = hole)
  fit_pcf(spatstat.data::redwood)
  fit_pcf(spatstat.data::cells, "inhibitory")
  posterior <- local_intensity(X, lambda, lgcp_g(), method = "lgcp", tolerance = 0.05)
  predict(posterior, dimyx = 4)
  predict_count(posterior, hole)
  simulate(posterior, window = hole)
  simulate(posterior, type = "ratio", dimyx = 4)
  no_change <- function(r, lag) lgcp_g()(r)
  yearly <- local_intensity(X, 20, no_change, method = "lgcp", tolerance = 0.1, time = rep(1:2, 20))
  predict(yearly, dimyx = 4, time = 3)
  by_area <- area_counts(spatstat.geom::quadratcount(X, 3)) ~ x
  predict_count(suppressMessages(local_intensity(by_area, pcf = smooth_g, tolerance = 0.1)), hole)
  marked <- spatstat.geom::setmarks(X, gl(2, 20))
  two_types <- suppressMessages(local_intensity(marked, method = "lgcp", tolerance = 0.2))
  predict(two_types, dimyx = 4, type = "risk", relative_to = "1")
  posts <- spatstat.geom::ppp(1:3 / 4, 1:3 / 4, marks = c(0, 1, 3))
  sheet <- data.frame(sampler = 1:3, distance = 0.04 * stats::qnorm(stats::ppoints(30))^2 / 2)
  effort <- suppressWarnings(transects(posts, 0.1, sightings = sheet, scale = ~marks))
  sighted <- suppressMessages(local_intensity(
    effort,
    pcf = lgcp_g(),
    method = "lgcp",
    tolerance = 0.1
  ))
  simulate(sighted, window = hole)
  searched <- transects(posts, 0.1, "uniform", visits = 2)
  located <- suppressMessages(local_intensity(
    spatstat.geom::ppp(0.3, 0.3),
    30,
    smooth_g,
    observed = searched,
    tolerance = 0.1
  ))
  suppressWarnings(plan_survey(located, searched, n = 1, target = hole))
  on_mesh <- local_intensity(X, lambda, smooth_g, basis = mesh_basis(triangles = 60))
  mesh <- read_msh(write_msh(as_mesh(on_mesh), withr::local_tempfile()))
  local_intensity(X, lambda, smooth_g, basis = mesh_basis(mesh = mesh))
  withr::with_pdf(NULL, plot(mesh))
  masked <- X[as.mask(holed_square, dimyx = 9)]
  try(local_intensity(masked, 50, function(r) 1 * (r > 0.2)), silent = TRUE)
}
