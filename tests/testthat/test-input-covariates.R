skip_if_not_installed("spatstat.random")

X <- survey_points()
at <- points_on(survey_frame, 12)
height <- survey_images$height
trend_of <- function(formula, data = survey_images, locations = at, ...) {
  lambda_as_read(formula, data = data, locations = locations, ...)
}
fit_of <- function(formula, data) local_intensity(formula, data = data, pcf = no_correlation)
with_cells <- function(image, rows, columns, value) {
  image$v[rows, columns] <- value
  image
}

test_that("a value in the workspace never stands in quietly for a misspelt layer", {
  HEIGHT <- 2
  heights <- height[X]
  for (formula in c(X ~ HEIGHT, X ~ cover + log(HEIGHT), X ~ cover:HEIGHT, X ~ poly(heights, 2))) {
    expect_error(trend_of(formula), "Did you mean `height`", class = "ppkrige_bad_formula")
  }
  expect_error(trend_of(X ~ I(x * heights)), "`heights`.*vector", class = "ppkrige_bad_formula")
  expect_error(trend_of(X ~ offset(heights)), "`heights`", class = "ppkrige_bad_formula")
  for (formula in c(X ~ I(HEIGHT * (cover == "a")), X ~ cover + offset(log(HEIGHT)))) {
    expect_warning(
      find_covariates(formula[-2], survey_images),
      "`HEIGHT`.*`height`",
      class = "ppkrige_masked_name"
    )
  }
})

test_that("constants and images in the workspace keep working", {
  degree <- 2
  height0 <- 0.3
  breaks <- c(-3, 0, 3)
  hours <- 7
  relief <- height
  expected <- trend_of(X ~ height + I(height^2) + I(height > 0))
  expect_relative(trend_of(X ~ poly(relief, degree) + cut(relief, breaks)), expected, 1e-6)
  formula <- X ~ height + I((height - height0)^degree) + I(height > breaks[2]) + offset(log(hours))
  expect_relative(trend_of(formula), expected, 1e-6)
})

test_that("no-data codes are told from measurements", {
  set.seed(1)
  metres <- runif(500, 0, 3000)
  single <- function(value) readBin(writeBin(value, raw(), size = 4), 0, size = 4)
  for (code in c(-999, -9999, single(-9999.9), -32768, single(-3.4e38), 9.97e36, single(1e20))) {
    expect_identical(no_data_codes(c(metres, code, NA, code)), code)
  }
  expect_setequal(no_data_codes(c(metres, -9999, -3.4e38)), c(-9999, -3.4e38))
  expect_identical(no_data_codes(c(1:5, 255L)), 255)
  expect_identical(no_data_codes(c(100 * metres, -9999)), -9999)
  honest <- list(-9999:0, 0:255, c(0, 255), c(-999, -metres), 1e25 * metres, c(1e20, 1e19))
  for (values in c(honest, NA_real_)) {
    expect_length(no_data_codes(values), 0)
  }
})

test_that("a sure code is read as NA, and a doubtful one is pointed out", {
  holed <- function(value) list(height = with_cells(height, 9:10, 7, value))
  expected <- trend_of(X ~ height, holed(NA))
  for (code in c(-9999, -3.4e38)) {
    expect_warning(
      values <- trend_of(X ~ height, holed(code)),
      "`height` is .* in 2 cells, within x from 601625",
      class = "ppkrige_no_data_code"
    )
    expect_identical(values, expected)
  }
  expect_warning(
    image <- read_covariate(holed(9999)$height, "height", survey_frame),
    "used as it is",
    class = "ppkrige_no_data_code"
  )
  expect_identical(max(image), 9999)
  skip_without_layers()
  zones <- sf::st_sf(income = c(30, -9999), survey_districts())
  expect_warning(
    expect_error(trend_of(X ~ income, zones), "`income` is NA", class = "ppkrige_gap"),
    "1 polygon, first in row 2",
    class = "ppkrige_no_data_code"
  )
})

test_that("gaps are grouped as spatstat groups them", {
  set.seed(1)
  for (share in c(0.1, 0.4, 0.6)) {
    gaps <- matrix(runif(1200) < share, 30)
    theirs <- spatstat.geom::connected(owin(mask = gaps))$v[gaps]
    ours <- gap_labels(which(gaps), 30)
    expect_identical(match(ours, ours), match(theirs, theirs))
  }
})

test_that("a small gap takes its neighbours' class, inside the observed window or beyond it", {
  side <- as.im(function(x, y) 10 * (y > 5005000), survey_frame, eps = 100)
  holed <- with_cells(with_cells(side, 20:27, 20:27, NA), 70:77, 47:54, NA)
  holed <- with_cells(holed, 96:100, 1:5, NA)
  expect_message(
    fit <- fit_of(X ~ factor(side), list(side = holed)),
    "`side` is NA in 3 small gaps of 153 cells",
    class = "ppkrige_gap"
  )
  # The Poisson estimate in a class is its count over its area.
  north <- intersect.owin(survey_plots, survey_box(c(0, 10), c(5, 10)))
  rates <- c(npoints(X) - npoints(X[north]), npoints(X[north])) /
    c(area(survey_plots) - area(north), area(north))
  places <- data.frame(x = 6e5 + c(2350, 5050, 50), y = 5e6 + c(2350, 7350, 9950))
  expect_relative(predict(fit, locations = places), rates[c(1, 2, 2)], 1e-3)
})

