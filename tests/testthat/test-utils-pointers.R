# Objects that change in place, inside users' functions.

places <- data.frame(x = c(0.1, 0.6, 0.9), y = c(0.2, 0.7, 0.4))
steps <- c(10, 30, 40)
west_to_east <- function() {
  terra::rast(terra::ext(0, 1, 0, 1), nrows = 1, ncols = 4, crs = "", vals = 10 * 1:4)
}
known_fit <- function(lambda) {
  points <- ppp(plastic_sequence(25)$x, plastic_sequence(25)$y)
  local_intensity(points, lambda, no_correlation, mean = "known", tolerance = 0.1)
}
# Each fit's values at `places` in a new process, or the class of its error.
in_new_process <- function(fits) {
  answers <- function(fits, places) {
    # With terra loaded, a dead pointer gets as far as its compiled code.
    loadNamespace("terra")
    loadNamespace("ppkrige")
    lapply(fits, function(fit) {
      tryCatch(stats::predict(fit, locations = places), error = function(e) class(e))
    })
  }
  callr::r(answers, list(fits, places))
}

test_that("objects of a Reference Class and classed environments are copied, state and all", {
  tally <- methods::setRefClass(
    "Tally",
    fields = list(rate = "numeric", last = "numeric"),
    methods = list(note = function(u) last <<- u, scaled = function() rate * last * boost),
    where = environment()
  )
  boost <- 2
  object <- tally$new(rate = 3)
  store <- structure(list2env(list(rate = 5)), class = "store", name = "rates")
  makeActiveBinding("twice", local(function() 2 * rate, store), store)
  holder <- structure(list(inner = list2env(list(rate = 7))), class = "holder")
  f <- function(u) {
    object$note(u)
    c(object$scaled(), store$twice, holder$inner$rate)
  }
  frozen <- freeze_function(f)
  object$rate <- store$rate <- holder$inner$rate <- boost <- 100
  expect_identical(frozen(4), c(24, 10, 7))
  expect_identical(unserialize(serialize(frozen, NULL))(5), c(30, 10, 7))
  expect_length(object$last, 0)
})

test_that("a raster comes back with its limits, names, classes and logical values", {
  skip_without_layers()
  limits <- c(1 / 3, 1e6 + pi, 0, 1 / 7)
  plain <- terra::rast(terra::ext(limits), nrows = 1, ncols = 2, crs = "", vals = 1:2)
  classes <- terra::categories(plain, value = data.frame(id = 1:2, kind = c("wood", "fen")))
  layers <- list(stats::setNames(plain > 1, "o'clock"), classes)
  copies <- unserialize(serialize(freeze_function(function() layers), NULL))()
  expect_identical(unname(as.vector(terra::ext(copies[[1]]))), limits)
  expect_identical(lapply(copies, terra::extract, 1:2), lapply(layers, terra::extract, 1:2))
})

test_that("functions of terra's objects survive edits, lost files and a new process", {
  skip_on_cran()
  skip_without_layers()
  skip_if_not_installed("callr")
  file <- withr::local_tempfile(fileext = ".tif")
  land <- west_to_east()
  on_disk <- terra::writeRaster(land, file)
  zones <- terra::as.polygons(land)
  limits <- terra::ext(0, 40, 0, 1)
  nested <- list(list2env(list(layers = list(land))))
  at <- function(layer, x, y) terra::extract(layer, cbind(pmin(pmax(x, 0), 1), 0.5))[[1]]
  reader <- methods::setRefClass(
    "Reader",
    fields = list(layer = "ANY"),
    methods = list(read = function(x, y) at(layer, x, y)),
    where = environment()
  )$new(layer = land)
  functions <- list(
    function(x, y) at(land, x, y),
    function(x, y) at(on_disk, x, y),
    function(x, y) at(terra::rasterize(zones, terra::rast(land), names(zones)), x, y),
    function(x, y) at(nested[[1]]$layers[[1]], x, y) * terra::xmax(limits) / 40,
    function(x, y) reader$read(x, y)
  )
  fits <- lapply(functions, known_fit)
  terra::set.values(land, 1:4, 1)
  unlink(file)
  expected <- rep(list(steps), 5)
  expect_relative(lapply(fits, predict, locations = places), expected, 1e-9)
  expect_relative(in_new_process(fits), expected, 1e-9)
})

test_that("a terra object that could not be copied gives an error in a new process, not a crash", {
  skip_on_cran()
  skip_without_layers()
  skip_if_not_installed("callr")
  zones <- terra::as.polygons(west_to_east())
  count <- function(x, y) 0 * x + sum(terra::relate(terra::vect(cbind(0.1, 0.1)), zones, "within"))
  hidden <- (function(...) function(x, y) 25 + 0 * x * length(terra::buffer(..1, 1)))(zones)
  unused <- (function(zones) funxy(function(x, y) 25 + 0 * x, square(1)))(zones)
  # Earlier versions saved the pointer itself.
  earlier <- known_fit(function(x, y) 25 + 0 * x)
  environment(count) <- list2env(list(zones = zones), parent = baseenv())
  earlier$lambda[[1]]$value <- count
  answers <- in_new_process(list(earlier, known_fit(hidden), known_fit(unused)))
  expect_true("ppkrige_unsaved" %in% answers[[1]])
  expect_true("ppkrige_unsaved" %in% answers[[2]])
  expect_relative(answers[[3]], 25, 1e-9)

  dead <- unserialize(serialize(list(zones), NULL))[[1]]
  f <- function(x, y) x * length(terra::buffer(dead, 1))
  expect_error(known_fit(f), "`dead`", class = "ppkrige_unsaved")
})

test_that("a raster too large to copy is named at the fit, and again where it is missed", {
  skip_without_layers()
  file <- withr::local_tempfile(fileext = ".vrt")
  band <- '<VRTRasterBand dataType="Byte" band="1"/>'
  grid <- "<GeoTransform>0, 1, 0, 6000, 0, -1</GeoTransform>"
  head <- '<VRTDataset rasterXSize="6000" rasterYSize="6000">'
  writeLines(c(head, grid, band, "</VRTDataset>"), file)
  vast <- terra::rast(file)
  expect_warning(f <- freeze_function(function() dim(vast)), "`vast`", class = "ppkrige_unsaved")
  expect_identical(f(), c(6000, 6000, 1))
  expect_error(unserialize(serialize(f, NULL))(), "`vast`", class = "ppkrige_unsaved")
})
