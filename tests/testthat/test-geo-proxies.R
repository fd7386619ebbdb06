skip_without_layers()

folder <- withr::local_tempdir()
set.seed(1)
land <- terra::rast(terra::ext(0, 30, 0, 20), resolution = 1, nlyrs = 4, crs = "EPSG:32633")
terra::values(land) <- round(runif(2400, 1, 9), 2)
names(land) <- c("a", "b", "c", "d")
on_disk <- function(layers, name) {
  file <- file.path(folder, paste0(name, ".tif"))
  terra::writeRaster(layers, file, datatype = "FLT8S")
  file
}
proxy <- function(files) stars::read_stars(files, proxy = TRUE, quiet = TRUE)
bands <- proxy(on_disk(land, "bands"))
files <- c(on_disk(land$a, "a"), on_disk(land$b, "b"))
one <- proxy(files[1])
box <- sf::st_bbox(c(xmin = 5, ymin = 3, xmax = 26, ymax = 18), crs = sf::st_crs(32633))
at <- expand.grid(x = 12:16 + 0.5, y = 8:11 + 0.5)
cells <- as.list(terra::extract(land, as.matrix(at)))

# Each layer at those places, when at most so many cells may be read.
layer_values <- function(raster, most) {
  area <- owin(c(12, 17), c(8, 12), unitname = c("metre", "metres"))
  unname(lapply(offered_covariates(raster), function(layer) {
    image_values(raster_cells(crop_raster(layer, area, most, "z"), "z"), at$x, at$y)
  }))
}

test_that("a proxy gives the right cells, whole or in part, whatever is pending on it", {
  cases <- with(
    cells,
    list(
      list(bands, list(a, b, c, d)),
      list(bands[,,, 2:3], list(b, c)), # nolint: commas_linter.
      list(bands[,,, 4], list(d)), # nolint: commas_linter.
      list(bands[box], list(a, b, c, d)),
      list(bands[, 4:25, 3:19, 3:4], list(c, d)),
      list(sf::st_crop(one, box), list(a)),
      list(log(bands[,,, 2:3] * 2), list(log(2 * b), log(2 * c))), # nolint: commas_linter.
      list(one[box] - 1, list(a - 1)),
      list(one + proxy(files[2]), list(a + b)),
      list(proxy(files), list(a, b)),
      list(proxy(files) * 3, list(3 * a, 3 * b)),
      list(split(bands), list(a, b, c, d)),
      list(stars::st_apply(bands, 1:2, max), list(pmax(a, b, c, d)))
    )
  )
  for (k in seq_along(cases)) {
    for (most in c(1e6, 40)) {
      expect_relative(layer_values(cases[[k]][[1]], most), cases[[k]][[2]], 1e-12, label = paste(k))
    }
  }
})

test_that("a proxy stays on disk if a part of it can be read, and is otherwise held to the limit", {
  withr::local_options(ppkrige.max_pixels = 300)
  expect_relative(layer_values(sqrt(bands) * 2, 40)[[3]], 2 * sqrt(cells$c), 1e-12)
  expect_error(layer_values(split(bands), 40), "st_as_stars", class = "ppkrige_limit")
})

test_that("a proxy as `lambda` is read with its operations, and a lost file is named", {
  X <- sf_points(at, 32633)
  read <- function(lambda) lambda_as_read(X, lambda, X, observed = box)
  expect_relative(read(stars::st_apply(bands, 1:2, min) / 50), do.call(pmin, cells) / 50, 1e-9)
  unlink(files[1])
  quietly <- function(code) utils::capture.output(suppressWarnings(code))
  expect_error(quietly(read(one)), "`lambda`", class = "ppkrige_file")
})
