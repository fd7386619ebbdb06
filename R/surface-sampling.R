# Functions and models as fields. The core cannot call R, so a surface is sampled here into affine
# patches on a grid of quadtrees. A patch is split while it misses the surface: a smooth trend needs
# few of them, and a jump is followed down to a small fraction of the window.

# Cells along the longer side of the first grid. Features between its samples are not seen, so when
# witnesses show that some were missed, sampling starts again from the next.
sampling_cells <- c(48, 192, 768)
# The most patches that splitting may add, which takes about half a second.
sampling_budget <- 4e5
# A window is narrow if its outline runs through more than this share of it, counted in cells.
narrow_share <- 0.2
# The share of the integral that may stay in doubt at any tolerance: no smaller one is witnessed.
doubt_allowed <- 0.005

#' A function or a model as a field
#' @inheritParams surface_field
#' @return A field. If part of its integral could not be resolved, that share is its `doubt`.
#' @noRd
sample_field <- function(surface, window, tolerance, points = NULL) {
  edges <- window_edges(window)
  area <- spatstat.geom::area(window)
  perimeter <- sum(sqrt((edges$x1 - edges$x0)^2 + (edges$y1 - edges$y0)^2))
  job <- list(
    surface = surface,
    window = window,
    tolerance = tolerance,
    # A jump is placed to within a tenth of `tolerance`, as a share of the window's extent.
    finest = 0.1 * tolerance * sqrt(area),
    allowed = max(tolerance, doubt_allowed),
    witnesses = new_witnesses(surface, window, points)
  )
  for (cells in sampling_cells) {
    grid <- sampling_grid(surface, window, cells)
    narrow <- perimeter * max(cell_size(grid)) > narrow_share * area
    if (is.null(job$edges) && (narrow || cells > sampling_cells[1])) {
      job[c("edges", "islands")] <- list(edges, window_islands(window))
    }
    field <- split_patches(job, grid, last = cells == max(sampling_cells))
    if (!is.null(field)) {
      return(field)
    }
  }
}

#' Samples from one grid, a depth of the quadtrees at a time
#' @param job List: the arguments of `sample_field()`, the `finest` cell, the `witnesses`, and the
#'   doubt that is `allowed`. With the window's `edges` and `islands`, sampling keeps to the window.
#' @param grid List, from `sampling_grid()`.
#' @param last Logical: whether there is no finer grid to try.
#' @return A field, as from `sample_field()`; or `NULL` if a finer grid is needed.
#' @noRd
split_patches <- function(job, grid, last) {
  confined <- !is.null(job$edges)
  cells <- grid_cells(grid)
  witnesses <- place_on_grid(job$witnesses, grid)
  islands <- place_on_grid(job$islands, grid)
  field <- c(grid, list(values = NULL, slopes = list(x = NULL, y = NULL), children = NULL))
  budget <- sampling_budget
  settled <- 0
  errors <- c(points = 0, probes = 0, unsplit = 0)
  repeat {
    patches <- cell_patches(job, cells)
    mass <- patches$mass
    total <- settled + sum(mass)
    missed <- cross_examine(witnesses, patches, cells, job)
    # An island that is under half of a cell may lie between its chords.
    islands <- keep_rows(islands, islands$extent < max(cells$size) / 2)
    chosen <- choose_cells(job, cells, patches, c(missed$cells, islands$cell), total, budget)
    split <- chosen$split
    left <- chosen$left
    errors <- errors + c(missed$share, missed$mass, sum(mass[left] * pmin(patches$misfit[left], 1)))
    shares <- pmin(errors / c(1, total, total), 1)
    shares[errors == 0] <- 0
    if (!last && max(shares[c("points", "probes", if (!confined) "unsplit")]) > job$allowed) {
      return(NULL)
    }
    if (confined && length(left) > 0) {
      patches <- average_patches(patches, left, job$surface, cells, job$window, job$edges)
    }
    field <- append_patches(field, patches, split)
    if (length(split) == 0) {
      # Averaged patches have the right mean. Their errors tell only in a product of two fields.
      doubt <- max(shares[c("points", "probes")], shares[["unsplit"]]^2)
      return(c(field, doubt = if (doubt > job$allowed) doubt))
    }
    settled <- total - sum(mass[split])
    # A witness counts once, though it keeps its cell splitting until the feature is sampled.
    witnesses$counts[missed$index] <- FALSE
    witnesses <- place_in_quarters(witnesses, cells, split)
    islands <- place_in_quarters(islands, cells, split)
    cells <- quarter_cells(cells, split, patches$cover[split] < 1)
    budget <- budget - length(cells$x)
  }
}

