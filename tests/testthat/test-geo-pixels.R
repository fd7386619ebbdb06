units_of_length <- c(1, 1000, 0.3048, 1609.344, 1 / 7)

test_that("a place on an edge reads the pixel to its east and north, in every unit", {
  at <- expand.grid(x = 0:60, y = 0:40)
  cells <- matrix(seq_len(20 * 20), 20)
  truth <- cells[cbind(pmin(at$y %/% 2, 19) + 1, pmin(at$x %/% 3, 19) + 1)]
  for (unit in units_of_length) {
    for (origin in c(0, -30, 4.5e6)) {
      place <- function(value) (origin + value) / unit
      image <- spatstat.geom::im(cells, xrange = place(c(0, 60)), yrange = place(c(0, 40)))
      expect_identical(image_values(image, place(at$x), place(at$y)), truth)
      beyond <- image_values(image, place(c(-0.01, 60.01, 1, NA, Inf)), place(c(1, 1, 40.01, 1, 1)))
      expect_identical(beyond, rep(NA_integer_, 5))
    }
  }
})

test_that("off the edges an image is read as spatstat reads it, slivers and classes included", {
  set.seed(1)
  classes <- factor(sample(c("a", "b", "c", NA), 300, TRUE, c(1, 1, 1, 9)))
  dim(classes) <- c(15, 20)
  image <- spatstat.geom::im(classes, xrange = c(0, 2), yrange = c(0, 1.5))
  x <- runif(2000, -0.1, 2.1)
  y <- runif(2000, -0.1, 1.6)
  for (slivers in c(FALSE, TRUE)) {
    theirs <- spatstat.geom::lookup.im(image, x, y, naok = TRUE, strict = !slivers)
    expect_identical(image_values(image, x, y, slivers), theirs)
  }
})

test_that("slivers, masks and tiles are read alike in every unit", {
  set.seed(2)
  at <- expand.grid(x = 0:30, y = 0:30)
  cells <- matrix(replace(runif(225), sample(225, 120), NA), 15)
  read <- function(unit) {
    image <- spatstat.geom::im(cells, xrange = c(0, 30) / unit, yrange = c(0, 30) / unit)
    tiles <- spatstat.geom::quadrats(spatstat.geom::Frame(image), 10, 6)
    covariates <- list(image, spatstat.geom::as.owin(image), tiles)
    lapply(covariates, function(z) as.double(covariate_values(z, at$x / unit, at$y / unit, list())))
  }
  for (unit in units_of_length[-1]) {
    expect_identical(read(unit), read(1))
  }
})
