skip_if_not_installed("spatstat.random")
skip_if_not_installed("spatstat.data")
slope <- function(x, y) 300 * exp(x - y)
X <- poisson_points(slope)
ridge <- as.im(function(x, y) sin(4 * x) + y, square(1), dimyx = 20)

test_that("the default intensity is constant, and is announced", {
  expect_message(
    fit <- local_intensity(X, pcf = smooth_g),
    paste("constant:", signif(npoints(X) / 0.91, 3), "points per square unit"),
    class = "ppkrige_default"
  )
  expect_equal(fit$expected, npoints(X))
})

test_that("a Poisson model is evaluated in the hole and beyond the frame", {
  model <- ppm(X ~ x + ridge)
  beta <- unname(coef(model))
  expect_equal(lambda_as_read(model), exp(beta[1] + beta[2] * spots$x + beta[3] * ridge[spots]))
  plane <- ppm(X ~ y)
  expect_equal(lambda_as_read(plane, locations = c(3, -1)), exp(sum(coef(plane) * c(1, -1))))
  expect_equal(lambda_as_read(ppm(X)), rep(npoints(X) / 0.91, 5))
})

test_that("a model gives a map in the hole, on the pixels asked for", {
  map <- predict_local_intensity(ppm(X ~ x), pcf = smooth_g, eps = c(0.05, 0.125))
  expect_equal(dim(map), c(8, 20))
  expect_false(anyNA(map$v))
})

test_that("offsets, smooth terms, logistic fits and other covariates are evaluated", {
  west <- owin(c(0, 0.5), c(0, 1))
  quarters <- quadrats(square(1), 2, 2)
  models <- list(
    ppm(X ~ offset(ridge)),
    ppm(X ~ y + offset(log(slope))),
    ppm(X ~ s(x, k = 4) + ridge, use.gam = TRUE),
    withr::with_seed(1, ppm(X ~ ridge, method = "logi")),
    ppm(X ~ west + y),
    ppm(X ~ quarters)
  )
  for (model in models) {
    expect_equal(lambda_as_read(model), as.double(predict(model, locations = spots)))
  }
})

test_that("a factor level that was never observed is a gap", {
  soil <- as.im(
    function(x, y) {
      factor(ifelse(pmax(abs(x - 0.5), abs(y - 0.5)) < 0.1, "bog", ifelse(x < 0.5, "clay", "sand")))
    },
    square(1),
    dimyx = 40
  )
  model <- ppm(X ~ soil)
  expect_warning(values <- lambda_as_read(model), "20% of `locations`", class = "ppkrige_gap")
  clay <- exp(coef(model)[[1]])
  sand <- exp(sum(coef(model)))
  expect_equal(values, c(NA, clay, clay, sand, sand))
})

test_that("a Gibbs model gives its intensity, not its trend", {
  pines <- spatstat.data::swedishpines
  at <- data.frame(x = seq(1, 95, length.out = 300), y = 40)
  for (trend in c(~1, ~x)) {
    model <- ppm(pines, trend, spatstat.model::Strauss(9))
    # The saddlepoint approximation solves lambda exp(G lambda) = trend.
    mayer <- pi * 81 * (1 - exp(coef(model)[["Interaction"]]))
    values <- lambda_as_read(model, locations = at)
    expect_relative(values * exp(mayer * values), predict(model, locations = at), 1e-3)
    # For inhibition this strong it is a quarter too high. The trend is seven times too high.
    expect_relative(mean(values), intensity(pines), 0.3)
  }
})

test_that("a model that cannot be evaluated says why", {
  scheme <- quadscheme(X)
  table <- data.frame(height = union.quad(scheme)$x)
  expect_error(
    lambda_as_read(ppm(scheme, ~height, covariates = table)),
    "data frame",
    class = "ppkrige_bad_model"
  )
  triplets <- ppm(X ~ 1, spatstat.model::Triplets(0.05))
  expect_error(lambda_as_read(triplets), "cannot be computed", class = "ppkrige_bad_model")
})

test_that("a subset does not shrink the observed window, and users are told", {
  model <- ppm(X ~ y, subset = x < 0.5)
  expect_message(
    fit <- local_intensity(model, pcf = smooth_g),
    "X\\[W\\]",
    class = "ppkrige_subset"
  )
  expect_identical(fit$patterns[[1]], X)
  expect_no_message(local_intensity(X[owin(c(0, 0.5), c(0, 1))], model, smooth_g))
})

