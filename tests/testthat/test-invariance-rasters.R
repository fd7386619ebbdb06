# One raster gives one answer, in any class and after a reload.
skip_without_layers()
skip_if_not_installed("callr")

test_that("a raster with gaps, codes and classes gives the same fit in any class and process", {
  skip_on_cran()
  folder <- withr::local_tempdir()
  fits <- expected <- list()
  # Rounded, so that many lie on the edges of cells.
  on_edges <- function(at) data.frame(x = round(at$x, -2), y = round(at$y, -2))
  at <- on_edges(points_on(survey_frame, 40))
  X <- survey_points()
  X <- spatstat.geom::as.ppp(unique(on_edges(X)), survey_box(c(0.5, 9.5), c(0.5, 9.5)))
  for (seed in 1:2) {
    set.seed(seed)
    dims <- sample(c(25, 40, 50), 2)
    noise <- function(values) as.im(matrix(values, dims[1], dims[2]), survey_frame)
    z <- noise(rnorm(prod(dims)))
    z$v[sample(3:20, 1) + 0:1, sample(3:20, 1) + 0:1] <- NA
    z$v[sample(prod(dims), 3)] <- c(-9999, -3.4e38)[seed]
    images <- list(z = z, kind = noise(sample(3, prod(dims), TRUE)))
    land <- terra::rast(lapply(images, terra_image, "EPSG:32633"))
    file <- file.path(folder, paste0(seed, ".tif"))
    terra::writeRaster(land, file, datatype = "FLT8S")
    proxy <- stars::read_stars(file, proxy = TRUE, quiet = TRUE)
    cubes <- list(stars::st_as_stars(proxy), proxy, split(proxy * 1))
    forms <- c(list(images, land, terra::rast(file)), cubes)
    own <- lapply(forms, function(data) {
      expect_warning(
        fit <- quiet_fit(
          X ~ z + factor(kind),
          data = data,
          pcf = survey_g(),
          method = c("linear", "lgcp")[seed],
          tolerance = 0.05
        ),
        class = "ppkrige_no_data_code"
      )
      fit
    })
    fits <- c(fits, own)
    expected <- c(expected, rep(list(predict(own[[1]], locations = at)), length(own)))
  }
  zones <- sf::st_sf(z = 1:2, survey_layer(list(survey_box(c(0, 4), c(0, 10)), survey_frame)))
  fits <- c(fits, list(quiet_fit(X ~ z, data = terra::vect(zones), pcf = no_correlation)))
  west <- sum(X$x <= 604e3)
  rates <- c(west / 3.5, (npoints(X) - west) / 5.5) / 9e6
  unlink(folder, recursive = TRUE)

  answers <- function(fits, at) {
    loadNamespace("ppkrige")
    lapply(fits, stats::predict, locations = at)
  }
  here <- answers(fits, at)
  expect_relative(here[seq_along(expected)], expected, 1e-6)
  expect_relative(here[[length(here)]], rates[1 + (at$x > 604e3)], 0.01)
  expect_relative(callr::r(answers, list(fits, at)), here, 1e-12)
})

test_that("a smooth raster in degrees gives the map of the same raster in smaller cells", {
  skip_on_cran()
  skip_without_layers()
  heights <- as.data.frame(spatstat.data::gorillas.extra$elevation)
  heights <- terra::project(terra::rast(heights, type = "xyz", crs = "EPSG:32632"), "EPSG:4326")
  names(heights) <- "z"
  park <- sf::st_set_crs(sf::st_as_sfc(erosion(Window(spatstat.data::gorillas), 60)), 32632)
  nests <- sf::st_as_sf(coords(spatstat.data::gorillas), coords = 1:2, crs = 32632)[park, ]
  places <- sf::st_make_grid(park, n = 30, what = "centers")[park]
  for (method in c("linear", "lgcp")) {
    fits <- lapply(list(heights, terra::disagg(heights, 3)), function(layer) {
      quiet_fit(nests ~ z, data = layer, observed = park, method = method)
    })
    maps <- lapply(fits, function(fit) allow_negative(predict(fit, locations = places)))
    expect_relative(maps[[1]], maps[[2]], 0.004, rms = TRUE)
  }
})
