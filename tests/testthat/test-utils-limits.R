# The size limits, a shortage of memory, time limits and the progress line.

test_that("each limit refuses what is past it, and can be raised", {
  X <- uniform_points(20, holed_square)
  marks(X) <- gl(2, 10, labels = c("a", "b"))
  cross <- function(r) (1 + smooth_g(r)) / 2
  g <- matrix(list(smooth_g, cross, cross, smooth_g), 2, dimnames = rep(list(c("a", "b")), 2))
  map <- function() {
    basis <- lattice_basis(degree = 1, spacing = 1 / 8)
    predict_local_intensity(X, list(a = 10, b = 10), g, dimyx = 5, basis = basis, positive = TRUE)
  }
  sizes <- c(points = 20, unknowns = 2 * 9^2, pixels = 25, vertices = 8, types = 2)
  # The other three are in test-survey-areas.R, test-input-periods.R and test-survey-sheet.R.
  expect_setequal(c(names(sizes), "areas", "periods", "sightings"), names(default_limits))
  for (what in names(sizes)) {
    option <- paste0("ppkrige.max_", what)
    with_limit <- function(limit) withr::with_options(setNames(list(limit), option), map())
    expect_error(with_limit(sizes[[what]] - 1), option, class = "ppkrige_limit")
    expect_length(with_limit(sizes[[what]]), 2)
    expect_length(with_limit(Inf), 2)
    expect_error(with_limit("many"), option, class = "ppkrige_bad_argument")
  }
})

test_that("pixels are counted in every form that they take", {
  fit <- local_intensity(spatstat.data::redwood, 62, smooth_g)
  centres <- list(x = (1:5 - 0.5) / 5, y = (1:4 - 4.5) / 4)
  grid <- expand.grid(centres)
  forms <- list(
    list(xy = centres),
    list(xy = as.mask(Window(spatstat.data::redwood), dimyx = c(4, 5))),
    list(locations = grid),
    list(locations = as.matrix(grid))
  )
  for (form in forms) {
    with_limit <- function(limit) {
      withr::local_options(ppkrige.max_pixels = limit)
      do.call(predict, c(list(fit, positive = TRUE), form))
    }
    expect_error(with_limit(19), "20 pixels", class = "ppkrige_limit")
    expect_no_error(with_limit(20))
  }
})

test_that("a mask counts the vertices of its outline", {
  expect_equal(mask_vertices(matrix(TRUE, 3, 5)), 4)
  expect_equal(mask_vertices(matrix(c(TRUE, TRUE, TRUE, FALSE), 2)), 6)
  expect_equal(mask_vertices(diag(3) == 1), 12)
  steps <- owin(c(0, 1), c(0, 1), mask = diag(3) == 1)
  withr::local_options(ppkrige.max_vertices = 11)
  expect_error(check_window(steps), "12 vertices", class = "ppkrige_limit")
})

test_that("work that memory cannot hold is refused, and R goes on", {
  skip_on_cran()
  skip_if(Sys.info()[["sysname"]] != "Linux")
  script <- withr::local_tempfile()
  code <- quote({
    X <- spatstat.data::redwood
    fit <- function(...) ppkrige::local_intensity(X, 62, function(r) 1 + exp(-20 * r), ...)
    fine <- ppkrige::lattice_basis(spacing = 1 / 3000)
    cat(class(tryCatch(fit(basis = fine, threads = 2), error = identity))[1], class(fit()))
  })
  writeLines(deparse(code), script)
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"))
  rscript <- shQuote(c(file.path(R.home("bin"), "Rscript"), script))
  command <- paste("ulimit -v 1200000; OPENBLAS_NUM_THREADS=1", rscript[1], rscript[2])
  expect_identical(system(command, intern = TRUE), "ppkrige_limit local_intensity")
})

# Solves until the time is up, nearly all of it in the core.
solve_for <- function(seconds) {
  fit <- local_intensity(spatstat.data::redwood, 62, smooth_g, basis = lattice_basis(1, 1 / 300))
  targets <- list(x = 0.5, y = -0.5)
  patterns <- rep(list(core_pattern(fit)), 1e4)
  control <- core_control(1)
  setTimeLimit(elapsed = seconds)
  on.exit(setTimeLimit())
  from_core(rust_replicate(fit$solution, fit$moments, patterns, targets, 1e-9, control))
}

test_that("a long solve shows its progress, wipes it, and obeys a time limit", {
  skip_on_cran()
  withr::local_options(ppkrige.progress = TRUE)
  shown <- capture.output(expect_error(solve_for(4), class = "ppkrige_stopped"), type = "message")
  expect_match(shown, "\rppkrige: [0-9]+ s, .*\r +\r$")
})

test_that("no progress is shown unless it is wanted", {
  skip_on_cran()
  withr::local_options(ppkrige.progress = FALSE)
  shown <- capture.output(expect_error(solve_for(2.5), class = "ppkrige_stopped"), type = "message")
  expect_length(shown, 0)
})
