skip_if_not_installed("spatstat.random")
skip_if_not_installed("sf")

# The holed square, 1 km wide and in UTM coordinates.
corner <- c(5e5, 4e6)
in_utm <- function(object) {
  object <- shift(scalardilate(object, 1000, origin = c(0, 0)), corner)
  unitname(object) <- c("metre", "metres")
  object
}
X <- in_utm(uniform_points(80, holed_square))
g <- function(r) smooth_g(r / 1000)
at <- data.frame(x = corner[1] + 1000 * spots$x, y = corner[2] + 1000 * spots$y)
as_points <- function(points, crs = 32633) {
  sf::st_as_sf(data.frame(x = points$x, y = points$y), coords = c("x", "y"), crs = crs)
}
as_polygon <- function(window, crs = 32633) {
  rings <- lapply(as.polygonal(window)$bdry, function(ring) cbind(ring$x, ring$y)[c(1:4, 1), ])
  widths <- vapply(rings, function(ring) diff(range(ring[, 1])), 0)
  sf::st_sfc(sf::st_polygon(rings[order(-widths)]), crs = crs)
}
plot_area <- as_polygon(Window(X))
at_places <- function(points = X, lambda = 9e-5, locations = at, ...) {
  predict_local_intensity(points, lambda, g, locations = locations, ...)
}
plain <- at_places()
trend <- function(x, y) 5e-5 * exp((x - corner[1]) / 1000 + (y - corner[2]) / 2000)
image <- as.im(trend, Frame(X), dimyx = c(60, 100))
as_terra <- function(image, crs = "EPSG:32633") {
  terra::rast(as.data.frame(image), type = "xyz", crs = crs)
}

test_that("sf points and polygons give the map of their spatstat twins", {
  gap <- in_utm(hole)
  map <- predict_local_intensity(
    as_points(X),
    9e-5,
    g,
    as_polygon(gap),
    observed = plot_area,
    dimyx = 8
  )
  expect_relative(map, predict_local_intensity(X, 9e-5, g, gap, dimyx = 8), 1e-6)
  expect_equal(at_places(as_points(X), locations = as_points(at), observed = Window(X)), plain)
  expect_equal(at_places(sf::st_combine(as_points(X)), observed = plot_area), plain)
  expect_equal(at_places(coords(X), observed = sf::st_reverse(plot_area)), plain)
  expect_equal(at_places(sf::st_zm(as_points(X), FALSE, "Z"), observed = plot_area), plain)
})

test_that("several polygons are united as a window, and kept apart as regions", {
  halves <- lapply(tiles(quadrats(Frame(X), 2, 1)), as_polygon)
  layer <- sf::st_sf(size = 1:2, name = c("west", "east"), geometry = do.call(c, halves))
  fit <- local_intensity(as_points(X), 9e-5, g, layer, observed = plot_area)
  expect_equal(fit$window, Frame(X))
  counts <- predict_count(fit, layer)
  expect_equal(counts$region, c("west", "east"))
  expect_relative(counts[-1], predict_count(fit, quadrats(Frame(X), 2, 1))[-1], 1e-6)
  expect_equal(predict(fit, sf::st_bbox(layer), dimyx = 4), predict(fit, dimyx = 4))
  expect_named(as_regions(list(all = Frame(X), halves[[1]]), fit), c("all", "2"))
})

test_that("sf points bring types as a list or as their only attribute", {
  types <- factor(rep(c("oak", "ash"), 40))
  fit <- function(points, ...) {
    pcf <- scaled_pcfs(c(1, 0.5, 0.5, 1), levels(types), g)
    predict_local_intensity(points, c(oak = 4e-5, ash = 5e-5), pcf, locations = at, ...)
  }
  expected <- fit(setmarks(X, types))
  expect_equal(fit(cbind(as_points(X), types), observed = plot_area), expected)
  expect_equal(
    fit(split(as_points(X), types), observed = list(oak = plot_area, ash = Window(X))),
    expected
  )
})

