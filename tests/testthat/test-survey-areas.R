squares <- quadrats(square(2), 2)

test_that("counts that come with their areas stay with the right ones", {
  X <- ppp(c(0.5, 0.5, 0.6, 1.5, 2.5, 2.6), c(0.5, 1.5, 1.6, 1.5, 0.5, 0.4), c(0, 3), c(0, 2))
  corners <- Map(shift, list(square(1)), list(c(0, 0), c(0, 1), c(2, 0), c(2, 1)))
  forms <- list(quadratcount(X, 3, 2), pixellate(X, dimyx = 2:3))
  if (requireNamespace("terra", quietly = TRUE) && requireNamespace("sf", quietly = TRUE)) {
    cells <- terra::rast(
      terra::ext(0, 3, 0, 2),
      nrows = 2,
      ncols = 3,
      crs = "EPSG:3857",
      vals = c(2, 1, 0, 1, 0, 2)
    )
    forms <- c(forms, cells)
  }
  for (form in forms) {
    fit <- quiet_fit(area_counts(form), pcf = no_correlation)
    expect_identical(
      suppressWarnings(predict_count(fit, corners), classes = "ppkrige_crs")$total,
      c(1, 2, 2, 0)
    )
  }
  expect_output(print(area_counts(squares, c(1, NA, 2, 0), 1:4)), "3 points in 3 areas, and 1 not")
})

test_that("a grid's exposures stay with the right cells", {
  counts <- c(1, 2, 3, 4, 6, 8)
  X <- ppp(rep(c(1:3, 1:3) - 0.9, counts) + 1:24 / 50, rep(c(1.5, 0.5), c(6, 18)), c(0, 3), c(0, 2))
  table <- quadratcount(X, 3, 2)
  grid <- as.tess(table)
  forms <- list(area_counts(table, exposure = table), area_counts(grid, table, counts))
  if (requireNamespace("terra", quietly = TRUE)) {
    cells <- terra::rast(terra::ext(0, 3, 0, 2), nrows = 2, ncols = 3, crs = "", vals = counts)
    forms <- c(forms, list(area_counts(cells, exposure = terra::values(cells))))
  }
  for (form in forms) {
    fit <- quiet_fit(form, pcf = no_correlation)
    expect_relative(unname(fitted(fit)), counts, 1e-6)
    expect_relative(predict_count(fit, grid, type = "expected")$estimate, counts, 1e-6)
  }
  expect_error(area_counts(grid, matrix(counts, 2)), "by rows or", class = "ppkrige_bad_argument")
})

test_that("one area cannot be cross-validated", {
  fit <- quiet_fit(area_counts(list(square(1)), 25), pcf = no_correlation)
  expect_error(cross_validate(fit), "Only one area", class = "ppkrige_bad_argument")
})

test_that("bad counts are refused by their rows", {
  refused <- function(code, pattern, cause = "bad_counts") {
    expect_error(code, pattern, class = paste0("ppkrige_", cause))
  }
  refused(area_counts(squares, c(1, -1, 2, -9)), "negative in rows 2 and 4")
  refused(area_counts(squares, c(1, 0, 2, 3), c(1, 0, 0, 1)), "zero in row 3")
  refused(area_counts(squares, 1:4, c(1, NA, 1, 1)), "NA in row 2")
  refused(area_counts(squares, c(1, Inf, 1, 1)), "too large in row 2")
  refused(area_counts(list(square(1), emptywindow(square(1))), 1:2), "empty in row 2")
  refused(area_counts(squares, 1:3), "3 values for 4 areas", "bad_argument")
  refused(area_counts(squares, letters[1:4]), "`count`", "bad_argument")
  refused(area_counts(squares, rep(NA, 4)), "no area was surveyed", "bad_argument")
  refused(area_counts(squares), "`count` is missing", "bad_argument")
  refused(area_counts(1:4, 1:4), "`areas`", "bad_argument")
  refused(
    withr::with_options(list(ppkrige.max_areas = 3), area_counts(squares, 1:4)),
    "4 areas",
    "limit"
  )
  nobody <- as.im(function(x, y) as.double(x > 1), square(2), dimyx = 4)
  refused(quiet_fit(area_counts(squares, c(1, 5, 0, 5), nobody)), "zero in row 1")
  expect_message(area_counts(squares, c(1, 2.5, 0, 1)), "row 2", class = "ppkrige_fractional")
})

test_that("polygons are read by their columns, and repaired", {
  skip_without_layers()
  ring <- function(x, y) sf::st_polygon(list(cbind(c(x, x[1]), c(y, y[1]))))
  shapes <- sf::st_sfc(ring(c(0, 1, 1, 0), c(0, 0, 1, 1)), ring(c(1, 3, 3, 1), c(0, 1, 0, 1)))
  layer <- sf::st_sf(name = c("plain", "bow"), n = c(4, 8), geometry = shapes)
  expect_message(counts <- area_counts(layer, "n"), "row 2", class = "ppkrige_repaired")
  # The two halves of the bow have an area of 1.
  fit <- quiet_fit(counts, pcf = no_correlation)
  expect_relative(fitted(fit), c(plain = 6, bow = 6), 1e-6)
  expect_error(
    suppressMessages(area_counts(layer, "cases")),
    "\"name\", \"n\"",
    class = "ppkrige_bad_argument"
  )
  layer$geometry[2] <- sf::st_polygon()
  expect_error(area_counts(layer, "n"), "empty in row 2", class = "ppkrige_bad_counts")
})
