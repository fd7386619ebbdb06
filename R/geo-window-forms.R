# Windows, from any form that users pass.

#' A window in its own unit, from any form that users pass
#' @param window Any object.
#' @param ... Strings: further lines of a refusal.
#' @inheritParams check_window
#' @noRd
read_window <- function(window, name, ...) {
  check_present(window, name)
  window <- if (is.owin(window)) {
    window
  } else if (is_foreign(window)) {
    project_window(raster_mask(window$raster, name), window, name)
  } else if (is_raster(window)) {
    raster_mask(window, name)
  } else if (is_vector_layer(window)) {
    layer_window(window, name)
  } else if (inherits(window, "SpatExtent")) {
    spatstat.geom::as.owin(unname(as.vector(window)))
  } else if (is.im(window)) {
    image_window(window, name)
  } else {
    coerce_window(window, name, ...)
  }
  check_window(window, name)
}

#' The cells of a raster that are inside: with several layers, those with a value in each
#' @param raster A `SpatRaster` or a `stars`.
#' @inheritParams check_window
#' @return An `owin` of type mask, in the raster's own CRS.
#' @noRd
raster_mask <- function(raster, name) {
  layout <- raster_layout(raster, name)
  check_size(prod(layout$dims), "pixels", paste(backquote(name), "has"), "Crop or aggregate it")
  if (inherits(raster, "SpatRaster") && !terra::hasValues(raster)) {
    blank <- list(values = rep(TRUE, prod(layout$dims)), unit = crs_unit(crs_of(raster, name)))
    return(image_window(grid_image(c(layout, blank)), name))
  }
  if (layout$layers == 1) {
    return(image_window(raster_cells(raster, name), name))
  }
  masks <- lapply(raster_layers(raster, name), function(layer) {
    spatstat.geom::as.owin(raster_cells(layer, name))
  })
  replace(masks[[1]], "m", list(Reduce(`&`, lapply(masks, `[[`, "m"))))
}

#' The pixels of an image that are `TRUE`; or, if it is not logical, those that have a value
#' @param image An `im`.
#' @inheritParams check_window
#' @noRd
image_window <- function(image, name) {
  values <- image$v
  if (is.logical(values)) {
    image$v[which(!values)] <- NA
  } else if (is.numeric(values) && setequal(values[!is.na(values)], 0:1)) {
    warn(
      "mask",
      paste(backquote(name), "holds 0 and 1, and every pixel that is not NA is taken as inside."),
      "To take only the ones, pass a logical image or raster, such as `mask == 1`."
    )
  }
  spatstat.geom::as.owin(image)
}

#' The window that spatstat finds in an object, such as a pattern or four limits
#' @inheritParams read_window
#' @noRd
coerce_window <- function(window, name, ...) {
  limits <- c("xmin", "xmax", "ymin", "ymax")
  if (is.numeric(window) && setequal(names(window), limits)) {
    window <- unname(window[limits])
  }
  # spatstat would take the vertices of an outline for the centres of pixels.
  is_outline <- is.matrix(window) || (is.data.frame(window) && !is_pixel_table(window))
  found <- if (!is_outline) {
    tryCatch(spatstat.geom::as.owin(window), error = function(e) NULL, warning = function(w) NULL)
  }
  if (!is.owin(found)) {
    abort_argument(
      name,
      "a window (\"owin\"), sf or terra polygons, a bounding box, an image or a raster",
      window,
      ...,
      "`owin()` makes a window from limits, and `owin(poly = )` from the vertices of an outline."
    )
  }
  found
}

#' Whether a table lists pixels: by a logical third column, or by filling much of a grid
#' @param table A data frame.
#' @noRd
is_pixel_table <- function(table) {
  if (ncol(table) != 2) {
    return(ncol(table) == 3 && is.logical(table[[3]]))
  }
  # An outline has about two vertices on each line of its grid, and an area has many.
  nrow(table) > 3 * max(lengths(lapply(table, unique)))
}

#' A window with its coordinates as doubles, since spatstat's areas overflow on integers
#' @param window An `owin` or an `im`.
#' @noRd
with_double_coordinates <- function(window) {
  for (field in intersect(c("xrange", "yrange", "xcol", "yrow", "xstep", "ystep"), names(window))) {
    storage.mode(window[[field]]) <- "double"
  }
  if (identical(window$type, "polygonal")) {
    window$bdry <- lapply(window$bdry, function(ring) {
      is_whole <- is.integer(ring$x) || is.integer(ring$y)
      if (is_whole) core_points(ring) else ring
    })
  }
  window
}

#' Refuses a window that is empty or too large, and returns any other in doubles
#' @param window An `owin`.
#' @param name String: how a message calls it.
#' @noRd
check_window <- function(window, name = "window") {
  if (!is.owin(window) || !all(is.finite(core_frame(window)))) {
    abort_argument(name, "a window (\"owin\") with finite limits", window)
  }
  window <- with_double_coordinates(window)
  subject <- paste(backquote(name), "has")
  if (window$type == "polygonal") {
    vertices <- sum(vapply(window$bdry, function(ring) length(ring$x), 0))
    check_size(vertices, "vertices", subject, "Thin them with `simplify.owin()`")
  } else if (window$type == "mask" && 4 * length(window$m) > size_limit("vertices")) {
    check_size(mask_vertices(window$m), "vertices", subject, "Use larger pixels")
  }
  if (spatstat.geom::is.empty(window) || !spatstat.geom::area(window) > 0) {
    abort_empty_window(name)
  }
  window
}

#' The corners at which the outline of a mask turns
#'
#' Its vertical edges between two columns form runs, and each run has a vertex at both ends.
#' @param inside Logical matrix.
#' @noRd
mask_vertices <- function(inside) {
  column <- function(j) if (j < 1 || j > ncol(inside)) FALSE else inside[, j]
  on_line <- function(j) {
    edges <- column(j + 1) - column(j)
    sum(abs(c(edges, 0L) - c(0L, edges)))
  }
  sum(vapply(0:ncol(inside), on_line, 0))
}

#' Refuses a window that has no area
#' @inheritParams check_window
#' @noRd
abort_empty_window <- function(name) {
  abort("empty_window", paste(backquote(name), "is empty."), "It must have a positive area.")
}