#' The patches of one depth, each with its `mass`: its integral over what the window may cover
#' @inheritParams split_patches
#' @inheritParams patch_values
#' @noRd
cell_patches <- function(job, cells) {
  patches <- sample_patches(job$surface, cells, job$window)
  if (!is.null(job$edges) && length(cells$cut) > 0) {
    patches <- confine_patches(patches, job$surface, cells, job$window, job$edges, job$tolerance)
  }
  mass <- patches$value * patches$cover * prod(cells$size)
  patches$mass <- if (anyNA(mass)) replace(mass, is.na(mass), 0) else mass
  patches
}

#' Adds the patches of one depth to a field
#' @param field List: the field so far.
#' @param split Whole numbers: the patches whose quarters will come next.
#' @inheritParams patch_values
#' @noRd
append_patches <- function(field, patches, split) {
  children <- numeric(length(patches$value))
  children[split] <- length(field$values) + length(children) + 4 * (seq_along(split) - 1)
  field$values <- c(field$values, patches$value)
  field$slopes <- list(x = c(field$slopes$x, patches$x), y = c(field$slopes$y, patches$y))
  field$children <- c(field$children, children)
  field
}

#' The cells whose patches are not good enough
#' @param forced Whole numbers: cells to split whatever their samples say.
#' @param total Number: the integral of the surface, as it is known so far.
#' @param budget Number: how many patches may still be added.
#' @inheritParams split_patches
#' @inheritParams patch_values
#' @return List of indices: the cells to `split`, and the rough ones that must be `left`.
#' @noRd
choose_cells <- function(job, cells, patches, forced, total, budget) {
  rough <- which(patches$misfit > job$tolerance / 2)
  if (length(rough) + length(forced) == 0) {
    return(list(split = integer(), left = integer()))
  }
  priority <- patches$misfit
  spared <- NULL
  if (is.null(job$edges)) {
    rough <- rough[touches_window(cells$x[rough], cells$y[rough], cells$size, job$window)]
    finest <- job$finest
  } else {
    # Here the error of the integral is known, so the cells that add least to it can be spared,
    # and a sharp peak can be followed much further down.
    priority <- priority * (patches$value + patches$floor) * patches$cover * prod(cells$size)
    rough <- rough[order(priority[rough], na.last = NA)]
    slight <- cumsum(priority[rough]) <= job$tolerance / 20 * total
    spared <- rough[slight & patches$cover[rough] > 0 & patches$cover[rough] < 1]
    rough <- rough[!slight]
    finest <- job$finest / 1000
  }
  wanted <- if (max(cells$size) > finest) union(rough, forced) else integer()
  # Each depth may spend half of what is left, on four patches for each cell.
  split <- worst_first(wanted, replace(priority, forced, Inf), budget / 8)
  list(split = split, left = setdiff(c(rough, spared), split))
}

#' The first grid: a model's finest covariate image, whose pixels carry its jumps, or square cells
#' @param cells Whole number: the least number of cells along the longer side.
#' @inheritParams surface_field
#' @noRd
sampling_grid <- function(surface, window, cells) {
  sides <- c(diff(window$xrange), diff(window$yrange))
  image <- if (surface$kind == "model") finest_covariate(surface$value)
  if (is.null(image)) {
    dims <- 2 * ceiling(cells / 2 * sides / max(sides) - 1e-6)
    return(list(frame = core_frame(window), dims = pmax(dims, 2)))
  }
  step <- c(image$xstep, image$ystep)
  step <- step / ceiling(step * cells / max(sides))
  corner <- c(image$xrange[1], image$yrange[1])
  first <- floor((c(window$xrange[1], window$yrange[1]) - corner) / step + 1e-9)
  last <- ceiling((c(window$xrange[2], window$yrange[2]) - corner) / step - 1e-9)
  list(frame = c(rbind(corner + first * step, corner + last * step)), dims = last - first)
}

#' Whether each cell may overlap the window; a cheap test that errs towards yes
#' @param x,y Numeric vectors: the centres.
#' @param size Two numbers: the sides of a cell.
#' @inheritParams surface_field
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
