case <- posterior_case()
fit <- lgcp_fit(case$X, pcf = case$g)
estimated <- lgcp_fit(case$X)
places <- case$map[c("x", "y")]

test_that("the mean and the standard deviation are those of the exact posterior", {
  map <- predict(fit, locations = places, se = TRUE)
  expect_relative(map$estimate, case$map$mean, 0.02, rms = TRUE)
  expect_relative(map$se, case$map$sd, 0.1, rms = TRUE)
  expect_lte(fit$error, fit$tolerance)
  once <- suppressMessages(predict_local_intensity(
    case$X,
    pcf = case$g,
    method = "lgcp",
    locations = places,
    se = TRUE
  ))
  expect_identical(once, map)
})

test_that("the map adds up to the number of points", {
  expect_relative(map_total(fit), 440, 0.005)
  expect_relative(map_total(estimated), 440, 0.005)
  p <- function(x, y) 0.9 - 0.6 * y
  expect_relative(map_total(lgcp_fit(case$X, detection = p), weight = p), 440, 0.005)
  nests <- unmark(spatstat.data::gorillas)
  # A level that is tied to the count holds the map far away, and lets this total stray a little.
  tied <- lgcp_fit(nests)
  expect_relative(map_total(tied), seen_totals(tied), 0.005)
  expect_relative(seen_totals(tied), 647, 0.01)
})

test_that("with no field the level has its closed form", {
  flat <- predict(lgcp_fit(case$X, pcf = no_correlation), locations = spots, se = TRUE)
  expect_relative(flat$estimate, rep(440 / 0.91, 5), 1e-4)
  expect_relative(flat$se, rep(440 / 0.91 * sqrt(expm1(1 / 440)), 5), 1e-3)
})

test_that("far from the points, a known mean leaves the prior", {
  known <- lgcp_fit(case$X, 500, case$g, mean = "known")
  far <- predict(known, locations = data.frame(x = 2, y = 0.5), se = TRUE)
  expect_relative(far, list(estimate = 500, se = 500 * sqrt(expm1(1.5))), 1e-4)
  expect_length(coef(known), 0)
})

test_that("seeing no points lowers a known mean, and leaves no level to estimate", {
  empty <- case$X[integer()]
  known <- lgcp_fit(empty, 3, case$g, mean = "known")
  at <- data.frame(x = c(0.15, 2), y = 0.5)
  values <- predict(known, locations = at)
  expect_lt(values[1], 0.8 * 3)
  expect_relative(values[2], 3, 1e-4)
  expect_error(lgcp_fit(empty, 3, case$g), "mean = \"known\"", class = "ppkrige_no_points")
})

test_that("the types of map are multiples of each other", {
  lambda <- function(x, y) 400 + 400 * x
  seen <- lgcp_fit(case$X, lambda, case$g, detection = 0.8)
  at <- function(type) unlist(predict(seen, locations = spots, type = type, se = TRUE))
  missed <- ifelse(inside.owin(spots$x, spots$y, hole), 1, 0.2)
  expect_equal(at("intensity"), at("ratio") * lambda(spots$x, spots$y))
  expect_equal(at("missed"), at("intensity") * missed)
})

test_that("an offset's scale, and a constant detection, change only the level", {
  map <- predict(fit, locations = places)
  scaled <- lgcp_fit(case$X, 7, case$g)
  expect_relative(predict(scaled, locations = places), map, 0.005, rms = TRUE)
  expect_relative(coef(scaled), coef(fit) - log(7), 1e-3)
  halved <- lgcp_fit(case$X, pcf = case$g, detection = 0.5)
  expect_relative(predict(halved, locations = places), 2 * map, 0.005, rms = TRUE)
  expect_relative(coef(halved), coef(fit) + log(2), 1e-3)
})

test_that("the estimated covariance is near the true one", {
  field <- summary(estimated)$field
  expect_true(field$estimated)
  expect_relative(field$variance, 1.5, 0.4)
  # The range from one pattern has an error of about a fifth.
  patterns <- withr::with_seed(1, lgcp_patterns(7, 500, case$g))
  ranges <- vapply(patterns, function(X) summary(lgcp_fit(X, tolerance = 0.05))$field$range, 0)
  expect_relative(mean(ranges), 0.15 * sqrt(log(10)), 0.3)
  expect_relative(predict(estimated, locations = places), case$map$mean, 0.15, rms = TRUE)
})

