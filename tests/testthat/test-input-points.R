X <- uniform_points(30, square(1))
refused <- function(code, pattern) expect_error(code, pattern, class = "ppkrige_bad_argument")

test_that("a refusal lists what is taken, and says what a table lacks", {
  table <- function(points) poisson_fit(points, 30, observed = square(1))
  refused(table(spatstat.model::slrm(X ~ x)), "\"slrm\".*`ppm\\(\\)`, `kppm\\(\\)` and `dppm")
  refused(table(data.frame(u = X$x, v = X$y)), "no column `x` or `y`.*\"u\", \"v\"")
  refused(table(data.frame(x = X$x, north = X$y)), "no column `y`")
  refused(table(data.frame(x = X$x, y = TRUE)), "column `y` of class \"logical\"")
  refused(table(data.frame(x = c(0, NA, NA), y = 0)), "rows 2 and 3")
  refused(predict(poisson_fit(X), locations = list(x = 1:2, y = 1)), "2 values of `x` but 1")
})

test_that("spatstat's missing object is refused by name", {
  absent <- function(class) structure(list(), class = c("NAobject", class))
  classes <- c(X = "ppp", lambda = "im", pcf = "fv", detection = "im", window = "owin")
  classes <- c(classes, observed = "owin", locations = "ppp", xy = "im")
  for (name in names(classes)) {
    arguments <- list(X = X, lambda = 30, pcf = no_correlation)
    arguments[[name]] <- absent(classes[[name]])
    refused(do.call(predict_local_intensity, arguments), paste0("`", name, "` is a missing"))
  }
  refused(local_intensity(list(a = X, b = absent("ppp"))), "`X` holds a missing")
  refused(predict_count(poisson_fit(X), list(square(1), absent("owin"))), "`regions` holds")
  refused(cross_validate(poisson_fit(X), absent("tess")), "`blocks` is a missing")
})

test_that("whatever is passed as a place gives an answer or a classed error", {
  fit <- poisson_fit(X)
  takers <- list(
    function(value) as_patterns(value, square(1)),
    function(value) as_patterns(coords(X), value),
    function(value) predict(fit, value, dimyx = 2),
    function(value) predict(fit, locations = value),
    function(value) predict(fit, xy = value),
    function(value) predict_count(fit, value)
  )
  wrong <- list(NA, "a", 1:3, list(), list(1, "a"), data.frame(), matrix(1:6, 2), sum, y ~ x, 1i)
  wrong <- c(wrong, list(globalenv(), factor("a"), edges(square(1)), hyperframe(a = 1)))
  for (take in takers) {
    for (value in wrong) {
      expect_no_error(tryCatch(take(value), ppkrige_error = identity))
    }
  }
})

test_that("an error about points names their rows, and counts the blank ones", {
  table <- data.frame(x = c(0.1, NA, 0.3, 1.5, 0.5, -1), y = c(0.5, NA, 0.5, 0.5, 0.5, 0.5))
  read <- function(X) suppressMessages(as_patterns(X, square(1)))
  expect_error(read(table), "rows 4 and 6", class = "ppkrige_outside_window")
  table$y[5] <- NA
  expect_error(read(table), "row 5\\b", class = "ppkrige_bad_argument")
  expect_error(as_patterns(ppp(c(0.5, 2), c(0.5, 0.5), check = FALSE), NULL), "row 2\\b")
  untyped <- ppp(1:3 / 4, 1:3 / 4, marks = factor(c("a", "b", NA)))
  expect_error(as_patterns(untyped, NULL), "row 3\\b", class = "ppkrige_bad_types")
})

test_that("an error about a layer of points names its features", {
  skip_without_layers()
  pair <- sf::st_multipoint(rbind(c(0.1, 0.1), c(0.2, 0.2)))
  read <- function(...) as_patterns(sf::st_sfc(pair, ...), square(1))
  expect_error(read(sf::st_point(c(2, 2))), "row 2\\b", class = "ppkrige_outside_window")
  expect_error(read(pair, sf::st_point()), "row 3\\b", class = "ppkrige_bad_argument")
  expect_error(read(sf::st_linestring(diag(2))), "row 2\\b", class = "ppkrige_bad_argument")

  box <- lonlat_bbox(c(150, 151), c(-31, -30))
  with_third <- function(lon, lat) {
    points <- lonlat_points(c(150.2, 150.4, lon), c(-30.5, -30.2, lat))
    quiet_fit(points, pcf = no_correlation, observed = box)
  }
  # A code for no data, the origin, one row the wrong way round, and a lost sign.
  for (third in list(c(-9999, -9999), c(0, 0), c(-30.5, 150.5), c(150.5, 30.5))) {
    expect_error(with_third(third[1], third[2]), "row 3\\b", class = "ppkrige_error")
  }
})

test_that("points where the intensity is zero are named by the rows that the user gave", {
  table <- data.frame(x = c(NA, 0.7, 0.2, 0.8), y = c(NA, 0.5, 0.5, 0.5))
  east <- function(x, y) 4 * (x > 0.5)
  warned <- function(text, X, lambda, pcf = no_correlation, observed = square(1)) {
    expect_warning(fit <- quiet_fit(X, lambda, pcf, observed = observed), text, fixed = TRUE)
    expect_null(fit$origins)
  }
  warned("row 3.", table, east)
  line <- function(y) transects(psp(0, y, 1, y, square(1)), 0.3, function(distance) 1)
  warned("row 3.", table, east, observed = line(0.4))
  # Points on the line itself are the sightings of their sampler.
  warned("row 1 of `samplers`.", table, east, observed = line(0.5))
  pcfs <- scaled_pcfs(diag(2), c("a", "b"), no_correlation)
  warned("row 3 of `X$b`", list(a = table[2, ], b = table), list(a = 1, b = east), pcfs)
  typed <- ppp(table$x[-1], table$y[-1], marks = factor(c("a", "b", "b")))
  warned("row 2.", typed, list(a = 1, b = east), pcfs, NULL)
})

test_that("points where a covariate is missing are named by their rows", {
  table <- data.frame(x = c(NA, 0.7, 0.1, 0.8), y = c(NA, 0.5, 0.5, 0.5))
  z <- function(x, y) ifelse(x < 0.4, NA, y)
  expect_error(quiet_fit(table ~ z, observed = square(1)), "row 3\\b", class = "ppkrige_gap")
})
