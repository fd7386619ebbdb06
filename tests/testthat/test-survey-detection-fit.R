long_line <- psp(0, 0, 0, 1000, owin(c(-100, 100), c(0, 1000)))
one_post <- ppp(0, 0, window = owin(c(-100, 100), c(-100, 100)))

# The same fit by `integrate()` and `optim()`. `curve(d, theta, i)` is that of the sighting i.
direct_fit <- function(from, to, curve, start, power = 0) {
  mass <- function(a, b, theta, i) {
    integrate(function(d) d^power * curve(d, theta, i), a, b, rel.tol = 1e-10)$value
  }
  loss <- function(theta) {
    -sum(vapply(seq_along(from), FUN.VALUE = 0, function(i) {
      own <- if (from[i] < to[i]) {
        mass(from[i], to[i], theta, i)
      } else {
        from[i]^power * curve(from[i], theta, i)
      }
      log(own / mass(0, 50, theta, i))
    }))
  }
  optim(start, loss, method = "BFGS", hessian = TRUE, control = list(reltol = 1e-13))
}

test_that("covariates and bands give the likelihood, estimates and errors of a direct fit", {
  withr::local_seed(3)
  wind <- runif(150, 0, 6)
  sheet <- data.frame(sampler = 1, wind, distance = exp(3 - 0.1 * wind) * sqrt(2 * rexp(150)))
  sheet <- sheet[sheet$distance < 50, ]
  curve <- function(d, theta, i) half_normal(exp(theta[1] + theta[2] * sheet$wind[i]))(d)
  edges <- c(0, 10, 25, 50)
  band <- findInterval(sheet$distance, edges)
  for (bands in list(NULL, edges)) {
    effort <- transects(one_post, 50, sightings = sheet, scale = ~wind, bands = bands)
    direct <- direct_fit(
      bands[band] %||% sheet$distance,
      bands[band + 1] %||% sheet$distance,
      curve,
      c(3, 0),
      1
    )
    expect_relative(coef(effort), c(exp(direct$par[1]), direct$par[2]), 1e-3)
    expect_relative(AIC(effort), 2 * direct$value + 4, 1e-6)
    errors <- sqrt(diag(solve(direct$hessian))) * c(exp(direct$par[1]), 1)
    expect_relative(sqrt(diag(vcov(effort))), errors, 0.1)
  }
})

test_that("a uniform key with a cosine is the direct fit, where that does not rise", {
  away <- 22 * qnorm(seq(0.502, pnorm(50 / 22) - 0.002, length.out = 80))
  effort <- transects(long_line, 50, "uniform", away, adjustments = 1)
  direct <- direct_fit(away, away, function(d, theta, i) 1 + tanh(theta) * cospi(d / 50), 0.5)
  expect_relative(c(coef(effort), logLik(effort)), c(tanh(direct$par), -direct$value), 1e-4)
  expect_relative(
    summary(effort)$estimates["effective width", 1],
    50 / (1 + tanh(direct$par)),
    1e-4
  )
})

test_that("cosines never make a curve rise, and still improve on the key", {
  withr::local_seed(5)
  for (key in c("half-normal", "hazard-rate", "uniform")) {
    away <- c(abs(rnorm(60, 0, 8)), runif(25, 30, 42))
    fits <- lapply(c(0, 3), function(terms) {
      suppressWarnings(transects(long_line, 50, key, away, adjustments = terms))
    })
    curve <- detection_curve(fits[[2]])
    expect_lt(max(curve - cummin(curve)), 0.002)
    expect_gt(logLik(fits[[2]]), logLik(fits[[1]]))
  }
})

test_that("the tests of fit have their tabled values", {
  # Anderson and Darling's points for 10%, 5% and 1%, from 400 numbers that are all moved alike.
  p_at <- function(statistic) cramer_test((1:400 - 0.5) / 400 + sqrt(statistic / 400))$p
  expect_relative(vapply(c(0.3473, 0.46136, 0.74346), p_at, 0), c(0.1, 0.05, 0.01), 0.005)
  counts <- c(30, 22, 25, 8)
  edges <- c(0, 10, 20, 35, 50)
  ends <- cbind(rep(edges[-5], counts), rep(edges[-1], counts))
  effort <- transects(long_line, 50, distances = ends)
  shares <- diff(pnorm(edges / coef(effort)))
  pearson <- chisq.test(counts, p = shares, rescale.p = TRUE)$statistic[[1]]
  expect_relative(summary(effort)$test$p, pchisq(pearson, 2, lower.tail = FALSE), 1e-5)
  expect_output(print(summary(effort)), "half-normal.*effective width.*AIC.*Chi-squared")
})

test_that("a covariate of the objects gives Horvitz and Thompson's individuals and groups", {
  withr::local_seed(1)
  drawn <- line_sheet()
  effort <- transects(drawn$lines, 0.15, sightings = drawn$sheet, scale = ~ log(size))
  scales <- coef(effort)[[1]] * drawn$sheet$size^coef(effort)[[2]]
  objects <- 1 / strip_integral(scales, 0.15)
  count <- predict_count(plain_fit(effort), square(10))
  expect_relative(
    c(count$total, count$groups),
    c(sum(drawn$sheet$size * objects), sum(objects)),
    1e-4
  )
  expect_relative(mean_size(effort), weighted.mean(drawn$sheet$size, objects), 1e-4)
  expect_lt(mean_size(effort), mean(drawn$sheet$size))
})