test_that("a pattern so large that one block starts its fit gives its true covariance", {
  skip_on_cran()
  withr::local_seed(1)
  # White noise under a Gaussian filter has the covariance exp(-(r / 6)^2), in pixels.
  bell <- exp(-2 * (pmin(0:599, 600:1) / 6)^2)
  filter <- stats::fft(outer(bell, bell)) / sum(bell^2)
  field <- Re(stats::fft(filter * stats::fft(matrix(rnorm(600^2), 600)), inverse = TRUE)) / 600^2
  X <- spatstat.random::rpoispp(im(exp(field - 0.5) / 3))
  found <- summary(lgcp_fit(X, tolerance = 0.05))$field
  expect_relative(found$variance, var(c(field)), 0.06)
  # The scales that are mixed lie a factor of 2 apart.
  expect_relative(found$range, 6 * sqrt(log(10)), sqrt(2) - 1)
})

test_that("a fit does not depend on the unit or the origin", {
  move <- function(x) spatstat.geom::affine(x, diag(1000, 2), c(512e3, 5043e3))
  there <- data.frame(x = 512e3 + 1000 * places$x, y = 5043e3 + 1000 * places$y)
  moved <- lgcp_fit(move(case$X))
  map <- predict(moved, locations = there, se = TRUE)
  expected <- predict(estimated, locations = places, se = TRUE)
  expect_relative(lapply(map, `*`, 1e6), expected, 1e-3)
  expect_relative(summary(moved)$field$range, 1000 * summary(estimated)$field$range, 1e-3)
  expect_relative(coef(moved), coef(estimated) - log(1e6), 1e-3)
  expect_relative(predict_count(moved, move(hole)), predict_count(estimated, hole), 0.01)
})

test_that("a fit leaves R's random numbers alone, and does not depend on them or on the threads", {
  results <- lapply(1:2, function(threads) {
    withr::local_seed(threads)
    before <- .Random.seed
    fit <- lgcp_fit(case$X, threads = threads)
    result <- list(
      predict(fit, dimyx = 8, se = TRUE, threads = threads),
      predict_count(fit, hole, threads = threads),
      simulate(fit, 2, seed = 1, threads = threads),
      simulate(fit, 2, seed = 1, type = "ratio", dimyx = 8, threads = threads)
    )
    expect_identical(.Random.seed, before)
    result
  })
  expect_identical(results[[1]], results[[2]])
})

test_that("a saved fit gives the same answers", {
  file <- withr::local_tempfile()
  saveRDS(estimated, file)
  answers <- function(fit) {
    list(
      predict(fit, dimyx = 8, se = TRUE),
      predict_count(fit, hole),
      simulate(fit, seed = 1),
      summary(fit)
    )
  }
  expect_identical(answers(readRDS(file)), answers(estimated))
})

test_that("the summary gives the variance and the range of a given field", {
  field <- list(variance = 1.5, range = 0.15 * sqrt(log(10)), estimated = FALSE)
  expect_relative(summary(fit)$field, field, 1e-3)
  expect_output(print(fit), "held fixed\nField: variance 1.5 .*range 0.228 units")
  expect_output(print(summary(estimated)), "covariance estimated.*\\(Intercept\\)")
  withr::local_pdf(NULL)
  expect_equal(plot(fit, dimyx = 8), predict(fit, dimyx = 8))
})

test_that("what the method lacks is refused, with the remedy", {
  refused <- function(code, text) expect_error(code, text, fixed = TRUE, class = "ppkrige_method")
  refused(lgcp_fit(spatstat.data::amacrine, pcf = smooth_g), "Leave out `pcf`")
  refused(lgcp_fit(case$X, basis = mesh_basis()), "Leave out `basis`")
  refused(lgcp_fit(case$X, basis = lattice_basis(1)), "Leave out `basis`")
  refused(weight_function(fit, c(0.5, 0.5)), "method = \"linear\"")
  refused(predict_replicates(fit, list(case$X)), "method = \"linear\"")
  linear <- quiet_fit(case$X, pcf = smooth_g)
  for (use in list(coef, vcov, confint, simulate)) {
    refused(use(linear), "method = \"lgcp\"")
  }
  refused(predict_exceedance(linear, 1), "method = \"lgcp\"")
  refused(predict_quantile(linear, 0.5), "method = \"lgcp\"")
  expect_error(local_intensity(case$X, method = "inla"), "lgcp", class = "ppkrige_bad_argument")
})

test_that("a posterior that is not found is an error, and never a map", {
  nowhere <- function(x, y) pmax(x - 0.5, 0)
  cornered <- ppp(0.1 + 1e-3 * cospi(1:60 / 30), 0.1 + 1e-3 * sinpi(1:60 / 30))
  expect_error(lgcp_fit(cornered, nowhere), "near zero", class = "ppkrige_no_convergence")
})

test_that("no locations give no values", {
  expect_identical(predict(fit, locations = spots[0, ]), numeric())
  expect_identical(predict_exceedance(fit, 1, locations = spots[0, ]), numeric())
})

test_that("the linear method's warning of negative values names this one", {
  linear <- quiet_fit(case$X, pcf = case$g)
  expect_warning(predict(linear, dimyx = 40), "method = \"lgcp\"", class = "ppkrige_negative")
})
