# A model's trend is a fixed function of place, and is the one that the model fitted.

skip_if_not_installed("spatstat.random")
X <- poisson_points(function(x, y) 300 * exp(x - y))
Z <- as.im(function(x, y) 3 + sin(4 * x) + y, square(1), dimyx = 23)
in_bog <- function(x, y) pmax(abs(x - 0.5), abs(y - 0.5)) < 0.1
code <- function(x, y) ifelse(in_bog(x, y), 1L, ifelse(x < 0.5, 2L, 3L))
S <- as.im(code, square(1), dimyx = 20)

surface_of <- function(model, type = NULL) as_surface(model, "lambda", type = type)

# The fitted values at the model's points come from its regression, with nothing evaluated again.
expect_fitted <- function(model) {
  truth <- unname(exp(model$internal$glmfit$linear.predictors[seq_len(npoints(X))]))
  surface <- surface_of(model)
  for (rows in list(seq_along(truth), which(X$x < 0.3), which(X$y > 0.8), 7)) {
    values <- surface_values(surface, X$x[rows], X$y[rows])
    expect_equal(values, truth[rows], label = deparse1(model$trend))
  }
}

test_that("what a term learnt from the data stays fixed, however it is spelt", {
  a <- 0.3
  local_workspace(ns = splines::ns, bs = splines::bs, bump = function(u) (u - 0.4)^2)
  trends <- c(
    ~ poly(x, 3) + ns(y, 3) + bs(Z, df = 4),
    ~ poly(x, y, degree = 2),
    ~ polym(x, Z, degree = 2),
    ~ polynom(x, y, 2),
    ~ scale(Z) + I(scale(Z)^2) + base::scale(y, FALSE),
    ~ I(x - mean(x)) + I((y - min(y)) / diff(range(y))) + I(Z - sum(Z) / length(Z)),
    ~ I(poly(x, 2)[, 2]) + splines::ns(scale(y), 2),
    ~ cut(Z, 3) + cut(x, quantile(x), include.lowest = TRUE),
    ~ cut(y, 4, labels = FALSE) + ordered(cut(x, 3)),
    ~ I(Z > median(Z)) * x + pmin(y, quantile(y, 0.9)),
    ~ ecdf(Z)(Z),
    ~ as.numeric(factor(S)) + y,
    ~ factor(S, labels = c("clay", "sand")):y,
    ~ relevel(factor(S), "3") + bump(x) + I(y - a) - 1,
    ~ C(factor(S), "contr.sum") + offset(log(Z / max(Z))) + offset(y - mean(y))
  )
  for (trend in trends) {
    expect_fitted(ppm(X, trend, nd = 20))
  }
})

test_that("smooth terms and every kind of covariate give the fitted values", {
  local_workspace(k = 4)
  wave <- function(x, y, speed) sin(speed * x)
  near <- distfun(ppp(c(0.2, 0.7), c(0.3, 0.9)))
  side <- function(x, y) factor(ifelse(x < 0.5, "west", "east"))
  word <- function(x, y) ifelse(y < 0.4, "south", "north")
  high <- Z > 3.8
  west <- owin(c(0, 0.3), c(0, 1))
  tiles <- quadrats(square(1), 2, 2)
  read <- as.function(Z)
  expect_fitted(ppm(X ~ wave + near + read, covfunargs = list(speed = 5), nd = 20))
  expect_fitted(ppm(X ~ as.numeric(side) + word * x + high, nd = 20))
  expect_fitted(ppm(X ~ west + tiles, nd = 20))
  expect_fitted(ppm(X ~ s(x, k = k) + s(log(Z), k = 4) + offset(y), use.gam = TRUE, nd = 20))
  expect_fitted(ppm(X ~ te(x, y, k = 3) + I(Z - mean(Z)), use.gam = TRUE, nd = 20))
  expect_fitted(ppm(X ~ side + s(y, by = side, k = 4), use.gam = TRUE, nd = 20))
  expect_fitted(ppm(X ~ t2(x, y, k = 3) + s(tiles, bs = "re"), use.gam = TRUE, nd = 20))
  expect_equal(surface_values(surface_of(ppm(X ~ read + x)), c(2, 0.5), c(2, 0.5)) > 0, c(NA, TRUE))
})

test_that("changed coefficients keep the basis that they belong to", {
  local_workspace(ns = splines::ns)
  trees <- spatstat.data::redwood
  model <- kppm(trees ~ ns(x, 3), improve.type = "quasi", improve.args = list(dimyx = 16))
  knots <- ns(model$po$internal$glmdata$x, 3)
  truth <- exp(sum(c(1, predict(knots, 0.5)) * coef(model)))
  surface <- surface_of(model)
  expect_equal(surface_values(surface, 1:5 / 10, rep(-0.5, 5))[5], truth)
  expect_equal(surface_values(surface, 5:9 / 10, rep(-0.5, 5))[1], truth)
})

test_that("two spellings of a model give one count", {
  count <- function(model) predict_count(local_intensity(model, pcf = smooth_g), hole)$total
  expect_equal(count(ppm(X ~ scale(Z) + I(scale(Z)^2))), count(ppm(X ~ Z + I(Z^2))))
})

