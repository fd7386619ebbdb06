for (name in names(reference_cases)) {
  test_that(paste(name, "has the reference's standard errors and count"), {
    case <- reference_case(name)
    fit <- local_intensity(case$X, step_lambda, case$g, hole)
    known <- !is.na(case$map$se)
    map <- predict(fit, dimyx = 32, se = TRUE, positive = TRUE)
    expect_named(map, c("estimate", "se"))
    expect_relative(c(map$se$v)[known], case$map$se[known], 0.01)
    at <- predict(fit, locations = case$map[known, c("x", "y")], se = TRUE, positive = TRUE)
    expect_relative(at$se, case$map$se[known], 0.01)
    count <- predict_count(fit, hole)
    expect_relative(count$missed, case$count, 0.002)
    expect_relative(count$se, case$se, 0.005)
  })
}

test_that("deep inside a large plot the error is that of the Wiener filter", {
  # With the spectrum s(k) of h, the variance is the integral of s / (1 + lambda s) / (2 pi)^2.
  spectrum <- function(k) {
    2 * pi * (2 * 0.02^2 * (1 + (0.02 * k)^2)^-1.5 + 0.3 * 0.08^2 * (1 + (0.08 * k)^2)^-1.5)
  }
  variance <- integrate(
    function(k) k * spectrum(k) / (1 + 2000 * spectrum(k)) / (2 * pi),
    0,
    Inf
  )$value
  g <- function(r) 1 + 2 * exp(-r / 0.02) + 0.3 * exp(-r / 0.08)
  fit <- allow_scale(local_intensity(
    uniform_points(10, square(2)),
    2000,
    g,
    mean = "known",
    basis = lattice_basis(spacing = 0.05)
  ))
  at <- list(x = c(1, 0.73, 1.21, 9), y = c(1, 1.18, 0.88, 9))
  se <- predict(fit, locations = at, type = "ratio", se = TRUE, positive = TRUE)$se
  expect_relative(se, sqrt(c(rep(variance, 3), 2.3)), 0.01)
})

# The mean squared error of the best linear unbiased predictor of a count, from counts in pixels.
dense_count_error <- function(seen, missed, h, nodes) {
  covariance <- h(as.matrix(dist(nodes)))
  kept <- seen > 0
  system <- diag(1 / seen[kept]) + covariance[kept, kept]
  right <- c((covariance %*% missed)[kept], sum(missed))
  solution <- solve(rbind(cbind(system, 1), c(rep(1, sum(kept)), 0)), right)
  sqrt(sum(missed) + sum(missed * covariance %*% missed) - sum(solution * right))
}

test_that("the error of a count agrees with dense kriging, with detection and with inhibition", {
  nodes <- expand.grid(x = (1:40 - 0.5) / 40, y = (1:40 - 0.5) / 40)
  region <- owin(c(0.2, 0.6), c(0.1, 0.5))
  detection <- function(x, y) 0.2 + 0.7 * y
  seen <- 80 / 1600 * detection(nodes$x, nodes$y) * inside.owin(nodes$x, nodes$y, holed_square)
  missed <- (80 / 1600 - seen) * inside.owin(nodes$x, nodes$y, region)
  for (g in list(smooth_g, function(r) 1 - 0.35 * exp(-(r / 0.1)^2))) {
    fit <- local_intensity(uniform_points(40, holed_square), 80, g, detection = detection)
    expect_relative(
      predict_count(fit, region)$se,
      dense_count_error(seen, missed, function(r) g(r) - 1, nodes),
      0.005
    )
  }
})

test_that("a Poisson count has its closed form", {
  fit <- local_intensity(uniform_points(91, holed_square), 100, function(r) 0 * r + 1)
  count <- predict_count(fit, list(hole = hole, beyond = owin(c(5, 6), c(0, 2))))
  expect_equal(count$region, c("hole", "beyond"))
  expect_relative(count$missed, c(9, 200), 1e-6)
  expect_relative(count$se, sqrt(c(9, 200) + c(9, 200)^2 / 91), 1e-6)
})

test_that("counts add up over a tessellation, and a seen region is certain", {
  X <- superimpose(uniform_points(60, holed_square), list(x = 0.5, y = 0.2), W = holed_square)
  fit <- local_intensity(X, 60, smooth_g)
  tiles <- predict_count(fit, quadrats(square(1), 4))
  whole <- predict_count(fit, square(1))
  expect_named(whole, c("region", "observed", "missed", "total", "se", "lower", "upper"))
  expect_equal(sum(tiles$observed), 61)
  expect_relative(sum(tiles$missed), whole$missed, 1e-3)
  expect_relative(whole$missed, mean(predict(fit, hole)) * area(hole), 1e-3)
  expect_true(all(tiles$observed <= tiles$lower & tiles$lower <= tiles$upper))
  expect_equal(unlist(tiles[1, c("missed", "se")]), c(missed = 0, se = 0))
  expect_equal(tiles$upper[1], tiles$observed[1])
})

test_that("a regular pattern has no error map, and is pointed to its counts", {
  fit <- local_intensity(uniform_points(40, holed_square), 40, function(r) 1 - exp(-(r / 0.05)^2))
  expect_error(
    predict(fit, se = TRUE, positive = TRUE),
    "predict_count",
    class = "ppkrige_inhibitory"
  )
  ring <- function(r) 1 + 0.5 * exp(-((r - 0.1) / 0.03)^2)
  fit <- local_intensity(uniform_points(40, holed_square), 40, ring)
  expect_error(predict(fit, se = TRUE, positive = TRUE), class = "ppkrige_inhibitory")
})
