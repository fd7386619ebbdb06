redwood <- spatstat.data::redwood
cells <- spatstat.data::cells

fit_quietly <- function(...) suppressMessages(local_intensity(...))
ratio_map <- function(fit) c(allow_negative(predict(fit, dimyx = 12, type = "ratio"))$v)

test_that("the default is fit_pcf()'s mixture, and says what it is", {
  expect_message(
    fit <- local_intensity(redwood, 62),
    "estimated from the points: g\\(0\\) = 4",
    class = "ppkrige_default"
  )
  expect_equal(ratio_map(fit), ratio_map(local_intensity(redwood, 62, fit_pcf(redwood))))
})

test_that("under ten points give the trend, and say so", {
  for (n in 0:2) {
    expect_message(fit <- local_intensity(redwood[seq_len(n)], 4), "taken as 1")
    expect_equal(ratio_map(fit), rep(n / 4, 144))
  }
})

test_that("awkward patterns give finite maps", {
  square <- function(x, y) ppp(x, y, owin(), check = FALSE)
  strip <- owin(c(0, 100), c(0, 0.01))
  awkward <- list(
    one_place = square(rep(0.3, 20), rep(0.6, 20)),
    line = square(1:30 / 31, rep(0.5, 30)),
    grid = square(rep(1:10, 10) / 10 - 0.05, rep(1:10, each = 10) / 10 - 0.05),
    corners = square(rep(0:1, 6), rep(0:1, each = 6)),
    strip = uniform_points(200, strip)
  )
  for (X in awkward) {
    expect_true(all(is.finite(ratio_map(fit_quietly(X, intensity(X), tolerance = 0.02)))))
  }
})

test_that("raw estimates predict nearly as known moments do", {
  withr::local_seed(1)
  patterns <- replicate(6, simulate_imcp(), simplify = FALSE)
  maps <- function(lambda, pcf) {
    vapply(patterns, function(X) suppressMessages(hole_map(X, lambda(X), pcf(X))), numeric(256))
  }
  known <- maps(function(X) step_lambda, function(X) matern_g(0.09))
  expect_lt(relative_errors(maps(fitted_step, raw_pcfinhom), known)[["rmse"]], 0.22)
  expect_lt(relative_errors(maps(fitted_step, function(X) NULL), known)[["rmse"]], 0.22)
})

test_that("an estimate is read from its recommended column, and ends at 1", {
  estimate <- raw_pcfinhom(redwood, rep(62, 62), c("translate", "isotropic"))
  expect_identical(estimate$iso[1], Inf)
  spoilt <- estimate
  spoilt$trans <- 100 * spoilt$trans
  fit <- local_intensity(redwood, 62, spoilt)
  expect_identical(ratio_map(fit), ratio_map(local_intensity(redwood, 62, estimate)))
  expect_equal(fit$pcf[[1]](2), 1)
  expect_true(is.finite(fit$pcf[[1]](0)))
})

test_that("a factor of 1.21 in an estimate, as between spatstat's versions, moves a map under 5%", {
  X <- reference_case("matern-r09")$X
  maps <- lapply(c(1, 1.21), function(factor) {
    hole_map(X, step_lambda, as_estimate(function(r) factor * matern_g(0.09)(r)))
  })
  expect_relative(maps[[2]], maps[[1]], 0.05, rms = TRUE)
})

test_that("an inhibition that was fitted without the intensity is fitted again", {
  g <- fit_pcf(as_estimate(function(r) 1 * (r > 0.12)))
  expect_message(fit <- local_intensity(cells, 42, g), "again", class = "ppkrige_weakened")
  expect_gt(1 + 42 * min(spectrum_at(fit$pcf[[1]], 0:100)), 0.04)
  expect_lt(fit$pcf[[1]](0.04), 0.3)
  built <- fit_pcf(family = "inhibitory", depth = 1, scale = 0.2)
  expect_error(local_intensity(cells, 42, built), "fit_pcf", class = "ppkrige_inadmissible")
})

test_that("every cluster model gives the map of its own pair correlation, and is not kept", {
  for (family in c("Thomas", "MatClust", "Cauchy", "VarGamma", "LGCP")) {
    model <- spatstat.model::kppm(redwood, ~1, family)
    fit <- local_intensity(redwood, 62, model)
    direct <- local_intensity(redwood, 62, spatstat.model::pcfmodel(model))
    expect_relative(ratio_map(fit), ratio_map(direct), 0.005, rms = TRUE)
    expect_lt(length(serialize(fit$pcf, NULL)), 15000)
  }
})