test_that("every cluster family and a determinantal model bring both moments", {
  trees <- spatstat.data::redwood
  trees <- trees[setminus.owin(Window(trees), owin(c(0.4, 0.6), c(-0.6, -0.4)))]
  at <- data.frame(x = spots$x, y = -spots$y)
  families <- c("Thomas", "MatClust", "Cauchy", "VarGamma", "LGCP")
  models <- lapply(families, function(family) kppm(trees, ~x, family))
  for (model in models) {
    trend <- function(x, y) exp(coef(model)[[1]] + coef(model)[[2]] * x)
    g <- spatstat.model::pcfmodel(model)
    expect_relative(
      allow_negative(predict_local_intensity(model, locations = at)),
      allow_negative(predict_local_intensity(
        trees,
        trend,
        function(r) g(r + 1e-12),
        locations = at
      )),
      1e-3
    )
  }
  pines <- spatstat.data::japanesepines
  model <- spatstat.model::dppm(pines ~ 1, spatstat.model::dppGauss)
  alpha <- model$fitted$fixedpar$alpha
  expect_relative(
    predict_local_intensity(model, locations = c(1.005, 0.5)),
    predict_local_intensity(
      pines,
      65,
      function(r) 1 - exp(-2 * (r / alpha)^2),
      locations = c(1.005, 0.5)
    ),
    1e-3
  )
})

test_that("a covariate's slivers along a polygon and along its own frame are filled", {
  round <- disc(0.5, c(0.5, 0.5))
  points <- poisson_points(300, round)
  ragged <- as.im(function(x, y) y, round, dimyx = 15)
  short <- as.im(function(x, y) y, owin(c(0.01, 0.99), c(0.01, 0.99)), dimyx = 15)
  expect_true(anyNA(ragged[points, drop = FALSE]))
  for (trend in c(~ragged, ~ ragged + x, ~short, ~ short + x)) {
    model <- suppressWarnings(ppm(points, trend))
    expect_relative(local_intensity(model, pcf = smooth_g)$expected, npoints(points), 0.02)
  }
})

test_that("what was estimated is estimated again, and what was given is kept", {
  half <- X[owin(c(0, 1), c(0, 0.3))]
  again <- function(...) {
    fit <- suppressMessages(local_intensity(..., pcf = smooth_g))
    surface_at(refit_lambda(fit, list(half))[[1]], spots$x, spots$y)
  }
  expect_equal(again(X), rep(npoints(half) / 0.3, 5))
  expect_equal(again(X, slope), slope(spots$x, spots$y))
  model <- local({
    gone <- ridge
    model <- ppm(X ~ gone + x, nd = 50)
    rm(gone)
    model
  })
  expect_equal(again(model), predict(ppm(half ~ ridge + x, nd = 50), locations = spots))
  elsewhere <- ppm(poisson_points(slope, seed = 2) ~ x)
  expect_equal(again(X, elsewhere), predict(elsewhere, locations = spots))
  gibbs <- function(points) ppm(points ~ x, spatstat.model::Hardcore(1e-3), nd = 40)
  expect_equal(again(gibbs(X)), lambda_as_read(gibbs(half)))
  part <- function(points) ppm(points ~ y, subset = x < 0.5, nd = 40)
  expect_equal(again(part(X)), lambda_as_read(part(half)))
  smooth <- function(points) ppm(points ~ s(x, k = 4), use.gam = TRUE, nd = 40)
  expect_equal(again(smooth(X)), lambda_as_read(smooth(half)))
})

test_that("a cluster or determinantal model is refitted with its own family and method", {
  skip_on_cran()
  trees <- spatstat.data::redwood
  half <- trees[owin(c(0, 0.6), c(-1, 0))]
  fitters <- list(
    function(points) kppm(points ~ y, "VarGamma", nu = 0.5, nd = 20),
    function(points) kppm(points, ~1, "MatClust", statistic = "pcf", rmax = 0.12, nd = 20),
    function(points) spatstat.model::dppm(points ~ y, spatstat.model::dppGauss, nd = 20)
  )
  for (fitter in fitters) {
    fit <- suppressMessages(local_intensity(suppressWarnings(fitter(trees))))
    lambda <- refit_lambda(fit, list(half))
    expected <- suppressWarnings(fitter(half))
    expect_equal(coef(refitted_model(lambda[[1]])), coef(expected))
    r <- c(0.01, 0.05, 0.1)
    expect_equal(
      spatstat.model::pcfmodel(refitted_model(lambda[[1]]))(r),
      spatstat.model::pcfmodel(expected)(r)
    )
  }
})
