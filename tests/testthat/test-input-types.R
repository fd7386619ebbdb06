skip_if_not_installed("spatstat.random")
trees <- list(oak = uniform_points(60, holed_square, 1), ash = uniform_points(90, square(1), 2))
lambdas <- list(oak = function(x, y) 50 + 30 * x, ash = 90)
strengths <- matrix(c(1, -0.4, -0.4, 0.6), 2)
linked <- scaled_pcfs(strengths, c("oak", "ash"))
marked <- superimpose(oak = trees$oak, ash = trees$ash[holed_square], W = holed_square)
at_spots <- function(...) {
  suppressMessages(predict_local_intensity(..., locations = spots, tolerance = 1e-3))
}

# The paper's form for several types by a dense midpoint rule: weights on the points of every type,
# under its single constraint (`common`) or one for each type.
dense_types <- function(patterns, lambdas, strengths, common, dimyx) {
  nodes <- do.call(
    rbind,
    lapply(seq_along(patterns), function(k) {
      at <- rasterxy.mask(as.mask(Window(patterns[[k]]), dimyx = dimyx), drop = TRUE)
      data.frame(at, type = k, mass = lambdas[[k]](at$x, at$y) / dimyx^2)
    })
  )
  points <- do.call(
    rbind,
    lapply(seq_along(patterns), function(k) cbind(coords(patterns[[k]]), type = k))
  )
  wanted <- merge(spots, data.frame(type = seq_along(patterns)))
  h <- function(p, q) strengths[p$type, q$type] * (smooth_g(crossdist(p$x, p$y, q$x, q$y)) - 1)
  level <- function(p) if (common) matrix(1, nrow(p)) else outer(p$type, seq_along(patterns), "==")
  system <- rbind(
    cbind(diag(nrow(nodes)) + sweep(h(nodes, nodes), 2, nodes$mass, "*"), level(nodes)),
    cbind(t(level(nodes) * nodes$mass), diag(0, ncol(level(nodes))))
  )
  solution <- solve(system, rbind(h(nodes, wanted), t(level(wanted))))
  inner <- seq_len(nrow(nodes))
  weights <- h(points, wanted) -
    h(points, nodes) %*% (nodes$mass * solution[inner, ]) -
    level(points) %*% solution[-inner, , drop = FALSE]
  unlist(lapply(lambdas, function(lambda) lambda(spots$x, spots$y))) * colSums(weights)
}

test_that("two types agree with a dense solve of the paper's form", {
  skip_on_cran()
  functions <- list(lambdas$oak, function(x, y) 90 + 0 * x)
  for (mean in c("estimated", "common")) {
    values <- at_spots(trees, lambdas, linked, mean = mean)
    dense <- function(dimyx) dense_types(trees, functions, strengths, mean == "common", dimyx)
    expect_relative(unlist(values), (4 * dense(40) - dense(20)) / 3, 1e-3, rms = TRUE)
  }
})

test_that("uncorrelated types give the single-type maps", {
  apart <- scaled_pcfs(c(1, 0, 0, 0.6), c("oak", "ash"))
  detection <- list(oak = NULL, ash = function(x, y) 1 - y / 2)
  both <- at_spots(trees, lambdas, apart, detection = detection, se = TRUE)
  for (type in names(trees)) {
    alone <- at_spots(
      trees[[type]],
      lambdas[[type]],
      apart[[type, type]],
      detection = detection[[type]],
      se = TRUE
    )
    expect_relative(both$estimate[[type]], alone$estimate, 1e-3)
    expect_relative(both$se[[type]], alone$se, 0.01)
  }
})

test_that("randomly labelled types with a common mean give the pooled pattern's ratio", {
  pooled <- at_spots(unmark(marked), lambdas$oak, smooth_g, type = "ratio")
  shares <- function(x, y, marks) lambdas$oak(x, y) * ifelse(marks == "oak", 0.3, 0.7)
  same <- scaled_pcfs(rep(1, 4), c("oak", "ash"))
  ratios <- allow_scale(at_spots(marked, shares, same, type = "ratio", mean = "common"))
  expect_relative(ratios, data.frame(oak = pooled, ash = pooled), 1e-3)
})