test_that("a Poisson model gives the trend", {
  fit <- local_intensity(redwood, 31, spatstat.model::ppm(redwood, ~x))
  expect_equal(ratio_map(fit), rep(2, 144))
})

test_that("determinantal and Gibbs models keep an admissible inhibition", {
  models <- list(
    spatstat.model::dppm(cells ~ 1, spatstat.model::dppGauss),
    spatstat.model::dppm(cells ~ 1, spatstat.model::dppCauchy(nu = 5)),
    spatstat.model::ppm(cells, ~1, spatstat.model::Strauss(0.1))
  )
  for (model in models) {
    g <- fit_quietly(cells, 42, model, tolerance = 0.02)$pcf[[1]]
    expect_lt(g(0.02), 0.4)
    expect_gt(1 + 42 * min(spectrum_at(g, 0:100)), 0.03)
  }
  expect_message(
    allow_scale(local_intensity(cells, 200, models[[1]], mean = "known")),
    "scaled down",
    class = "ppkrige_weakened"
  )
})

test_that("a determinantal kernel from a Fourier series does not repeat", {
  model <- spatstat.model::dppm(cells ~ 1, spatstat.model::dppGauss)
  model$fitted <- spatstat.model::dppPowerExp(lambda = 42, alpha = 0.1, nu = 3, d = 2)
  g <- fit_quietly(cells, 42, model)$pcf[[1]]
  expect_lt(g(0.01), 0.2)
  expect_identical(g(c(1, 2, 10)), c(1, 1, 1))
})

test_that("a model with no pair correlation falls back on the points", {
  default <- ratio_map(fit_quietly(cells, 42))
  models <- list(
    spatstat.model::ppm(cells, ~1, spatstat.model::Hardcore(0.08)),
    spatstat.model::ppm(cells, ~x, spatstat.model::Strauss(0.1)),
    spatstat.model::ppm(cells, ~1, spatstat.model::Geyer(0.1, 2))
  )
  # Which of them spatstat can do depends on its version.
  lacks_pcf <- function(model) {
    anyNA(tryCatch(spatstat.model::pcfmodel(model)(c(0.01, 0.1)), error = function(e) NA))
  }
  models <- Filter(lacks_pcf, models)
  expect_gt(length(models), 0)
  for (model in models) {
    expect_message(fit <- local_intensity(cells, 42, model), "the model does not give it")
    expect_equal(ratio_map(fit), default)
  }
})

test_that("a mix-up of metres and kilometres is noticed, either way round", {
  X <- unmark(spatstat.data::longleaf)
  mixed_up <- function(pcf) {
    expect_warning(
      local_intensity(X, intensity(X), pcf, tolerance = 0.05),
      "metres and the other in kilometres",
      class = "ppkrige_scale"
    )
  }
  mixed_up(function(r) 1 + 2 * exp(-r / 0.01))
  mixed_up(function(r) 1 + 2 * exp(-r / 10000))
  mixed_up(function(dx, dy) 1 + 2 * exp(-(dx^2 + 4 * dy^2) / 0.01^2))
  mixed_up(as_estimate(function(r) 1 + 2 * exp(-r / 0.01), 0.05))
  mixed_up(as_estimate(function(r) 1 + 2 * exp(-r / 10000), 50000))
  for (scale in c(1, 10, 100)) {
    expect_silent(local_intensity(X, intensity(X), function(r) 1 + 2 * exp(-r / scale)))
  }
  in_km <- fit_pcf(rescale(X, 1000, "km"))
  expect_error(local_intensity(X, intensity(X), in_km), class = "ppkrige_units")
})

test_that("refitting estimates again only what was estimated", {
  half <- redwood[owin(c(0, 0.6), c(-1, 0))]
  again <- function(fit, lambda = fit$lambda) {
    refit_pcf(fit$pcf, list(half), lambda, fit$detection)[[1]]
  }
  expect_equal(coef(again(fit_quietly(redwood, 62))), coef(fit_pcf(half)))
  for (given in list(smooth_g, fit_pcf(redwood), fit_quietly(redwood, 62)$pcf[[1]])) {
    expect_identical(again(local_intensity(redwood, 62, given))(0:9 / 50), given(0:9 / 50))
  }
  refitted <- spatstat.model::kppm(half, ~1)
  expect_relative(
    again(
      local_intensity(spatstat.model::kppm(redwood, ~1)),
      list(c(as_surface(refitted, "l"), list(refitted = refitted)))
    )(0.05),
    spatstat.model::pcfmodel(refitted)(0.05),
    1e-4
  )
})
