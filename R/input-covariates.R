# The covariates of a formula: what `data` offers, and how each is read into plain R data.

# A fit keeps a raster of up to this many cells whole, so that it can predict wherever the raster
# reaches. That is 32 MB for each covariate.
most_kept_cells <- 4e6
# Digitising leaves slivers between polygons. A place reads one that it misses by this share of the
# observed window's extent.
sliver_width <- 1e-3

#' Each covariate that `data` offers, by its name. None is read yet.
#' @param data Any object.
#' @param label String: its name in a list, or "".
#' @noRd
offered_covariates <- function(data, label = "") {
  if (is.null(data)) {
    list()
  } else if (is_raster(data)) {
    offered_layers(data, label)
  } else if (is_vector_layer(data)) {
    offered_attributes(data, label)
  } else if (nzchar(label) && !is_type_list(data)) {
    stats::setNames(list(data), label)
  } else if (is.list(data) && (!is.object(data) || is_type_list(data))) {
    labels <- names(data) %||% character(length(data))
    as.list(do.call(c, unname(Map(offered_covariates, unclass(data), labels))))
  } else {
    abort_data(data)
  }
}

#' Refuses `data`, or an unnamed part of it, that offers no covariate
#' @inheritParams offered_covariates
#' @noRd
abort_data <- function(data) {
  if (is.function(data) || inherits(data, c("im", "owin", "tess"))) {
    abort(
      "bad_argument",
      paste0("`data` holds ", describe(data), " that has no name for the formula to use."),
      "Name it in a list, as in `data = list(elevation = image)`."
    )
  }
  abort_argument(
    "data",
    "a raster, polygons with attributes, or a list of these and of named images or functions",
    data,
    "Covariates must be known everywhere, so the columns of a table of points cannot serve."
  )
}

#' The layers of a raster. A label names the only one.
#' @inheritParams offered_covariates
#' @noRd
offered_layers <- function(data, label) {
  name <- if (nzchar(label)) label else "data"
  data <- settled_raster(data, name)
  layers <- raster_layers(data, name)
  layers %||% stats::setNames(list(data), if (nzchar(label)) label else names(data))
}

#' A layer for each attribute of some polygons. A label names the only one, or the polygons.
#' @inheritParams offered_covariates
#' @noRd
offered_attributes <- function(data, label) {
  columns <- names(layer_attributes(data))
  if (nzchar(label) && length(columns) <= 1) {
    return(stats::setNames(list(data), label))
  }
  lapply(stats::setNames(nm = columns), function(column) data[, column])
}

#' A covariate in a form that `covariate_values()` reads, in the unit of `X`
#' @param value Any object, from `align_layer()`.
#' @param name String: the covariate.
#' @param observed An `owin`: the rectangle around the observed windows.
#' @inheritParams crop_raster
#' @noRd
read_covariate <- function(value, name, observed, area) {
  check_present(value, name)
  unit <- unitname(observed)
  most_filled <- function(layer) {
    sides <- cell_sides(layer, box_centre(core_frame(observed))[2:3])
    max(small_gap * spatstat.geom::area(observed) / prod(sides %||% Inf), 4)
  }
  if (is_raster(value)) {
    value <- like_raster(settled_raster(own_raster(value), name), value)
    image <- raster_covariate(value, name, area)
    if (is_foreign(value)) {
      layer <- raster_lookup(screened_image(image, name), value, unit, name)
      layer$image <- fill_small_gaps(layer$image, most_filled(layer), name)
      return(layer)
    }
    value <- image
  }
  if (is_vector_layer(value)) {
    polygon_covariate(value, name, observed)
  } else if (is.im(value)) {
    image <- to_unit(with_double_coordinates(value), unit, name, core_frame(observed))
    image <- stretch_to_window(screened_image(image, name), observed)
    fill_small_gaps(image, most_filled(image), name)
  } else if (is.owin(value)) {
    to_unit(value, unit, name, core_frame(observed))
  } else if (is.function(value) || spatstat.geom::is.tess(value) || is_number(value)) {
    value
  } else {
    abort_argument(name, "a raster, polygons, an image or a `function(x, y)`", value)
  }
}

