skip_if_not_installed("spatstat.random")
skip_if_not_installed("mgcv")

# Images on one grid, so that a regression of the counts in its cells is the exact likelihood.
layers <- list(
  depth = as.im(function(x, y) sin(3 * x) + y^2, square(1), dimyx = 30),
  slope = as.im(function(x, y) cos(5 * y) * x, square(1), dimyx = 30),
  block = as.im(function(x, y) 3 * floor(3 * x) + floor(3 * y), square(1), dimyx = 30)
)
lift <- c(0.3, -0.2, 0.1, -0.4, 0.2, 0, 0.35, -0.3, 0.1)
truth <- with(layers, 1500 * exp(0.7 * sin(4 * depth) + 0.5 * slope^2))
truth$v <- truth$v * exp(lift[layers$block$v + 1])
X <- withr::with_seed(1, spatstat.random::rpoispp(truth))
cells <- data.frame(
  as.data.frame(layers$depth)[1:2],
  lapply(layers, function(z) as.data.frame(z)$value)
)
cells$n <- as.data.frame(pixellate(X, W = as.mask(layers$depth)))$value
cells$block <- factor(cells$block)

test_that("with no field, smooths and their errors are those of mgcv", {
  pairs <- list(
    c(X ~ s(depth), n ~ s(depth)),
    c(X ~ s(depth, k = 15, bs = "cr") + s(slope), n ~ s(depth, k = 15, bs = "cr") + s(slope)),
    c(X ~ te(depth, slope), n ~ te(depth, slope)),
    c(X ~ s(depth) + (1 | block), n ~ s(depth) + s(block, bs = "re")),
    c(
      X ~ slope + s(depth, by = factor(block < 4)),
      n ~ slope + s(depth, by = factor(as.integer(block) < 5))
    )
  )
  for (pair in pairs) {
    model <- mgcv::gam(pair[[2]], poisson, cells, method = "REML")
    right <- lapply(predict(model, type = "response", se.fit = TRUE), function(v) {
      900 * as.double(v)
    })
    expect_relative(
      lambda_as_read(pair[[1]], data = layers, locations = cells[1:2]),
      right$fit,
      0.03,
      rms = TRUE
    )
    fit <- lgcp_fit(pair[[1]], data = layers, pcf = no_correlation)
    map <- predict(fit, locations = cells[1:2], se = TRUE)
    expect_relative(map$estimate, right$fit, 0.03, rms = TRUE)
    expect_relative(map$se, right$se.fit, 0.06, rms = TRUE)
    expect_relative(sum(summary(fit)$smooths$edf), sum(summary(model)$edf), 0.1)
  }
})

test_that("a field takes the wiggles that clusters would give to a smooth", {
  clustered <- withr::with_seed(3, spatstat.random::rThomas(25, 0.04, 30))
  freedom <- function(...) {
    summary(lgcp_fit(clustered ~ s(depth), data = layers, tolerance = 0.05, ...))$smooths$edf
  }
  expect_lt(freedom(), freedom(pcf = no_correlation) - 1)
})

test_that("a block where nobody looked gets the spread of the others", {
  seen <- X[owin(c(0, 2 / 3), c(0, 1))]
  fit <- lgcp_fit(
    seen ~ s(depth) + (1 | block),
    data = layers,
    pcf = no_correlation,
    window = square(1)
  )
  effects <- coef(fit)[paste0("s(block).", 1:9)]
  errors <- sqrt(diag(vcov(fit)))[names(effects)]
  expect_lt(max(abs(effects[7:9])), 1e-3)
  expect_relative(unname(errors[7:9]), rep(sd(effects[1:6]), 3), 0.15)
})

test_that("a smooth that cannot be built is named", {
  refused <- function(formula, pattern) {
    expect_error(
      quiet_fit(formula, data = layers),
      pattern,
      fixed = TRUE,
      class = "ppkrige_bad_model"
    )
  }
  refused(X ~ s(block, k = 20), "`s(block)`")
  refused(X ~ slope:s(depth), "interaction")
  refused(X ~ (depth | block), "`depth | block`")
  refused(X ~ (1 | block / slope), "nested")
  refused(X ~ (1 | depth), "coefficients")
})

test_that("a smooth that is too large is refused before its basis is built", {
  X <- spatstat.data::redwood
  expect_error(
    local_intensity(X ~ s(x, y, k = 5000)),
    "4,999 coefficients",
    class = "ppkrige_limit"
  )
  expect_error(local_intensity(X ~ te(x, y, k = 901)), "810,000 coeff", class = "ppkrige_limit")
})
