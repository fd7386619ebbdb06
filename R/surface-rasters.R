# Surfaces that jump at every cell of a raster. Following each jump, as `sample_field()` would,
# takes seconds. Values at the centres of a finer grid err as often up as down, and take a moment.

# The window gets this many cells over `tolerance`. At the default that is 200 across it, so that a
# jump is placed to within half of `tolerance`, as a share of the window's extent.
cells_for_tolerance <- 200
# The most cells in the window's frame, or 40 MB. Small plots far apart are left to the sampler.
most_grid_cells <- 5e6
# The mean square difference between neighbouring cells of a smooth raster, over its variance.
most_smooth_jump <- 0.25

#' A surface as a field that is constant on the cells of a grid; or `NULL` if no grid suits it
#' @inheritParams surface_field
#' @noRd
raster_field <- function(surface, window, tolerance) {
  cells <- raster_field_cells(surface, window, tolerance)
  grid <- if (!is.null(cells)) covering_grid(cells, window)
  if (is.null(grid)) {
    return(NULL)
  }
  targets <- grid_targets(grid$frame[c(1, 3)], cells$step, grid$dims)
  values <- over_targets(targets, function(x, y) {
    near <- touches_window(x, y, cells$step, window)
    replace(numeric(length(x)), near, surface_values(surface, x[near], y[near]))
  })
  values <- screen_values(values, function(index) target_places(targets, index), window, surface)
  c(grid, list(values = values))
}

#' The `frame` and the `dims` of the cells that cover a window; or `NULL` if they are too many
#' @param cells List, from `raster_field_cells()`.
#' @inheritParams surface_field
#' @noRd
covering_grid <- function(cells, window) {
  box <- core_frame(window)
  first <- floor((box[c(1, 3)] - cells$origin) / cells$step + 1e-9)
  dims <- ceiling((box[c(2, 4)] - cells$origin) / cells$step - 1e-9) - first
  corner <- cells$origin + first * cells$step
  if (prod(dims) <= most_grid_cells) {
    list(frame = c(rbind(corner, corner + dims * cells$step)), dims = dims)
  }
}

#' The centres of a grid's cells, as targets
#' @param corner,step,dims Two numbers each, for x and y.
#' @noRd
grid_targets <- function(corner, step, dims) {
  centres <- function(k) corner[k] + step[k] * (seq_len(dims[k]) - 0.5)
  list(count = prod(dims), core = list(xcol = centres(1), yrow = centres(2)))
}

#' What a surface reads that varies, or nothing if any of it is a function
#' @inheritParams surface_field
#' @noRd
raster_sources <- function(surface) {
  sources <- switch(surface$kind, layer = list(surface$value), model = surface$value$covariates)
  is_divided <- (surface[["divisor"]]$kind %||% "constant") != "constant"
  if (!is_divided && !any(vapply(sources, is.function, NA))) Filter(Negate(is_number), sources)
}

#' The grid for a surface that reads rasters in another CRS, or large images that share their pixels
#' @inheritParams surface_field
#' @return List: the `origin` and the `step`; or `NULL` for any other surface.
#' @noRd
raster_field_cells <- function(surface, window, tolerance) {
  sources <- raster_sources(surface)
  middle <- box_centre(core_frame(window))[2:3]
  sides <- Filter(length, lapply(sources, cell_sides, middle))
  if (length(sides) == 0) {
    return(NULL)
  }
  finest <- sides[[which.min(vapply(sides, prod, 0))]]
  if (!any(vapply(sources, function(source) is_lookup(source) && !is.null(source$image), NA))) {
    named <- unlist(lapply(surface$value$variables, all.vars))
    is_exact <- !any(c("x", "y") %in% named) && all(vapply(sources, same_pixels, NA, sources[[1]]))
    return(if (is_exact) list(origin = core_frame(sources[[1]])[c(1, 3)], step = finest))
  }
  wanted <- finest / sqrt(spatstat.geom::area(window) * tolerance / cells_for_tolerance)
  is_ample <- box_overlap(core_frame(window), core_frame(window)) <
    prod(finest) * most_grid_cells / 9
  parts <- if (is_ample) sampling_rate(sources, wanted) else ceiling(wanted)
  list(origin = core_frame(window)[c(1, 3)], step = finest / parts)
}

#' How many samples to take along each side of cells that do not line up with a grid
#'
#' A rough raster gets a whole number, so that all of its cells weigh alike. But those samples are
#' off the centres by the same amount over wide areas, which shifts the raster. A smooth one
#' therefore gets a golden fraction more than a whole number, at which such errors cancel soonest.
#' @param layers List of covariates.
#' @param wanted Numeric vector: about how many are needed to place the jumps.
#' @noRd
sampling_rate <- function(layers, wanted = 1) {
  golden <- (3 - sqrt(5)) / 2
  if (all(vapply(layers, is_smooth_raster, NA))) {
    pmax(round(wanted - golden), 1) + golden
  } else {
    pmax(ceiling(wanted), 2)
  }
}

#' Whether a covariate is a raster of numbers whose neighbouring cells are much alike
#' @inheritParams cell_sides
#' @noRd
is_smooth_raster <- function(layer) {
  values <- if (is.im(layer)) {
    layer$v
  } else if (is_lookup(layer)) {
    layer$image$v
  }
  if (!is.numeric(values)) {
    return(FALSE)
  }
  some <- thin_evenly(seq_along(values), 2e4)
  jumps <- c(values[some + 1], values[some + nrow(values)]) - as.double(values[some])
  isTRUE(mean(jumps^2, na.rm = TRUE) < most_smooth_jump * stats::var(values[some], na.rm = TRUE))
}
