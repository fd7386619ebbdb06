# Where to predict: the pixels of a window, or given locations.

raster_arguments <- c("dimyx", "eps", "xy", "rule.eps")

#' @param window An `owin`.
#' @param locations Points, or `NULL` for the pixels of `window`.
#' @param raster List of arguments for `as.mask()`.
#' @return List: `x` and `y` of the places wanted, `core` for Rust, and for a map its `mask`.
#' @noRd
new_targets <- function(window, locations, raster) {
  raster <- Filter(Negate(is.null), raster)
  if (is.null(locations)) {
    return(pixel_targets(make_mask(window, raster)))
  }
  if (length(raster) > 0) {
    abort(
      "bad_argument",
      paste(ticked(names(raster)[1]), "has no meaning beside `locations`."),
      "Leave out one of the two."
    )
  }
  points <- as_locations(locations)
  check_size(length(points$x), "pixels", "`locations` has", "Predict in batches")
  c(points, list(core = points))
}

#' @param mask An `owin` of type mask.
#' @noRd
pixel_targets <- function(mask) {
  x <- rep(mask$xcol, each = mask$dim[1])
  y <- rep.int(mask$yrow, mask$dim[2])
  if (all(mask$m)) {
    grid <- list(xcol = as.double(mask$xcol), yrow = as.double(mask$yrow))
    return(list(x = x, y = y, core = grid, mask = mask))
  }
  points <- core_points(list(x = x[mask$m], y = y[mask$m]))
  c(points, list(core = points, mask = mask))
}

#' @inheritParams new_targets
#' @noRd
make_mask <- function(window, raster) {
  for (name in intersect(c("dimyx", "eps"), names(raster))) {
    value <- raster[[name]]
    if (!is.numeric(value) || !length(value) %in% 1:2) {
      abort_argument(name, "one or two numbers", value)
    }
    lapply(value, if (name == "eps") check_number else check_whole, name)
  }
  sides <- c(diff(window$xrange), diff(window$yrange))
  pixels <- max(prod(raster$dimyx * c(1, 1)), prod(sides / raster$eps))
  check_size(pixels, "pixels", "The map would have", "Lower `dimyx` or raise `eps`")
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

#' @param locations A `ppp`, or a list or data frame with `x` and `y`.
#' @param name String: the argument.
#' @noRd
as_locations <- function(locations, name = "locations") {
  x <- if (is.list(locations)) locations[["x"]]
  y <- if (is.list(locations)) locations[["y"]]
  if (!is.numeric(x) || !is.numeric(y) || length(x) != length(y)) {
    abort_argument(name, "a point pattern, or a data frame with `x` and `y`", locations)
  }
  if (!all(is.finite(x) & is.finite(y))) {
    abort(
      "bad_argument",
      paste(ticked(name), "has coordinates that are not finite."),
      "Remove those rows."
    )
  }
  core_points(locations)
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
    if (length(values) < length(mask$m)) {
      values <- replace(rep(NA_real_, length(mask$m)), mask$m, values)
    }
    dim(values) <- mask$dim
    spatstat.geom::im(values, mask$xcol, mask$yrow, mask$xrange, mask$yrange, unit)
  })
  if (is.null(names(columns))) images[[1]] else spatstat.geom::as.imlist(images)
}
