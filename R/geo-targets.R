# Where to predict: the pixels of a window, or given locations.

raster_arguments <- c("dimyx", "eps", "xy", "rule.eps")
# Surfaces are evaluated at about this many targets at a time. R then collects their temporaries
# young, which is quicker than growing its heap for them.
target_batch <- 2^17

#' The places at which a map is evaluated
#' @param window An `owin`.
#' @param locations Points, or `NULL` for the pixels of `window`.
#' @param raster List of arguments for `as.mask()`.
#' @return List: their `count`, the places as the `core` reads them, and for a map its `mask`.
#' @noRd
new_targets <- function(window, locations, raster) {
  raster <- Filter(Negate(is.null), raster)
  if (is.null(locations)) {
    return(pixel_targets(make_mask(window, raster)))
  }
  if (length(raster) > 0) {
    abort(
      "bad_argument",
      paste(backquote(names(raster)[1]), "has no meaning beside `locations`."),
      "Leave out one of the two."
    )
  }
  points <- as_locations(locations)
  list(count = length(points$x), core = points)
}

#' The centres of a mask's pixels, as targets
#' @param mask An `owin` of type mask.
#' @noRd
pixel_targets <- function(mask) {
  grid <- list(xcol = as.double(mask$xcol), yrow = as.double(mask$yrow))
  targets <- list(count = length(mask$m), core = grid, mask = mask)
  if (all(mask$m)) {
    return(targets)
  }
  inside <- which(mask$m)
  list(count = length(inside), core = target_places(targets, inside), mask = mask)
}

#' The coordinates of some of the targets
#' @param targets List, from `new_targets()`.
#' @param which Integer vector: indices among the targets.
#' @return List: `x` and `y`.
#' @noRd
target_places <- function(targets, which) {
  core <- targets$core
  if (is.null(core$xcol)) {
    return(lapply(core, `[`, which))
  }
  rows <- length(core$yrow)
  list(x = core$xcol[(which - 1) %/% rows + 1], y = core$yrow[(which - 1) %% rows + 1])
}

#' Whether some of the targets lie in a window
#' @param window An `owin`.
#' @inheritParams target_places
#' @noRd
targets_inside <- function(targets, which, window) {
  at <- target_places(targets, which)
  inside.owin(at$x, at$y, window)
}

#' The values of a function at every target
#' @param f Vectorised `function(x, y)`.
#' @inheritParams target_places
#' @noRd
over_targets <- function(targets, f) {
  core <- targets$core
  # A batch is a run of points, or of a grid's columns.
  rows <- max(length(core$yrow), 1)
  columns <- targets$count / rows
  width <- ceiling(target_batch / rows)
  values <- numeric(targets$count)
  for (before in width * (seq_len(ceiling(columns / width)) - 1)) {
    run <- (before + 1):min(before + width, columns)
    values[(before * rows + 1):(max(run) * rows)] <- if (is.null(core$xcol)) {
      f(core$x[run], core$y[run])
    } else {
      f(rep.int(core$xcol[run], rep.int(rows, length(run))), rep.int(core$yrow, length(run)))
    }
  }
  values
}

#' The pixels of a window that the user asked for
#' @inheritParams new_targets
#' @noRd
make_mask <- function(window, raster) {
  raster$eps <- drop_units(raster$eps, unitname(window), 1, "eps")
  if (is.im(check_present(raster$xy, "xy")) || is.owin(raster$xy)) {
    grid <- with_double_coordinates(raster$xy)
    raster$xy <- to_unit(grid, unitname(window), "xy", core_frame(window))
  }
  for (name in intersect(c("dimyx", "eps"), names(raster))) {
    value <- raster[[name]]
    if (!is.numeric(value) || !length(value) %in% 1:2) {
      abort_argument(name, "one or two numbers", value)
    }
    lapply(value, if (name == "eps") check_number else check_whole, name)
  }
  sides <- c(diff(window$xrange), diff(window$yrange))
  pixels <- max(prod(raster$dimyx * c(1, 1)), prod(sides / raster$eps), grid_size(raster$xy))
  check_size(pixels, "pixels", "The map would have", "Lower `dimyx`, raise `eps` or thin `xy`")
  mask <- tryCatch(do.call(as.mask, c(list(window), raster)), error = function(e) {
    abort("bad_argument", "`dimyx`, `eps` or `xy` does not define pixels.", conditionMessage(e))
  })
  if (!any(mask$m)) {
    abort(
      "empty_window",
      "No pixel has its centre in `window`.",
      "Ask for smaller pixels with `eps`, or predict at `locations`."
    )
  }
  mask
}

#' The number of pixels that `as.mask()` would make of `xy`
#' @param xy An `im`, a mask, a list with `x` and `y`, or `NULL`.
#' @noRd
grid_size <- function(xy) {
  if (is.im(xy) || is.owin(xy)) {
    return(prod(xy$dim))
  }
  if (is.list(xy) && is_table(xy)) prod(length(unique(xy[["x"]])), length(unique(xy[["y"]]))) else 0
}

#' Values at the targets, as users get them
#' @param columns List of numeric vectors, one for each type; named when there are several.
#' @param targets List, from `new_targets()`.
#' @param unit A `unitname`.
#' @noRd
wrap_values <- function(columns, targets, unit) {
  mask <- targets$mask
  if (is.null(mask)) {
    return(if (is.null(names(columns))) columns[[1]] else as.data.frame(columns, optional = TRUE))
  }
  images <- lapply(columns, function(values) {
    values <- mask_matrix(values, mask)
    spatstat.geom::im(values, mask$xcol, mask$yrow, mask$xrange, mask$yrange, unit)
  })
  if (is.null(names(columns))) images[[1]] else spatstat.geom::as.imlist(images)
}

#' Values at the pixels of a mask, as a matrix with `NA` outside it
#' @param values Numeric vector.
#' @inheritParams pixel_targets
#' @noRd
mask_matrix <- function(values, mask) {
  if (length(values) < length(mask$m)) {
    values <- replace(rep(NA_real_, length(mask$m)), mask$m, values)
  }
  dim(values) <- mask$dim
  values
}
