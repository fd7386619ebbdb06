simulate_clustered <- function(seed) {
  withr::with_seed(seed, lgcp_patterns(1, 400, lgcp_g(1.2, 0.15))[[1]])
}
clustered <- simulate_clustered(4)
corner <- owin(c(0.1, 0.4), c(0.2, 0.5))
without_corner <- function(X) X[setminus.owin(Window(X), corner)]
flat_g <- function(r) 0 * r + 1
quietly <- function(code) allow_negative(suppressMessages(code))

test_that("a hidden block is predicted as by hand, with the moments estimated without it", {
  fit_to <- function(X) quietly(local_intensity(X, spatstat.model::ppm(X, ~x), window = corner))
  counts <- cross_validate(fit_to(clustered), corner)$counts
  by_hand <- predict_count(fit_to(without_corner(clustered)), corner)
  expect_equal(counts$count, npoints(clustered[corner]))
  expect_relative(
    unlist(counts[c("local", "se", "lower", "upper")], use.names = FALSE),
    unlist(by_hand[c("missed", "se", "lower", "upper")], use.names = FALSE),
    0.01
  )
  model <- spatstat.model::ppm(without_corner(clustered), ~x)
  expect_relative(counts$trend, mean(predict(model, window = corner)) * 0.09, 0.01)
})

test_that("the hidden points have no part in their own prediction", {
  extra <- superimpose(clustered, uniform_points(300, corner), W = Window(clustered))
  counts <- lapply(list(clustered, extra), function(X) {
    cross_validate(quietly(local_intensity(X)), corner)$counts
  })
  expect_equal(counts[[2]]$count, counts[[1]]$count + 300)
  expect_equal(counts[[2]][c("local", "se", "trend")], counts[[1]][c("local", "se", "trend")])
})

test_that("without correlation the trend is as good, whatever the scale of lambda", {
  result <- cross_validate(local_intensity(clustered, function(x, y) 3 + x, flat_g), blocks = 16)
  expect_relative(result$counts$local, result$counts$trend, 1e-6)
  expect_relative(result$scores$deviance[1], result$scores$deviance[2], 1e-6)
  known <- cross_validate(local_intensity(clustered, 320, flat_g, mean = "known"), blocks = 16)
  expect_relative(known$counts$trend, rep(20, 16), 1e-6)
})

test_that("the scores follow their definitions, and clustering helps", {
  result <- cross_validate(local_intensity(clustered, 400, lgcp_g(1.2, 0.15)), floor = 0.5)
  counts <- result$counts
  expect_equal(c(nrow(counts), sum(counts$count)), c(64, npoints(clustered)))
  floored <- pmax(counts$local, counts$trend / 2)
  expect_true(any(floored > counts$local))
  deviance <- function(m) mean(poisson()$dev.resids(counts$count, m, 1))
  expect_equal(result$scores$deviance, c(deviance(floored), deviance(counts$trend)))
  expect_equal(result$scores$squared_error[1], mean((counts$count - counts$local)^2))
  expect_lt(result$scores$deviance[1], 0.8 * result$scores$deviance[2])
  expect_gt(result$scores$coverage[1], 0.88)
  expect_lt(result$scores$coverage[2], result$scores$coverage[1])
  expect_output(print(result), "64 blocks in 4 folds.*Trend alone.*times the trend's")
  withr::local_pdf(NULL)
  expect_identical(plot(result), result)
  expect_equal(par("mfrow"), c(1, 1))
})

# One pattern's scores vary too much to be held to a figure, so these are means over four.
test_that("the trend's intervals cover under 80%, and a second type cuts the deviance by 30%", {
  skip_on_cran()
  g <- lgcp_g(1.2, 0.15)
  pcf <- matrix(list(g), 2, 2, dimnames = rep(list(c("a", "b")), 2))
  scores <- rowMeans(sapply(4:7, function(seed) {
    X <- simulate_clustered(seed)
    coverage <- cross_validate(quietly(local_intensity(X, 400, g)))$scores$coverage
    marks(X) <- withr::with_seed(1, factor(sample(c("a", "b", "b"), npoints(X), TRUE)))
    fit <- quietly(local_intensity(X, list(a = 133, b = 267), pcf))
    deviance <- function(...) cross_validate(fit, 16, ...)$scores$deviance[1]
    c(local = coverage[1], trend = coverage[2], seen = deviance(types = "a"), hidden = deviance())
  }))
  expect_gt(scores[["local"]], 0.88)
  expect_lt(scores[["trend"]], 0.8)
  expect_lt(scores[["seen"]], 0.7 * scores[["hidden"]])
})

test_that("squares tile any window, and those of a fold do not touch", {
  plots <- union.owin(square(1), shift(square(1), c(500, 300)))
  for (window in list(spatstat.data::letterR, owin(c(0, 1), c(0, 900)), holed_square, plots)) {
    for (folds in c(4, 5, 9)) {
      plan <- ppkrige:::square_folds(window, 30, folds)
      parts <- lapply(plan$blocks, intersect.owin, window)
      expect_relative(sum(vapply(parts, area, 0)), area(window), 1e-5)
      centres <- t(vapply(plan$blocks, function(b) c(mean(b$xrange), mean(b$yrange)), c(0, 0)))
      steps <- scale(centres, FALSE, sidelengths(plan$blocks[[1]]))
      for (rows in split(seq_along(parts), plan$fold)) {
        expect_gt(min(dist(steps[rows, , drop = FALSE], "maximum"), Inf), 1.5)
      }
    }
  }
})

