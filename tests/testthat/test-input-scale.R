X <- uniform_points(200, holed_square)
n <- npoints(X)
shape <- function(k) function(x, y) k * n / 0.91 * (0.5 + x)
fit_of <- function(...) suppressMessages(local_intensity(...), "ppkrige_rescaled")
scale_of <- function(...) unname(summary(fit_of(..., tolerance = 0.1))$scale)

test_that("a shape is rescaled to the points, with a message, and agrees with a dense solve", {
  expect_message(
    fit <- local_intensity(X, shape(1e-6), smooth_g, tolerance = 1e-3),
    "multiplied by 1e\\+06",
    class = "ppkrige_rescaled"
  )
  h <- function(dx, dy) smooth_g(sqrt(dx^2 + dy^2)) - 1
  map <- predict(fit, locations = spots)
  expect_relative(map, extrapolated_prediction(X, shape(1), h, spots), 0.01)
  ratio <- predict(fit, locations = spots, type = "ratio")
  expect_equal(ratio * shape(1e-6)(spots$x, spots$y), map)
  expect_no_warning(predict(fit, locations = spots[1, ], type = "ratio"))
  expect_equal(summary(fit)$types$expected, 1e-6 * n)
  expect_output(print(fit), "`lambda` times 1e\\+06")
  expect_relative(sum(weight_function(fit, spots[1, ], locations = X)), map[1], 0.01)
})

test_that("clustering widens what is plausible, between a floor and a ceiling", {
  strong <- matern_g(0.1, 3)
  expect_equal(scale_of(X, shape(1.6), no_correlation), 1 / 1.6)
  expect_equal(scale_of(X, shape(1.6), strong), 1)
  expect_equal(scale_of(X, shape(3), strong), 1 / 3)
  expect_equal(scale_of(X, shape(1 / 3), strong), 3)
  expect_false(is_implausible(1.2e7, 1e7, 0))
  expect_identical(is_implausible(c(1, 1, 0, 0), c(3, 1e-4, 2, 50), 0), c(FALSE, TRUE, FALSE, TRUE))
})

test_that("the variance of a count matches its closed form", {
  # For h = a exp(-r^2 / s^2) on the unit square, the double integral is a product of two.
  one_way <- function(s) s * sqrt(pi) * (2 * pnorm(sqrt(2) / s) - 1) - s^2 * (1 - exp(-1 / s^2))
  patterns <- list(uniform_points(5, square(1)))
  exposure <- list(exposure_measure(square(1), as_surface(70, "lambda"), NULL, 0.01))
  for (s in c(0.002, 0.05, 2)) {
    found <- count_clustering(exposure, 70, list(function(r) 1 + 3 * exp(-(r / s)^2)), patterns)
    expect_relative(found$each, 3 * one_way(s)^2, 0.03)
  }
})

test_that("honest counts of the paper's scenario are plausible", {
  set.seed(1)
  counts <- replicate(300, npoints(simulate_imcp()))
  fit <- local_intensity(reference_case("matern-r09")$X, step_lambda, matern_g(0.09))
  clustering <- count_clustering(fit$moments$exposure, 910, fit$pcf, fit$patterns)$each
  expect_relative(sqrt(910 + 910^2 * clustering), sd(counts), 0.1)
  expect_false(any(is_implausible(counts, 910, clustering)))
})

test_that("a known mean, or no points, gives a warning and keeps lambda", {
  expect_warning(
    fit <- local_intensity(X, shape(10), no_correlation, mean = "known"),
    "used as it is",
    class = "ppkrige_scale"
  )
  expect_equal(predict(fit, locations = spots), shape(10)(spots$x, spots$y))
  expect_warning(local_intensity(X[0], 100, smooth_g), "no points", class = "ppkrige_scale")
  expect_message(local_intensity(X[0], 1e-6, smooth_g), "no points", class = "ppkrige_scale")
})

test_that("detection counts towards what is expected", {
  expect_equal(scale_of(X, shape(10), smooth_g, detection = 0.1), 1)
  expect_equal(scale_of(X, shape(1), smooth_g, detection = 0.1), 10)
})

test_that("each type has its own factor, and a common mean has one", {
  types <- list(a = X, b = uniform_points(200, holed_square, seed = 2))
  pcf <- scaled_pcfs(diag(2), names(types))
  expect_equal(scale_of(types, list(a = shape(1.1), b = shape(50)), pcf), c(1, 0.02))
  both <- list(a = shape(110), b = shape(90))
  expect_equal(scale_of(types, both, pcf, mean = "common"), c(0.01, 0.01))
  expect_warning(
    scale_of(types, list(a = shape(1.9), b = shape(0.1)), pcf, mean = "common"),
    "`lambda\\$b` expects",
    class = "ppkrige_scale"
  )
})

test_that("an inhibition is bounded by the rescaled intensity", {
  cells <- spatstat.data::cells
  r <- c(0.02, 0.1, 0.2)
  for (pcf in list(NULL, spatstat.model::ppm(cells, ~1, spatstat.model::Strauss(0.1)))) {
    g <- function(lambda) {
      suppressMessages(local_intensity(cells, lambda, pcf, tolerance = 0.1))$pcf[[1]](r)
    }
    expect_relative(g(1e-3), g(42), 1e-6)
    expect_relative(g(1e5), g(42), 1e-6)
  }
})

test_that("hidden points have no part in the rescaling of a refit", {
  west <- owin(c(0, 0.3), c(0, 1))
  crowded <- superimpose(X, uniform_points(40, west, seed = 3), W = holed_square)
  predicted <- function(X) {
    counts <- cross_validate(fit_of(X, shape(1e4), smooth_g), list(west = west))$counts
    counts[c("local", "se", "trend")]
  }
  expect_equal(predicted(crowded), predicted(X))
})

test_that("replicates of another intensity give a warning", {
  fit <- local_intensity(X, shape(1), smooth_g)
  counted <- function(...) lapply(c(...), function(count) list(list(x = numeric(count))))
  expect_no_warning(check_replicate_counts(fit, counted(60, 200, 400)))
  expect_warning(check_replicate_counts(fit, counted(2000, 2400)), class = "ppkrige_scale")
})
