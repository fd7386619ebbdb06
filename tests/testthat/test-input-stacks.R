skip_if_not_installed("spatstat.random")

flocks <- withr::with_seed(1, spatstat.random::rThomas(30, 0.03, 10))[holed_square]
rows <- flocks[rep(seq_len(npoints(flocks)), 6)]

test_that("flocks of six have six times the total and the error of single points", {
  for (method in c("linear", "lgcp")) {
    single <- quiet_fit(flocks, method = method)
    said <- capture_messages(sixfold <- local_intensity(rows, method = method))
    expect_match(said, "coincide with others: up to 6 ", all = FALSE)
    columns <- c("total", "se")
    expect_relative(
      predict_count(sixfold, hole)[columns],
      6 * predict_count(single, hole)[columns],
      0.03
    )
    map <- function(fit) allow_negative(predict(fit, locations = spots, se = TRUE))
    expect_relative(map(sixfold), lapply(map(single), `*`, 6), 0.04, rms = TRUE)
    expect_output(print(sixfold), "Points in groups")
  }
})

test_that("one address with many points leaves the total near the density", {
  even <- withr::with_seed(2, spatstat.random::runifpoint(400, holed_square))
  stacked <- even[c(1:400, rep(1, 59))]
  # The dispersion is the mean size of a point's stack.
  expect_relative(find_stacks(list(stacked))$dispersion, (399 + 60^2) / 459, 0.02)
  for (method in c("linear", "lgcp")) {
    count <- predict_count(quiet_fit(stacked, method = method), hole)
    expect_relative(count$total, 459 * 0.09 / 0.91, 0.2)
  }
})

test_that("rounded coordinates are not taken for groups", {
  even <- withr::with_seed(3, spatstat.random::runifpoint(3000))
  rounded <- ppp(round(40 * even$x) / 40, round(40 * even$y) / 40, check = FALSE)
  expect_gt(sum(duplicated(rounded)), 1000)
  expect_identical(find_stacks(list(rounded))$dispersion, 1)
})

test_that("a given pair correlation keeps its meaning, with a warning", {
  expect_warning(
    fit <- quiet_fit(rows, pcf = no_correlation),
    "too small",
    class = "ppkrige_coincident"
  )
  expected <- npoints(rows) * 0.09 / 0.91
  expect_relative(predict_count(fit, hole)$se, sqrt(expected / 0.91), 0.001)
})

test_that("a fold of flocks is fitted as flocks", {
  fit <- quiet_fit(rows)
  again <- refit_to(fit, list(rows[owin(c(0, 1), c(0, 0.7))]), NULL)
  expect_relative(again$dispersion, 6, 0.05)
})

test_that("clusters that are finer than the map count as groups, and others do not", {
  withr::local_seed(3)
  parents <- spatstat.random::runifpoint(80, holed_square)
  around <- function(width) {
    scatter <- function(at) rep(at, 15) + stats::rnorm(1200, 0, width)
    ppp(scatter(parents$x), scatter(parents$y), c(-1, 2), c(-1, 2))[holed_square]
  }
  tight <- around(0.001)
  said <- capture_messages(fit <- local_intensity(tight, method = "lgcp"))
  expect_match(said, "groups of about 15", all = FALSE)
  columns <- c("total", "se")
  of_parents <- predict_count(quiet_fit(parents, method = "lgcp"), hole)[columns]
  expect_relative(predict_count(fit, hole)[columns], 15 * of_parents, 0.05)
  # The parents are Poisson. An estimate of their pair correlation from 80 points is not quite 1.
  hidden <- 80 * spatstat.geom::area(hole) / spatstat.geom::area(holed_square)
  exact <- 15 * c(hidden, sqrt(hidden + hidden^2 / 80))
  expect_relative(unname(unlist(predict_count(quiet_fit(tight), hole)[columns])), exact, 0.1)
  # Their pairs are in the dispersion, so the pair correlation must not hold them too.
  expect_lt(quiet_fit(tight)$pcf[[1]](0), 3)
  dispersion <- function(X) with_tight_clusters(find_stacks(list(X)), list(X), "")$dispersion
  others <- list(around(0.01), spatstat.data::bei, spatstat.random::runifpoint(1e5))
  expect_identical(vapply(others, dispersion, 0), c(1, 1, 1))
  settings <- check_settings("estimated", lattice_basis(spacing = 0.0005), 0.1, 1, "lgcp")
  expect_identical(method_stacks(settings$method, list(tight), settings)$dispersion, 1)
})
