# Log-Gaussian fits to processes that are not log-Gaussian. bench/bench-lgcp-totals.R has the full
# study.

skip_if_not_installed("spatstat.random")

west <- setminus.owin(square(1), hidden_parts$half)

test_that("the hidden half of tight clusters gets an honest total", {
  skip_on_cran()
  patterns <- withr::with_seed(1, spatstat.random::rMatClust(80, 0.03, 12, nsim = 12))
  found <- hidden_totals(patterns, hidden_parts$half)
  # The two methods share the error of the half that was seen, so their difference is sharp.
  expect_relative(mean(found$lgcp$total), mean(found$linear$total), 0.05)
  expect_relative(mean(found$lgcp$total), 480, 0.15)
  expect_gte(share_covered(found$lgcp, found$truth), 10 / 12)
  expect_lt(median_width(found$lgcp), 1.5 * median_width(found$linear))
  expect_false(any(found$lgcp$warned))
})

test_that("the long scales of a large window do not hold down the short ones", {
  skip_on_cran()
  withr::local_seed(1)
  # Discs of 32 points, thinned by a trend. At long scales their pairs are those of chance.
  side <- 384 / 62
  window <- setminus.owin(square(side), owin(c(0.35, 0.65) * side, c(0.35, 0.65) * side))
  lambda <- function(x, y) 1010 * exp(0.4 * sin(x / 5) * cos(y / 7))
  around <- square(c(-0.1, side + 0.1))
  parents <- spatstat.random::runifpoint(round(50 * (side + 0.2)^2), around)
  offspring <- spatstat.random::runifdisc(32 * npoints(parents), 0.09)
  x <- offspring$x + rep(parents$x, each = 32)
  y <- offspring$y + rep(parents$y, each = 32)
  kept <- spatstat.geom::inside.owin(x, y, window) & runif(length(x)) < lambda(x, y) / 1600
  found <- lgcp_fit(ppp(x[kept], y[kept], window, check = FALSE), lambda, tolerance = 0.05)
  expect_relative(found$pcf[[1]](0) - 1, 1 / (50 * pi * 0.09^2), 0.2)
})

X <- withr::with_seed(2, spatstat.random::rThomas(60, 0.02, 20))[west]
fit <- lgcp_fit(X, window = square(1), tolerance = 0.05)

test_that("the model has the density and the close pairs that the points have", {
  expect_relative(predict(fit, locations = c(9, 9)), intensity(X), 0.05)
  # The pairs within 0.04, over those of a Poisson process.
  r <- (1:40 - 0.5) / 1000
  seen <- spatstat.explore::Kest(X, r = c(0, 0.02, 0.04), correction = "translate")$trans[3]
  expect_relative(sum(2 * pi * r * fit$pcf[[1]](r)) / 1000, seen, 0.25)
})

test_that("maps, counts, quantiles and draws come from the one model", {
  count <- predict_count(fit, hidden_parts$half)
  expect_relative(integral(predict(fit, hidden_parts$half, dimyx = 100)), count$total, 0.01)
  draws <- sapply(simulate(fit, 300, seed = 1, window = hidden_parts$half), npoints)
  expect_relative(mean(draws), count$total, 0.05)
  expect_relative(sd(draws), count$se, 0.2)
  far <- data.frame(x = 0.9, y = 0.5)
  values <- unlist(simulate(fit, 1000, seed = 1, type = "intensity", locations = far))
  expect_relative(median(values), predict_quantile(fit, 0.5, locations = far), 0.15)
})

test_that("a pair correlation that is given leaves the level to the likelihood", {
  given <- lgcp_fit(X, pcf = fit$pcf[[1]], tolerance = 0.05)
  expect_relative(seen_totals(given), npoints(X), 0.002)
  expect_lt(predict(given, locations = c(9, 9)), 0.8 * intensity(X))
})

test_that("a model that still contradicts the points says so", {
  # One cluster holds a third of the points, and the rest are even.
  knot <- withr::with_seed(
    1,
    superimpose(
      spatstat.random::runifpoint(400),
      spatstat.random::runifpoint(200, disc(0.004, c(0.4, 0.6))),
      W = square(1)
    )
  )
  said <- capture_warnings(lgcp_fit(knot, tolerance = 0.3))
  expect_match(said, "close pairs.*method = \"linear\"", all = FALSE)

  # The linear method is the check on a level that had to move far.
  wrong <- fit
  wrong$solution$coefficients <- wrong$solution$coefficients + 1
  wrong$strain$shifts <- 1
  expect_warning(predict_count(wrong, hidden_parts$half), "method finds", class = "ppkrige_misfit")
})