test_that("users' blocks and folds are kept, and a point on a border is scored once", {
  X <- superimpose(clustered, list(x = 0.5, y = 0.5), W = as.mask(square(1), dimyx = 20))
  fit <- local_intensity(X, 400, smooth_g)
  tiles <- quadrats(square(1), 2)
  counts <- cross_validate(fit, tiles, c("b", "a", "a", "b"))$counts
  expect_equal(counts$block, tilenames(tiles))
  expect_equal(as.character(counts$fold), c("b", "a", "a", "b"))
  expect_equal(sum(counts$count), npoints(X))
  expect_equal(cross_validate(fit, folds = tiles), cross_validate(fit, tiles))
  expect_equal(c(table(cross_validate(fit, tiles, 2)$counts$fold)), c("1" = 2, "2" = 2))
})

test_that("with detection, the recorded points are predicted", {
  thinned <- cross_validate(local_intensity(clustered, 1000, smooth_g, detection = 0.4), 16)
  plain <- cross_validate(local_intensity(clustered, 400, smooth_g), 16)
  expect_relative(thinned$counts, plain$counts, 0.005)
  left <- clustered[clustered$x < 0.5]
  half <- local_intensity(left, 400, smooth_g, detection = function(x, y) x < 0.5)
  expect_equal(nrow(cross_validate(half, 16)$counts), 8)
})

test_that("a type that stays seen helps to predict the hidden one", {
  X <- clustered
  marks(X) <- withr::with_seed(1, factor(sample(c("a", "b", "b"), npoints(X), TRUE)))
  pcf <- matrix(list(lgcp_g(1.2, 0.15)), 2, 2, dimnames = rep(list(c("a", "b")), 2))
  fit <- local_intensity(X, list(a = 133, b = 267), pcf)
  both <- cross_validate(fit, 16)
  one <- cross_validate(fit, 16, types = "a")
  expect_equal(both$scores$type, c("a", "a", "b", "b"))
  expect_equal(
    one$counts[c("type", "count", "trend")],
    both$counts[1:16, c("type", "count", "trend")]
  )
  expect_lt(one$scores$deviance[1], both$scores$deviance[1])
  expect_true(all(one$counts$se < both$counts$se[1:16]))

  types <- split(X)
  by_hand <- local_intensity(
    list(a = without_corner(types$a), b = types$b),
    list(a = 133, b = 267),
    pcf
  )
  expect_relative(
    cross_validate(fit, corner, types = "a")$counts$local,
    predict_count(by_hand, corner)$missed[1],
    0.005
  )
  expect_output(print(both), "Type: a.*Type: b")
  withr::local_pdf(NULL)
  expect_identical(plot(both, type = "b"), both)
  expect_error(plot(one, type = "b"), "`type`", class = "ppkrige_bad_argument")
  expect_error(cross_validate(fit, types = "c"), "\"a\", \"b\"", class = "ppkrige_bad_argument")
})

test_that("the counts of wide blocks keep to the tolerance, though their map need not", {
  g <- function(r) 1 + 6 * exp(-(r / 0.015)^2) + exp(-(r / 0.1)^2)
  counts <- lapply(c(0.005, 2e-4), function(tolerance) {
    cross_validate(local_intensity(clustered, 400, g, tolerance = tolerance), 16)$counts$local
  })
  expect_relative(counts[[1]], counts[[2]], 0.005, rms = TRUE)
})

test_that("both bases give the same validation", {
  validate <- function(basis) {
    cross_validate(local_intensity(clustered, 400, smooth_g, basis = basis, tolerance = 0.02), 9)
  }
  expect_relative(validate(mesh_basis())$counts$local, validate(lattice_basis())$counts$local, 0.02)
})

test_that("blocks and folds that cannot work are refused", {
  fit <- local_intensity(clustered, 400, flat_g)
  refused <- function(text, ...) {
    expect_error(cross_validate(fit, ...), text, class = "ppkrige_bad_argument")
  }
  refused("`blocks`", blocks = 1)
  refused("`blocks`", blocks = list("a"))
  refused("`folds`", folds = 1)
  refused("each of the 4 blocks", quadrats(square(1), 2), 1:3)
  refused("no meaning", 16, list(corner))
  refused("overlap", list(corner, square(0.3)))
  refused("outside", list(corner, far = shift(corner, c(5, 0))))
  refused("whole observed window", square(1))
  refused("one type", types = "a")
  refused("`floor`", floor = 0)
  expect_error(cross_validate(clustered), "`fit`", class = "ppkrige_bad_argument")
})

test_that("a fold that cannot be fitted is named, and an infinite deviance is explained", {
  X <- clustered[clustered$x < 0.5]
  left <- list(left = owin(c(0, 0.6), c(0, 1)))
  fit <- local_intensity(X, function(x, y) 400 * (x < 0.5), flat_g)
  expect_error(cross_validate(fit, left), "fold \"left\"", class = "ppkrige_bad_intensity")
  expect_warning(
    cross_validate(local_intensity(X, 400, flat_g), left),
    class = "ppkrige_infinite_deviance"
  )
})
