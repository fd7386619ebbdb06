# The share of a map's pixels that the survey leaves nearly as they were, on a real device.
share_shown <- function(fit, ...) {
  pixels <- function(...) {
    file <- withr::local_tempfile(fileext = ".bmp")
    grDevices::bmp(file, 400, 400, type = "cairo")
    tryCatch(plot(fit, positive = TRUE, dimyx = 40, ...), finally = grDevices::dev.off())
    bytes <- as.integer(readBin(file, "raw", file.size(file)))
    # A file with few colours holds a palette, and an index into it for each pixel.
    if (bytes[29] == 24) {
      return(matrix(tail(bytes, 3 * 400^2), 3))
    }
    matrix(bytes[54 + 1:1024], 4)[1:3, tail(bytes, 400^2) + 1]
  }
  bare <- pixels(points = FALSE, outline = FALSE, ...)
  on_map <- bare[1, ] != bare[3, ]
  mean(colSums(abs(pixels(...) - bare))[on_map] < 100)
}

test_that("the map shows through a full census, hundreds of plots and dense points", {
  skip_if_not(capabilities("cairo"))
  corners <- expand.grid(x = 0:24 / 25, y = 0:24 / 25)
  ring <- function(x, y) list(x = x + c(0, 1, 1, 0) / 50, y = y + c(0, 0, 1, 1) / 50)
  plots <- owin(poly = Map(ring, corners$x, corners$y), check = FALSE)
  fit_to <- function(count, window) {
    local_intensity(uniform_points(count, window), count / area(window), smooth_g, tolerance = 0.05)
  }
  census <- fit_to(30, disc(0.5))
  shares <- c(
    census = share_shown(census, window = disc(0.5)),
    mask = share_shown(fit_to(30, as.mask(plots, dimyx = 200))),
    plots = share_shown(fit_to(30, plots)),
    dense = share_shown(fit_to(5e4, square(1)))
  )
  expect_gt(min(shares), 0.8)
  expect_lt(max(shares), 1)
})

test_that("only a window that is under half of the map is hatched, and only inside", {
  map <- as.im(1, square(1))
  expect_null(hatching(holed_square, map))
  expect_null(hatching(disc(0.2, c(0.5, 0.5)), as.im(1, disc(0.2, c(0.5, 0.5)))))
  lines <- na.omit(as.data.frame(hatching(hole, map)))
  expect_gt(nrow(lines), 100)
  expect_true(all(inside.owin(lines$x, lines$y, hole)))
})
