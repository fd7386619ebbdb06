skip_if_not_installed("spatstat.random")
skip_without_layers()

# Every whole-numbered place of a square, so that each border and each corner holds points.
lattice <- expand.grid(x = 0:12, y = 0:12)
fit <- poisson_fit(ppp(lattice$x, lattice$y, square(12)))
seen <- function(regions) predict_count(fit, regions)$observed
west <- owin(c(0, 6), c(0, 12))
east <- owin(c(6, 12), c(0, 12))

test_that("a grid gives each cell the same points in every form and order", {
  cells <- quadrats(square(12), 3)
  # A border goes to the north, and then to the west.
  right <- c(outer(c(5, 4, 4), c(5, 4, 4)))
  layer <- do.call(c, unname(lapply(tiles(cells), sf_window)))
  for (regions in list(
    cells,
    tiles(cells),
    layer,
    terra::vect(layer),
    quadratcount(fit$patterns[[1]], 3)
  )) {
    expect_equal(seen(regions), right)
  }
  expect_equal(seen(rev(layer)), rev(right))
  zones <- im(matrix(1:9, 3, byrow = TRUE)[3:1, ], xrange = c(0, 12), yrange = c(0, 12))
  raster <- terra::as.factor(terra_image(zones, "EPSG:32633"))
  for (regions in list(eval.im(factor(zones)), raster, stars::st_as_stars(raster))) {
    expect_equal(seen(regions), right)
  }
})

test_that("tiles of any shape count each point once", {
  area <- sf_window(square(12))
  hexagons <- sf::st_intersection(sf::st_make_grid(area, 4, square = FALSE), area)
  centres <- ppp(c(1, 5, 9, 3, 7), c(1, 5, 1, 9, 11), square(12))
  corners <- ppp(c(0, 12, 12, 0, 4), c(0, 0, 12, 12, 8), square(12))
  middle <- owin(c(3, 9), c(3, 9))
  ring <- setminus.owin(square(12), middle)
  for (regions in list(hexagons, dirichlet(centres), delaunay(corners), list(ring, middle))) {
    expect_equal(sum(suppressMessages(seen(regions))), 169)
  }
})

test_that("regions that overlap each count their own points", {
  expect_equal(seen(list(west, west)), c(91, 91))
  expect_equal(seen(list(west, owin(c(3, 12), c(0, 12)))), c(91, 130))
  expect_equal(seen(list(square(12), east, west)), c(169, 78, 91))
  expect_equal(seen(list(west, east, flipxy(west), flipxy(east))), c(91, 78, 78, 91))
})

test_that("a clipped layer gives its polygons, and keeps a row for each feature", {
  outline <- owin(poly = list(x = c(0, 100, 100, 50, 50, 0), y = c(0, 0, 30, 30, 100, 100)))
  area <- sf_window(outline)
  cells <- sf::st_intersection(sf::st_make_grid(area, 25), area)
  expect_true(all(c("GEOMETRYCOLLECTION", "LINESTRING") %in% sf::st_geometry_type(cells)))
  X <- points_on(owin(c(0, 20), c(0, 20)), 40)
  fit <- poisson_fit(X)
  expect_message(counts <- predict_count(fit, cells), class = "ppkrige_geometry")
  expect_equal(counts$observed, lengths(sf::st_intersects(cells, sf_points(X))))
  expect_relative(counts$total, 0.1 * sf::st_area(cells), 1e-6)
  expect_equal(area(suppressMessages(read_window(cells, "window"))), 6500)
  whole <- poisson_fit(points_on(outline))
  plan <- suppressMessages(plan_folds(whole, cells, seq_along(cells), outline))
  expect_equal(levels(plan$fold), as.character(which(sf::st_area(cells) > 0)))
})

test_that("a window is the same from limits, an extent, an image and a raster", {
  chosen <- as.im(function(x, y) x < 6, square(12), dimyx = 4)
  values <- as.im(1, square(12), dimyx = 4)[west, drop = FALSE]
  forms <- list(
    c(0, 6, 0, 12),
    c(xmin = 0, ymin = 0, xmax = 6, ymax = 12),
    terra::ext(0, 6, 0, 12),
    chosen,
    terra_image(chosen + 0) == 1,
    values,
    terra_image(values),
    stars::st_as_stars(values)
  )
  for (form in forms) {
    expect_equal(seen(form), 91)
    expect_equal(area(read_window(form, "window")), 72)
  }
  expect_warning(seen(chosen + 0), "0 and 1", class = "ppkrige_mask")
  expect_error(seen(as.data.frame(vertices(west))), "poly", class = "ppkrige_bad_argument")
})

test_that("terra's points and a cube's bands have types, as their twins do", {
  points <- cbind(sf_points(lattice), kind = factor(lattice$x > 3, labels = c("ash", "oak")))
  patterns <- as_patterns(points, square(12))
  expect_equal(vapply(patterns, npoints, 0), c(ash = 52, oak = 117))
  expect_equal(as_patterns(terra::vect(points), square(12)), patterns)
  flat <- terra_image(as.im(1, square(12), dimyx = 2), "EPSG:32633")
  cube <- stars::st_as_stars(stats::setNames(c(0.8 * flat, 0.4 * flat), c("oak", "ash")))
  none <- scaled_pcfs(rep(0, 4), c("ash", "oak"))
  expect_equal(
    lambda_as_read(patterns, cube, c(1, 1), pcf = none),
    data.frame(ash = 0.4, oak = 0.8)
  )
})
