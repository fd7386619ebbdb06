# Surfaces that jump at every cell of a raster. Following each jump, as `sample_field()` would,
# takes seconds. Values at the centres of a finer grid err as often up as down, and take a moment.

# The window gets this many cells over `tolerance`. At the default that is 200 across it, so that a
# jump is placed to within half of `tolerance`, as a share of the window's extent.
cells_for_tolerance <- 200
# The most cells in the window's frame, or 40 MB. Small plots far apart are left to the sampler.
most_grid_cells <- 5e6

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
  # A whole number of cells to each of the raster's, so that all of its rows get as many.
  parts <- ceiling(finest / sqrt(spatstat.geom::area(window) * tolerance / cells_for_tolerance))
  is_ample <- box_overlap(core_frame(window), core_frame(window)) <
    prod(finest) * most_grid_cells / 9
  list(origin = core_frame(window)[c(1, 3)], step = finest / pmax(parts, 1 + is_ample))
}
