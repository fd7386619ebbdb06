# Functions and models as fields. The core cannot call R, so a surface is sampled here into affine
# patches on a grid of quadtrees. A patch is split while it misses the surface: a smooth trend needs
# few of them, and a jump is followed down to a small fraction of the window.

# Cells along the longer side of the first grid. Features between its samples are not seen.
sampling_cells <- 48
# The most patches that splitting may add.
sampling_budget <- 4e5
# Corners are sampled this far inside, in cells, so that a jump along an edge needs no splitting.
sampling_inset <- 1e-3

#' @inheritParams surface_field
#' @noRd
sample_field <- function(surface, window, tolerance) {
  grid <- sampling_grid(surface, window)
  size <- c(grid$frame[2] - grid$frame[1], grid$frame[4] - grid$frame[3]) / grid$dims
  x <- rep(grid$frame[1] + size[1] * (seq_len(grid$dims[1]) - 0.5), each = grid$dims[2])
  y <- rep.int(grid$frame[3] + size[2] * (seq_len(grid$dims[2]) - 0.5), grid$dims[1])
  # A jump is placed to within a tenth of `tolerance`, as a share of the window's extent.
  finest <- 0.1 * tolerance * sqrt(spatstat.geom::area(window))
  field <- c(grid, list(values = NULL, slopes = list(x = NULL, y = NULL), children = NULL))
  budget <- sampling_budget
  repeat {
    patches <- sample_patches(surface, x, y, size, window)
    rough <- if (max(size) > finest) which(patches$misfit > tolerance / 2) else integer()
    rough <- worst_first(
      rough[touches_window(x[rough], y[rough], size, window)],
      patches$misfit,
      budget / 8
    )
    children <- numeric(length(x))
    children[rough] <- length(field$values) + length(x) + 4 * (seq_along(rough) - 1)
    field$values <- c(field$values, patches$value)
    field$slopes <- list(x = c(field$slopes$x, patches$x), y = c(field$slopes$y, patches$y))
    field$children <- c(field$children, children)
    if (length(rough) == 0) {
      return(field)
    }
    size <- size / 2
    x <- rep(x[rough], each = 4) + size[1] * c(-0.5, -0.5, 0.5, 0.5)
    y <- rep(y[rough], each = 4) + size[2] * c(-0.5, 0.5, -0.5, 0.5)
    budget <- budget - length(x)
  }
}

#' The first grid: a model's finest covariate image, whose pixels carry its jumps, or square cells
#' @inheritParams surface_field
#' @noRd
sampling_grid <- function(surface, window) {
  sides <- c(diff(window$xrange), diff(window$yrange))
  image <- if (surface$kind == "model") finest_covariate(surface$value)
  if (is.null(image)) {
    dims <- 2 * ceiling(sampling_cells / 2 * sides / max(sides) - 1e-6)
    return(list(frame = core_frame(window), dims = pmax(dims, 2)))
  }
  step <- c(image$xstep, image$ystep)
  step <- step / ceiling(step * sampling_cells / max(sides))
  corner <- c(image$xrange[1], image$yrange[1])
  first <- floor((c(window$xrange[1], window$yrange[1]) - corner) / step + 1e-9)
  last <- ceiling((c(window$xrange[2], window$yrange[2]) - corner) / step - 1e-9)
  list(frame = c(rbind(corner + first * step, corner + last * step)), dims = last - first)
}

#' Affine patches from the surface at the centre and corners of each cell
#' @param x,y Numeric vectors: the centres.
#' @param size Two numbers: the sides of a cell.
#' @inheritParams surface_field
#' @return List: the mean `value`, the slopes `x` and `y`, and the relative `misfit`.
#' @noRd
sample_patches <- function(surface, x, y, size, window) {
  half <- size * (0.5 - sampling_inset)
  left <- x - half[1]
  right <- x + half[1]
  at <- list(x = c(x, left, left, right, right), y = c(y, rep.int(c(y - half[2], y + half[2]), 2)))
  samples <- surface_values(surface, at$x, at$y)
  samples <- screen_values(samples, function(i) lapply(at, `[`, i), window, surface)
  dim(samples) <- c(length(x), 5)
  partial <- FALSE
  if (anyNA(samples)) {
    gaps <- which(is.na(samples), arr.ind = TRUE)
    partial <- rowSums(is.na(samples)) %in% 1:4
    samples[gaps] <- rowMeans(samples, na.rm = TRUE)[gaps[, 1]]
  }
  # The mean (exact for cubics), the rises from the centre to the sides, and the bend.
  terms <- samples %*%
    cbind(
      c(8, 1, 1, 1, 1) / 12,
      c(0, -1, -1, 1, 1) / 4,
      c(0, -1, 1, -1, 1) / 4,
      c(-4, 1, 1, 1, 1) / 4,
      c(0, 1, -1, -1, 1) / 4
    )
  value <- terms[, 1]
  terms[is.na(value), ] <- 0
  # Slopes are limited so that no patch goes below zero.
  limit <- pmin(1, terms[, 1] / (abs(terms[, 2]) + abs(terms[, 3]) + .Machine$double.xmin) * 0.99)
  floor <- 1e-3 * mean(terms[, 1]) + .Machine$double.xmin
  misfit <- (abs(terms[, 4]) + abs(terms[, 5])) / (4 * (terms[, 1] + floor))
  list(
    value = value,
    x = limit * terms[, 2] / half[1],
    y = limit * terms[, 3] / half[2],
    misfit = misfit + partial
  )
}

#' Whether each cell may overlap the window; a cheap test that errs towards yes
#' @inheritParams sample_patches
#' @noRd
touches_window <- function(x, y, size, window) {
  boxes <- if (length(x) > 0) covering_boxes(window)
  touching <- logical(length(x))
  if (length(boxes) > 1000) {
    return(!touching)
  }
  for (box in boxes) {
    across <- abs(2 * x - box[1] - box[2]) < size[1] + box[2] - box[1]
    touching <- touching | (across & abs(2 * y - box[3] - box[4]) < size[2] + box[4] - box[3])
  }
  touching
}