test_that("stripes of NA take their neighbours' classes, with a message", {
  striped <- list(z = with_cells(survey_images$cover, 4 * 1:9, 1:40, NA))
  expect_message(fit_of(X ~ z, striped), "`z` is NA on about 2.%", class = "ppkrige_gap")
  halves <- cut(as.im(function(x, y) y, survey_frame, eps = 250), 2)
  filled <- suppressMessages(fill_small_gaps(with_cells(halves, 3:6, 3:6, NA), 16, "z"))
  expect_identical(filled$v, halves$v)
})

test_that("the cells around an outline stay NA, and a plot inside a filled gap is refused", {
  outline <- disc(4990, c(605000, 5005000))
  cut <- height[outline, drop = FALSE]
  expect_identical(expect_silent(fill_small_gaps(cut, 1e3, "z")), cut)
  plots <- union.owin(survey_box(c(0, 0.3), c(0, 0.3)), survey_box(c(9, 9.3), c(9, 9.3)))
  fine <- as.im(function(x, y) x, survey_frame, eps = 100)
  lake <- list(z = with_cells(fine, 89:95, 89:95, NA))
  expect_error(trend_of(points_on(plots) ~ z, lake), "`z`.*x from 609", class = "ppkrige_gap")
})

test_that("an error about a covariate names it alone, and says where it fails", {
  blamed <- function(code, pattern, cause = "gap") {
    condition <- tryCatch(suppressMessages(code), error = identity, warning = identity)
    expect_s3_class(condition, paste0("ppkrige_", cause))
    expect_match(conditionMessage(condition), pattern)
    expect_false(grepl("`cover`|density", conditionMessage(condition)))
  }
  data <- function(layer) list(cover = survey_images$cover, z = layer)
  # Over 1% of the frame, and under 5% of the window.
  lake <- with_cells(height, 10:14, 6:10, NA)
  dry <- X[!is.na(lake[X, drop = FALSE])]
  blamed(fit_of(dry ~ cover + z, data(lake)), "`z` is NA or absent within x from 601[5-7]")
  short <- with_cells(height, 30:40, 28:40, NA)
  fit <- quiet_fit(X ~ cover + z, data = data(short), pcf = survey_g())
  blamed(predict_count(fit, survey_box(c(6, 10), c(7, 10))), "`z` is NA.*y from 5007")
  blamed(predict(fit, locations = data.frame(x = c(601e3, 609e3), y = 5009e3)), "`z`.*x = 609000")
  blamed(fit_of(X ~ cover + z, data(function(x, y) ifelse(x > 608e3, NA, x))), "`z`.*x from 608")
  blamed(fit_of(X ~ cover + z, data(function(x, y) stop("50% s"))), "`z`.*50% s", "bad_function")
  soil <- cut(as.im(function(x, y) y, survey_frame, eps = 250), 5e6 + c(0, 5e3, 9500, 1e4), 1:3)
  fit <- quiet_fit(X ~ z, data = data(soil), pcf = no_correlation)
  blamed(predict_count(fit, survey_frame), "`z` is \"3\", which the observed window lacks")
  blamed(fit_of(X ~ z, list(height)), "no name", "bad_argument")
})

test_that("a numeric column of a raster's table is a quantity, and text stays classes", {
  skip_without_layers()
  depths <- c(2.5, 40, 10)
  cover <- survey_images$cover
  expected <- trend_of(X ~ depth, list(depth = eval.im(depths[as.integer(cover)])))
  classes <- trend_of(X ~ cover)
  soil <- survey_raster()$cover
  levels(soil) <- data.frame(id = 1:3, unit = c("p", "q", "r"), depth = depths)
  expect_relative(trend_of(X ~ depth, soil), expected, 1e-9)
  expect_relative(trend_of(X ~ unit, soil), classes, 1e-9)
  expect_identical(names(soil), "unit")

  levels(soil) <- data.frame(id = 1:3, depth = depths)
  expect_message(fit_of(X ~ depth, soil), "`depth`.*quantity", class = "ppkrige_categories")
  expect_relative(trend_of(X ~ depth, soil), expected, 1e-9)
  expect_relative(trend_of(X ~ factor(depth), soil), classes, 1e-6)
  levels(soil) <- data.frame(id = 1:3, depth = as.character(depths))
  expect_message(fit_of(X ~ depth, soil), "`depth`.*as categories", class = "ppkrige_categories")
  expect_relative(trend_of(X ~ as.numeric(as.character(depth)), soil), expected, 1e-9)
  codes <- terra::as.factor(terra_image(eval.im(as.integer(cover)), "EPSG:32633"))
  expect_relative(trend_of(X ~ z, list(z = codes)), classes, 1e-6)
})