test_that("points need a window that holds them", {
  expect_error(at_places(as_points(X)), "Pass that as `observed`", class = "ppkrige_bad_argument")
  expect_error(at_places(observed = plot_area), "window of its own", class = "ppkrige_bad_argument")
  expect_error(
    at_places(as_points(at), observed = plot_area),
    "3 points outside `observed`",
    class = "ppkrige_outside_window"
  )
  expect_error(at_places(ppp(2, 2, square(1), check = FALSE)), class = "ppkrige_outside_window")
  expect_error(at_places(plot_area), "must hold points", class = "ppkrige_bad_argument")
  expect_error(
    at_places(window = as_points(X)),
    "must hold polygons",
    class = "ppkrige_bad_argument"
  )
  bow_tie <- sf::st_polygon(list(cbind(c(0, 1, 0, 1, 0), c(0, 1, 1, 0, 0))))
  expect_error(at_places(window = bow_tie), "st_make_valid", class = "ppkrige_bad_argument")
  expect_error(at_places(window = plot_area[0]), class = "ppkrige_empty_window")
  expect_error(
    at_places(locations = sf::st_sfc(sf::st_point())),
    "not finite",
    class = "ppkrige_bad_argument"
  )
  expect_length(at_places(locations = as_points(at)[0, ]), 0)
})

test_that("coordinates are found in any case and order", {
  tables <- list(
    at[2:1],
    data.frame(Y = at$y, X = at$x),
    data.frame(X = 1:5, y = at$y, x = at$x),
    cbind(at$x, at$y),
    cbind(id = 1:5, Y = at$y, x = at$x),
    as.list(at)
  )
  for (table in tables) {
    expect_identical(at_places(locations = table), plain)
  }
  expect_identical(at_places(locations = c(y = at$y[1], x = at$x[1])), plain[1])
  for (table in list(cbind(up = 1, across = 2), matrix(1:6, 2), 1:3)) {
    expect_error(at_places(locations = table), "`x` and `y`", class = "ppkrige_bad_argument")
  }
})

test_that("one intensity as a function, an image, a model and a raster gives one map", {
  skip_if_not_installed("terra")
  skip_if_not_installed("stars")
  map <- function(lambda) {
    c(predict_local_intensity(X, lambda, g, dimyx = c(60, 100), mean = "known")$v)
  }
  pixels <- map(image)
  model <- ppm(X ~ offset(log(trend)) - 1)
  expect_relative(map(trend), pixels, 1e-3, rms = TRUE)
  expect_equal(map(model), map(trend))
  cube <- stars::st_as_stars(as.data.frame(image))
  for (raster in list(as_terra(image), cube, aperm(cube, 2:1), stars::st_as_stars(image))) {
    expect_equal(map(raster), pixels)
  }
  part <- as_terra(image / max(image))
  suppressMessages(
    expect_equal(at_places(detection = part), at_places(detection = image / max(image))),
    classes = "ppkrige_detection"
  )
})

test_that("a raster has one layer, or one named after each type", {
  skip_if_not_installed("terra")
  layers <- stats::setNames(c(as_terra(image), as_terra(2 * image)), c("oak", "ash"))
  expect_error(at_places(lambda = layers), "2 layers", class = "ppkrige_bad_argument")
  none <- scaled_pcfs(rep(0, 4), c("ash", "oak"))
  # Two of the places are on the edges of pixels, and read those to their east and north.
  values <- image[at + 0.01]
  expect_equal(
    lambda_as_read(list(ash = X, oak = X), layers, at, pcf = none),
    data.frame(ash = 2 * values, oak = values)
  )
})

test_that("places are converted to the unit of the pattern", {
  in_km <- rescale(X, 1000, "km")
  fit <- local_intensity(in_km, 90, smooth_g)
  expect_relative(predict(fit, locations = as_points(at)), 1e6 * plain, 1e-6)
  expect_relative(predict(fit, locations = ppp(at$x, at$y, Frame(X))), 1e6 * plain, 1e-6)
  expect_equal(predict(fit, Frame(X), dimyx = 4), predict(fit, dimyx = 4))
  expect_equal(dim(predict(fit, eps = units::set_units(100, "m"))), c(10, 10))
  expect_equal(at_places(lambda = units::set_units(90, "km^-2")), plain)
  expect_equal(at_places(lambda = 81.9 / sf::st_area(plot_area)), plain)
  feet <- crs_unit(crs_of(as_points(at, 2263)))
  expect_equal(unit_factor(feet, as.unitname("Meters"), "X"), 1200 / 3937)
})

test_that("units that cannot be converted safely are refused", {
  refused <- function(code, pattern) expect_error(code, pattern, class = "ppkrige_units")
  in_km <- rescale(X, 1000, "km")
  refused(at_places(in_km, image), "`lambda` is in metres, but `X` is in km")
  refused(at_places(lambda = ppm(in_km ~ 1)), "`lambda` is in km")
  refused(
    local_intensity(X, 9e-5, spatstat.explore::pcf(in_km, divisor = "r", zerocor = "none")),
    "`pcf` is in km"
  )
  refused(at_places(window = owin(unitname = "league")), "`window` is in league")
  refused(at_places(lambda = units::set_units(1, "s")), "cannot be converted")
})