test_that("logistic fits give their intensity", {
  for (method in c("logi", "VBlogi")) {
    model <- withr::with_seed(1, ppm(X ~ x + offset(y), method = method))
    truth <- exp(coef(model)[[1]] + coef(model)[[2]] * spots$x + spots$y)
    expect_equal(lambda_as_read(model), truth)
  }
})

test_that("what cannot be fixed is refused by name", {
  refused <- function(model, part, class = "ppkrige_unfixed_term") {
    error <- expect_error(surface_of(model), class = class)
    expect_s3_class(error, "ppkrige_bad_model")
    expect_match(conditionMessage(error), backquote(part), fixed = TRUE)
  }
  local_workspace(standard = function(u) (u - mean(u)) / sd(u), bump = function(u) u^2)
  local_workspace(capped = function(u) pmin(u, quantile(u, 0.999)))
  centred <- function(x, y) x - mean(x)
  refused(ppm(X ~ y + rank(x)), "rank(x)")
  refused(ppm(X ~ standard(Z)), "standard(Z)")
  refused(ppm(X ~ capped(x * y)), "capped(x * y)")
  refused(ppm(X ~ cumsum(y)), "cumsum(y)")
  refused(ppm(X ~ ave(x, S)), "ave(x, S)")
  refused(ppm(X ~ centred), "centred")

  model <- ppm(X ~ bump(x))
  local_workspace(bump = function(u) u^3)
  refused(model, "bump(x)", "ppkrige_bad_model")
  rm(bump, envir = globalenv())
  refused(model, "bump(x)", "ppkrige_bad_model")
})

test_that("a class that the model never met is a gap, whatever it comes from", {
  tiles <- tess(image = eval.im(factor(S)))
  word <- function(x, y) letters[code(x, y)]
  class <- function(x, y) factor(code(x, y))
  bog <- owin(c(0.4, 0.6), c(0.4, 0.6))
  wet <- S == 1
  one <- function(x, y) as.numeric(in_bog(x, y))
  peak <- function(x, y) x + 5 * in_bog(x, y)
  trends <- c(
    ~ factor(S),
    ~tiles,
    ~word,
    ~class,
    ~ word:y,
    ~bog,
    ~ wet + y,
    ~in_bog,
    ~ I(S < 2),
    ~one,
    ~ cut(peak, 2)
  )
  for (trend in trends) {
    model <- ppm(X, trend, nd = 20)
    values <- surface_values(surface_of(model), c(0.51, X$x[1]), c(0.52, X$y[1]))
    truth <- c(NA, model$internal$glmfit$fitted.values[[1]])
    expect_equal(values, truth, label = deparse1(trend))
    expect_identical(surface_values(surface_of(model), 0.51, 0.52), NA_real_)
  }
})

test_that("a pair of classes that was never met is a gap, and a redundant term is not", {
  corner <- X[setminus.owin(Window(X), owin(c(0.49, 1.1), c(0.49, 1.1)))]
  model <- ppm(corner ~ I(x > 0.5) * I(y > 0.5))
  values <- surface_values(surface_of(model), c(0.2, 0.8, 0.2, 0.8), c(0.2, 0.2, 0.8, 0.8))
  expect_equal(is.na(values), c(FALSE, FALSE, FALSE, TRUE))
  expect_warning(
    value <- lambda_as_read(ppm(X ~ x + I(2 * x + 1)), locations = c(2, 0)),
    class = "ppkrige_aliased"
  )
  expect_equal(value, exp(sum(coef(ppm(X ~ x)) * c(1, 2))))
})

test_that("the design and the offset add up to the surface", {
  p <- function(x, y) 0.9 * exp(-y)
  model <- ppm(X ~ factor(S) + x + offset(-y) + offset(log(Z)))
  surface <- fitted_surface(model, X, as_surface(p, "p", role = "detection"), "lambda", NULL)
  parts <- model_design(surface, spots$x, spots$y)
  design <- cbind(`(Intercept)` = 1, `factor(S)3` = spots$x > 0.5, x = spots$x)
  design[1, ] <- NA
  expect_equal(parts$design, design)
  expect_equal(parts$offset, c(NA, log(Z[spots] / 0.9)[-1]))
  expect_equal(parts$coefficients, coef(model))
})

test_that("a function of the marks is evaluated for its own type", {
  cells <- spatstat.data::amacrine
  lean <- function(x, y, marks) ifelse(marks == "on", x, -y)
  model <- ppm(cells ~ marks + lean)
  beta <- unname(coef(model))
  at <- function(type) surface_values(surface_of(model, type), spots$x, spots$y)
  expect_equal(at("on"), exp(beta[1] + beta[2] + beta[3] * spots$x))
  expect_equal(at("off"), exp(beta[1] - beta[3] * spots$y))
})

test_that("a model's surface holds neither its regression nor its caller's frame", {
  trees <- spatstat.data::bei
  model <- ppm(trees ~ elev + grad, data = spatstat.data::bei.extra)
  surface <- fitted_surface(model, trees, NULL, "lambda", NULL)
  expect_lt(length(serialize(surface, NULL)), 1e6)
  expect_lt(object.size(surface), 1e6)
})
