# A model is fitted again by its own estimator, whatever has become of the workspace.

skip_if_not_installed("spatstat.data")
trees <- spatstat.data::redwood
half <- trees[owin(c(0, 0.7), c(-1, 0))]

fit_of <- function(model, X = model) {
  suppressMessages(local_intensity(X, model, smooth_g, tolerance = 0.05))
}
refitted <- function(fit, points = half) refitted_model(refit_lambda(fit, list(points))[[1]])

test_that("a refit is what the same call gives for the other points", {
  improve <- function(model, ...) spatstat.model::improve.kppm(model, "quasi", dimyx = 16, ...)
  strauss <- spatstat.model::Strauss(0.02)
  wave <- function(x, y, speed) sin(speed * x)
  fitters <- list(
    function(X) ppm(X ~ x, method = "logi", nd = 20),
    function(X) {
      ppm(X ~ x, method = "VBlogi", prior.mean = c(3, 1), prior.var = diag(0.1, 2), nd = 20)
    },
    function(X) ppm(quadscheme(X, nd = 10, method = "dirichlet"), ~x),
    function(X) ppm(X ~ wave, covfunargs = list(speed = 3), gcontrol = list(maxit = 3), nd = 20),
    function(X) ppm(X ~ offset(4 + y) - 1, nd = 20),
    function(X) ppm(X ~ y, rbord = 0.1, nd = 20),
    function(X) ppm(X ~ y, strauss, correction = "isotropic", emend = TRUE, nd = 20),
    function(X) improve(kppm(X ~ x, nd = 20)),
    function(X) improve(kppm(X ~ x, nd = 20), rmax = 0.1),
    function(X) kppm(X ~ x, improve.type = "wclik1", improve.args = list(dimyx = 16), nd = 20),
    function(X) kppm(X ~ 1, "MatClust", q = 0.5, rmin = 0.02, penalised = TRUE, nd = 20),
    function(X) kppm(X ~ 1, method = "palm", rmax = 0.15, nd = 20)
  )
  for (fitter in fitters) {
    seeded <- function(code) withr::with_seed(1, suppressWarnings(code))
    fit <- fit_of(seeded(fitter(trees)))
    expect_no_error(check_refittable(fit))
    expect_equal(
      model_signature(seeded(refitted(fit))),
      model_signature(seeded(fitter(half))),
      label = deparse1(body(fitter))
    )
  }
})

test_that("a refit ignores what the call's variables hold now", {
  method <- "mincon"
  q <- 0.5
  local_workspace(k = 4, bump = function(u) u^2)
  expected <- kppm(half ~ bump(x), method = method, q = q, nd = 20)
  smooth <- ppm(half ~ s(bump(x), k = k), use.gam = TRUE, nd = 20)
  models <- list(
    kppm(trees ~ bump(x), method = method, q = q, nd = 20),
    ppm(trees ~ s(bump(x), k = k), use.gam = TRUE, nd = 20)
  )
  method <- "palm"
  q <- 0.25
  local_workspace(k = 8)
  fits <- lapply(models, fit_of)
  local_workspace(bump = function(u) u^3)
  expect_equal(model_signature(refitted(fits[[1]])), model_signature(expected), ignore_attr = TRUE)
  expect_equal(coef(refitted(fits[[2]])), coef(smooth), ignore_attr = TRUE)
})

test_that("a model that cannot be refitted as it was fitted says so", {
  refused <- function(model, pattern) {
    expect_error(cross_validate(fit_of(model), 4, 2), pattern, class = "ppkrige_bad_model")
  }
  penalty <- TRUE
  model <- kppm(trees ~ 1, penalised = penalty)
  expect_no_error(check_refittable(fit_of(model)))
  penalty <- FALSE
  refused(model, "`penalised` has changed")
  rm(penalty)
  refused(model, "`penalised` no longer exists")
  edited <- ppm(trees ~ x)
  edited$coef[2] <- 1
  refused(edited, "coefficients were changed")
})

test_that("a model of a part of the window is refitted to that part", {
  north <- owin(c(0, 1), c(-0.5, 0))
  fit <- fit_of(ppm(trees[north] ~ x, nd = 20), trees)
  expect_equal(coef(refitted(fit)), coef(ppm(half[north] ~ x, nd = 20)))
})

test_that("a multitype logistic model is refitted with each type in its own window", {
  cells <- spatstat.data::amacrine
  withr::local_seed(1)
  parts <- split_types(cells)
  parts$on <- parts$on[owin(c(0, 0.8), c(0, 1))]
  model <- refit_model(ppm(cells ~ marks, method = "logi", nd = 120), parts)
  expect_identical(model$method, "logi")
  expect_relative(exp(cumsum(coef(model))), unname(sapply(parts, intensity)), 0.02)
})
