bases <- list(lattice_basis(), lattice_basis(1), mesh_basis(1, 1500), mesh_basis(3, 200))
# In the hole, among the points, beside the window, and beyond all reach.
places <- data.frame(x = c(0.38, 0.8, 1.04, 30), y = c(0.5, 0.2, 0.7, 30))

predicted_at <- function(fit, at) allow_negative(predict(fit, locations = at))

# The edges of these pixels fall on those of the hole, and on the step of the intensity.
against <- function(w, density) sum(w$v * as.im(density, w)$v, na.rm = TRUE) * w$xstep * w$ystep

test_that("the weights sum to the prediction, and integrate to the intensity in RMS", {
  skip_on_cran()
  # The tolerance is a relative RMS over the fit's window, which these places sample evenly.
  in_hole <- expand.grid(x = 0.35 + 0.075 * (1:4 - 0.5), y = 0.35 + 0.1 * (1:3 - 0.5))
  for (name in c("matern-r09", "cusp")) {
    case <- reference_case(name)
    for (basis in bases) {
      fit <- local_intensity(case$X, step_lambda, case$g, hole, basis = basis)
      sums <- colSums(weight_function(fit, places, locations = case$X))
      expect_lt(max(abs(sums - predicted_at(fit, places))) / 1000, fit$tolerance)
      images <- weight_function(fit, rbind(places[2:3, ], in_hole), dimyx = 200)
      integrals <- vapply(images, against, 0, step_lambda)
      expect_relative(integrals[1:2], 400, fit$tolerance)
      expect_relative(integrals[-(1:2)], step_lambda(in_hole$x), fit$tolerance, rms = TRUE)
      # The help allows a single place three times the tolerance.
      expect_relative(integrals[-(1:2)], step_lambda(in_hole$x), 3 * fit$tolerance)
    }
  }
})

test_that("a smaller tolerance tightens the integral of the weights at a single place", {
  case <- reference_case("matern-r09")
  fit <- local_intensity(case$X, step_lambda, case$g, hole, tolerance = 1e-3)
  integral <- against(weight_function(fit, places[1, ], dimyx = 400), step_lambda)
  expect_relative(integral, 1600, 1e-3)
})

test_that("a weight is what a dense solve predicts from one point there", {
  lambda <- function(x, y) 60 + 60 * x
  X <- uniform_points(80, holed_square)
  h <- function(dx, dy) smooth_g(sqrt(dx^2 + dy^2)) - 1
  dense <- vapply(1:4, function(i) extrapolated_prediction(X[i], lambda, h, places[1, ]), 0)
  for (basis in list(lattice_basis(), mesh_basis(3))) {
    fit <- local_intensity(X, lambda, smooth_g, basis = basis, tolerance = 1e-3)
    weights <- c(weight_function(fit, places[1, ], locations = X[1:4]))
    expect_relative(weights, dense, 0.01, rms = TRUE)
  }
})

test_that("a known mean has an intercept, and no correlation gives even weights", {
  X <- uniform_points(80, holed_square)
  for (basis in bases[c(1, 4)]) {
    fit <- local_intensity(X, 90, smooth_g, mean = "known", basis = basis)
    w <- weight_function(fit, places, locations = X)
    sums <- unname(colSums(w)) + attr(w, "intercept")
    expect_relative(sums, predicted_at(fit, places), 1e-3)

    flat <- local_intensity(X, 90, function(r) 1 + 0 * r, basis = basis)
    expect_equal(range(weight_function(flat, c(0.5, 0.5))), rep(1 / 0.91, 2))
  }
})

test_that("types and detection weigh every type's points", {
  X <- list(a = uniform_points(60, square(1)), b = uniform_points(40, holed_square, 2))
  cross <- function(r) 1 + 0.6 * exp(-(r / 0.15)^2)
  pcf <- matrix(list(smooth_g, cross, cross, smooth_g), 2, dimnames = list(names(X), names(X)))
  lambda <- list(a = 90, b = 60)
  for (basis in bases[c(1, 4)]) {
    fit <- local_intensity(X, lambda, pcf, detection = 0.7, basis = basis)
    on <- function(type) weight_function(fit, places[1, ], of = "b", locations = X[[type]])[[type]]
    expect_relative(sum(on("a"), on("b")), predicted_at(fit, places[1, ])$b, 1e-3)
    w <- weight_function(fit, places[1, ], of = "b", dimyx = 200)
    expect_lt(abs(against(w$a, 0.7 * 90)), 0.005 * 60)
    expect_relative(against(w$b, 0.7 * 60), 60, 0.005)
    expect_equal(c(mean(is.na(w$a$v)), mean(is.na(w$b$v))), c(0, 0.09))
  }
  expect_error(weight_function(fit, c(0, 0)), "\"a\", \"b\"", class = "ppkrige_bad_argument")
})

test_that("plots far apart, and many places at once, give the same weights", {
  case <- scattered_plots(3)
  at <- coords(case$X)[round(seq(1, npoints(case$X), length.out = 60)), ] + 4
  for (basis in list(lattice_basis(), mesh_basis(1, 900))) {
    fit <- local_intensity(case$X, case$lambda, case$g, Window(case$X), basis = basis)
    w <- weight_function(fit, at, locations = case$X)
    expect_relative(unname(colSums(w)), predicted_at(fit, at), 1e-3)
    expect_relative(w$at7, c(weight_function(fit, at[7, ], locations = case$X)), 1e-3)
  }
})

test_that("the plot has a signed scale that keeps its place in view, and bad input is named", {
  fit <- local_intensity(uniform_points(30, square(1)), 30, smooth_g)
  scale <- signed_log(250, 3)
  expect_equal(scale$ticks, c(-100, -10, -1, 0, 1, 10, 100))
  expect_equal(scale$transform(c(-250, 0, 2.25)), c(-log10(1001), 0, 1))
  withr::local_pdf(NULL)
  w <- weight_function(fit, c(y = 0.5, x = 1.6), dimyx = 20)
  expect_identical(plot(w), w)
  expect_gt(par("usr")[2], 1.6)
  expect_named(plot(weight_function(fit, places[1:2, ], dimyx = 20)), c("at1", "at2"))

  expect_error(weight_function(fit, c(1, NA)), "`at`", class = "ppkrige_bad_argument")
  expect_error(weight_function(fit, places[0, ]), "no place", class = "ppkrige_bad_argument")
  expect_error(weight_function(fit, c(0, 0), of = "a"), "only one", class = "ppkrige_bad_argument")
  expect_error(weight_function(fit, c(0, 0), dimxy = 9), "dimyx", class = "ppkrige_bad_argument")
})