test_that("the order of the types changes nothing", {
  values <- at_spots(trees, lambdas, linked)
  expect_identical(at_spots(trees, rev(lambdas), linked[2:1, 2:1]), values)
  expect_relative(at_spots(rev(trees), lambdas, linked)[names(values)], values, 1e-6)
})

test_that("factor marks, a split pattern and a list are one input", {
  maps <- predict_local_intensity(marked, lambdas, linked, dimyx = 8)
  expect_s3_class(maps, "imlist")
  expect_named(maps, c("oak", "ash"))
  expect_identical(predict_local_intensity(split(marked), lambdas, linked, dimyx = 8), maps)
  expect_identical(
    at_spots(marked, c(ash = 90, elm = 1, oak = 65), linked),
    at_spots(marked, list(oak = 65, ash = 90), linked)
  )
})

test_that("other kinds of marks are ignored", {
  plain <- at_spots(trees$oak, 60, smooth_g)
  for (marks in list(1:60, rep(c("a", "b"), 30), data.frame(a = gl(2, 30), b = 1:60))) {
    X <- trees$oak
    X$marks <- marks
    expect_identical(at_spots(X, 60, smooth_g), plain)
  }
})

test_that("each type gets its own intensity from a model, or by default", {
  none <- scaled_pcfs(rep(0, 4), c("oak", "ash"))
  model <- ppm(marked ~ marks * x)
  beta <- unname(coef(model))
  expected <- data.frame(
    oak = exp(beta[1] + beta[3] * spots$x),
    ash = exp(beta[1] + beta[2] + (beta[3] + beta[4]) * spots$x)
  )
  expect_equal(lambda_as_read(model, pcf = none), expected)
  expect_equal(lambda_as_read(rev(split(marked)), model, pcf = none), rev(expected))
  expect_equal(unlist(lambda_as_read(trees, pcf = none)[1, ]), c(oak = 60 / 0.91, ash = 90))
  oak <- ppm(trees$oak ~ x)
  expect_equal(
    lambda_as_read(list(oak = oak, ash = trees$ash), pcf = none),
    data.frame(oak = predict(oak, locations = spots), ash = 90)
  )
  p <- function(x, y, marks) ifelse(marks == "oak", 1 - y / 2, 0.5)
  offset <- ppm(marked ~ marks + offset(log(p)))
  expect_equal(
    unname(unlist(lambda_as_read(offset, pcf = none, detection = p)[1, ])),
    unname(exp(cumsum(coef(offset))))
  )
})

test_that("a multitype model is refitted on each type's own window", {
  fit <- local_intensity(ppm(marked ~ marks), pcf = linked)
  training <- list(fit$patterns$oak[owin(c(0, 0.3), c(0, 1))], fit$patterns$ash)
  values <- vapply(refit_lambda(fit, training), surface_at, 0, 0.5, 0.5)
  expect_relative(unname(values), vapply(training, intensity, 0), 0.01)
})

test_that("types that do not match are refused", {
  refused <- function(pattern, X, lambda = lambdas, ..., class = "ppkrige_bad_types") {
    expect_error(local_intensity(X, lambda, linked, ...), pattern, class = class)
  }
  refused("unmark", marked, 150)
  refused("named \"oak\"", marked, unname(lambdas))
  refused("named \"ash\"", marked, list(oak = 1, Ash = 2))
  refused("`detection` needs", marked, detection = list(oak = 0.5))
  refused("name of its own", unname(trees))
  refused("name of its own", list())
  refused("`X` must be", spatstat.data::simplenet, class = "ppkrige_bad_argument")
  refused("type is NA", suppressWarnings(setmarks(marked, replace(marks(marked), 1, NA))))
  refused("`X` has none", trees$oak, ppm(marked ~ marks))
  refused(
    "`lambda\\$ash` takes the value -1",
    marked,
    list(oak = 1, ash = -1),
    class = "ppkrige_bad_intensity"
  )
  refused("`X\\$ash` must be", list(oak = trees$oak, ash = "none"), class = "ppkrige_bad_argument")
  refused("droplevels", marked[marks(marked) == "oak"], NULL, class = "ppkrige_no_points")
  refused("max_types", setmarks(trees$oak, factor(1:60)), class = "ppkrige_limit")
  gibbs <- ppm(marked ~ marks, spatstat.model::Strauss(0.03))
  refused("multitype Gibbs", gibbs, NULL, class = "ppkrige_bad_model")
})
