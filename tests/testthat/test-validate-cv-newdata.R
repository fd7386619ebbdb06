g <- lgcp_g(1.2, 0.15)
X <- withr::with_seed(4, lgcp_patterns(1, 400, g)[[1]])
west <- owin(c(0, 0.7), c(0, 1))
east <- owin(c(0.7, 1), c(0, 1))
tiles <- quadrats(east, 2, 4)
fit <- quiet_fit(X[west], 400, g)

test_that("new points are scored against the fit's own counts, by both methods", {
  fits <- list(linear = fit, lgcp = quiet_fit(X[west], 400, g, method = "lgcp"))
  result <- cross_validate(fits, tiles, newdata = X[east])
  for (name in names(fits)) {
    counts <- result$counts[result$counts$fit == name, ]
    expected <- predict_count(fits[[name]], tiles)
    expect_equal(counts$count, unname(sapply(split(X[east], tiles), npoints)))
    expect_relative(c(counts$local, counts$se), c(expected$missed, expected$se), 1e-4)
    expect_relative(counts$trend, intensity(X[west]) * 0.3 / 8, 1e-4)
  }
  expect_output(print(result), "new points in 8 blocks")
  withr::with_pdf(NULL, expect_identical(plot(result), result))
})

test_that("the error of a detection function reaches the intervals of new points", {
  lines <- psp(1:4 / 7, rep(0, 4), 1:4 / 7, rep(1, 4), window = square(1))
  away <- nncross(X, lines, what = "dist")
  seen <- X[away < 0.06 & withr::with_seed(1, runif(npoints(X))) < exp(-(away / 0.04)^2)]
  for (mean in c("estimated", "known")) {
    surveyed <- quiet_fit(seen, 300, g, observed = transects(lines, width = 0.06), mean = mean)
    counts <- cross_validate(surveyed, tiles, newdata = X[east], detection = 1)$counts
    columns <- c("se", "lower", "upper")
    expect_relative(counts[columns], predict_count(surveyed, tiles)[columns], 1e-4)
  }
})

test_that("new points may be a table, or in another unit, and their detection thins the counts", {
  counts <- function(fit, ...) cross_validate(fit, 6, ...)$counts[c("count", "local")]
  plain <- counts(fit, newdata = X[east])
  expect_equal(counts(fit, newdata = coords(X[east]), observed = east), plain)
  expect_relative(counts(fit, newdata = X[east], detection = 0.25)$local, plain$local / 4, 1e-6)
  unitname(X) <- "km"
  in_km <- quiet_fit(X[west], 400, g)
  in_metres <- rescale(X[east], 1e-3, "m")
  expect_relative(suppressMessages(counts(in_km, newdata = in_metres)), plain, 1e-4)
})

test_that("new points may be in another coordinate system", {
  skip_if_not_installed("sf")
  utm <- function(X) shift(rescale(X, 1e-3), c(5e5, 4e6))
  layer <- function(X) sf::st_as_sf(coords(utm(X)), coords = 1:2, crs = 32633)
  outline <- function(window) sf::st_set_crs(sf::st_as_sfc(utm(window)), 32633)
  placed <- quiet_fit(layer(X[west]), 4e-4, function(r) g(r / 1e3), observed = outline(west))
  degrees <- lapply(list(layer(X[east]), outline(east)), sf::st_transform, 4326)
  counts <- suppressMessages(
    cross_validate(placed, 6, newdata = degrees[[1]], observed = degrees[[2]])$counts
  )
  expect_equal(sum(counts$count), npoints(X[east]))
  expect_relative(sum(counts$local), predict_count(fit, east)$missed, 0.005)
})

test_that("a second sample of the same ground is predicted by the map, and repeats are noticed", {
  first <- withr::with_seed(1, runif(npoints(X)) < 0.7)
  thinned <- quiet_fit(X[first], 400, g, detection = 0.7)
  expect_error(cross_validate(thinned, newdata = X[!first]), "`detection`", class = "ppkrige_error")
  expect_message(
    result <- cross_validate(thinned, newdata = X[!first], detection = 0.3),
    "second sample",
    class = "ppkrige_default"
  )
  expect_relative(sum(result$counts$local), sum(first) * 3 / 7, 0.005)
  map <- allow_negative(predict(thinned, dimyx = 256))
  sums <- vapply(result$blocks, function(block) mean(map[block]) * area(block), 0)
  expect_relative(result$counts$local, 0.3 * unname(sums), 0.02, rms = TRUE)
  expect_lt(result$scores$deviance[1], result$scores$deviance[2])
  expect_gt(result$scores$coverage[1], 0.9)
  expect_warning(cross_validate(fit, 4, newdata = X), class = "ppkrige_repeated_points")
})

test_that("new points of some types are matched to the fit's by name", {
  ash <- uniform_points(100, square(1))
  pcf <- scaled_pcfs(diag(2), c("oak", "ash"))
  typed <- quiet_fit(list(oak = X[west], ash = ash[west]), c(oak = 400, ash = 100), pcf)
  expected <- predict_count(typed, east)$missed
  counts <- function(...) cross_validate(typed, east, ...)$counts
  marked <- superimpose(ash = ash[east], oak = X[east])
  expect_equal(counts(newdata = marked)$count, c(npoints(ash[east]), npoints(X[east])))
  expect_relative(counts(newdata = marked)$local, rev(expected), 1e-4)
  expect_relative(counts(newdata = list(ash = ash[east]))$local, expected[2], 1e-4)
  expect_relative(counts(newdata = marked, types = "oak")$local, expected[1], 1e-4)
  for (newdata in list(X[east], list(elm = X[east]), list(X[east]))) {
    expect_error(counts(newdata = newdata), "\"oak\", \"ash\"", class = "ppkrige_bad_types")
  }
  only_ash <- list(ash = ash[east])
  expect_error(counts(newdata = only_ash, types = "oak"), "lacks", class = "ppkrige_bad_types")
})

test_that("arguments that do not suit new points are refused", {
  refused <- function(text, ...) {
    expect_error(cross_validate(fit, ...), text, class = "ppkrige_error")
  }
  refused("`folds`", newdata = X[east], folds = 2)
  refused("`observed`", newdata = X[east], observed = east)
  refused("`observed`", newdata = coords(X[east]))
  refused("outside `observed`", newdata = coords(X), observed = east)
  refused("`detection`", detection = 0.5)
  refused("window of `newdata`", blocks = list(west), newdata = X[east])
})