#' The part of a raster that a fit keeps, as an image in the raster's own CRS
#' @inheritParams crop_raster
#' @noRd
raster_covariate <- function(raster, name, area) {
  grid <- raster_grid(crop_raster(raster, area, most_kept_cells, name), name)
  labels <- levels(grid$values)
  if (!is.null(grid$numbers)) {
    grid$values <- grid$numbers
    inform(
      "categories",
      paste("The categories of", backquote(name), "are numbers, so it is taken as a quantity."),
      "For a class of each, put it inside `factor()` in the formula."
    )
  } else if (!isTRUE(grid$coded) && length(labels) > 0 && are_numerals(labels)) {
    inform(
      "categories",
      paste(backquote(name), "is taken as categories, though their labels read as numbers."),
      "For a quantity, put it inside `as.numeric(as.character())` in the formula."
    )
  }
  image <- cells_image(grid)
  mention_crop(raster, image, name)
  image
}

#' Whether all of some labels, but for blank ones, are numbers written out
#' @param labels Character vector.
#' @noRd
are_numerals <- function(labels) {
  any(nzchar(labels)) && !anyNA(suppressWarnings(as.double(labels[nzchar(labels)])))
}

#' An image without its no-data codes
#' @param image An `im`.
#' @inheritParams read_covariate
#' @noRd
screened_image <- function(image, name) {
  locate <- function(index) describe_places(pixel_centres(image, index))
  image$v <- without_codes(image$v, name, "cell", locate)
  image
}

#' Says that a fit holds only a part of a raster, if it does
#' @param image An `im`: the part.
#' @inheritParams crop_raster
#' @noRd
mention_crop <- function(raster, image, name) {
  if (prod(image$dim) < prod(raster_layout(own_raster(raster), name)$dims)) {
    inform(
      "cropped",
      paste(
        backquote(name),
        "is large, so it is read only where it has",
        describe_box(core_frame(image))
      ),
      "To predict further away, pass that area to `local_intensity()` as `window`."
    )
  }
}

#' Polygons as a covariate: their one attribute; or, with none, whether a place is inside them
#' @param layer An object for which `is_vector_layer()` holds.
#' @inheritParams read_covariate
#' @noRd
polygon_covariate <- function(layer, name, observed) {
  place <- function(windows) all_to_unit(windows, unitname(observed), name, core_frame(observed))
  attributes <- layer_attributes(layer)
  if (length(attributes) == 0) {
    return(place(list(layer_window(layer, name)))[[1]])
  }
  if (length(attributes) > 1) {
    abort("bad_argument", paste(backquote(name), "has several attributes."), "Pass it as `data`.")
  }
  windows <- feature_windows(layer, name)
  kept <- !vapply(windows, is.null, NA)
  if (!any(kept)) {
    abort_empty_window(name)
  }
  values <- attribute_values(attributes[[1]], name)
  values <- without_codes(values, name, "polygon", function(rows) paste("first in row", rows[1]))
  reach <- sliver_width * sqrt(spatstat.geom::area(observed))
  polygon_lookup(place(windows[kept]), values[kept, drop = TRUE], reach)
}

#' An attribute of some polygons as numbers, logical values or a factor
#' @param column Any object: a column of their table.
#' @inheritParams read_covariate
#' @noRd
attribute_values <- function(column, name) {
  if (is.character(column) || is.factor(column)) {
    factor(column)
  } else if (!is.atomic(column) || NCOL(column) != 1 || is.complex(column)) {
    abort_argument(name, "a column with one number or class for each polygon", column)
  } else if (is.object(column) && !is.logical(column)) {
    as.double(column)
  } else {
    as.vector(column)
  }
}
