# The covariates of a formula: found by name in `data`, and then read into plain R data.

# A fit keeps a raster of up to this many cells whole, so that it can predict wherever the raster
# reaches. That is 32 MB for each covariate.
most_kept_cells <- 4e6

#' Each covariate that `data` offers, by its name. None is read yet.
#' @param data Any object.
#' @param label String: its name in a list, or "".
#' @noRd
offered_covariates <- function(data, label = "") {
  if (is.null(data)) {
    list()
  } else if (is_raster(data)) {
    layers <- raster_layers(data)
    layers %||% stats::setNames(list(data), if (nzchar(label)) label else names(data))
  } else if (is_vector_layer(data)) {
    offered_attributes(data, label)
  } else if (nzchar(label) && !is_type_list(data)) {
    stats::setNames(list(data), label)
  } else if (is.list(data) && (!is.object(data) || is_type_list(data))) {
    labels <- names(data) %||% character(length(data))
    as.list(do.call(c, unname(Map(offered_covariates, unclass(data), labels))))
  } else {
    abort_argument(
      "data",
      "a raster, polygons with attributes, or a named list of these, of images or of functions",
      data,
      "Covariates must be known everywhere, so the columns of a table of points cannot serve."
    )
  }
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

#' The covariates that a formula names, from `data` or else from the formula's environment
#' @param trend A formula with no left side.
#' @param offered List, from `offered_covariates()`.
#' @noRd
find_covariates <- function(trend, offered) {
  named <- all.vars(trend)
  reserved <- c("x", "y", "marks")
  twice <- intersect(named, c(reserved, names(offered))[duplicated(c(reserved, names(offered)))])
  if (length(twice) > 0) {
    abort(
      "bad_formula",
      paste("The name", backquote(twice[1]), "in the formula could mean more than one thing."),
      "Give each covariate in `data` a name of its own, other than `x`, `y` and `marks`."
    )
  }
  find <- function(name) {
    value <- offered[[name]] %||% get0(name, environment(trend))
    # A misspelt covariate may be the name of some package's function, as `area` or `distance` is.
    if (
      is.null(value) ||
        (is.function(value) && isNamespace(environment(value) %||% .BaseNamespaceEnv))
    ) {
      abort(
        "bad_formula",
        paste("The formula names", backquote(name), "but `data` has no such covariate."),
        if (length(offered) > 0) paste0("It has ", quoted(utils::head(names(offered), 20)), ".")
      )
    }
    value
  }
  found <- lapply(stats::setNames(nm = setdiff(named, reserved)), find)
  # Other values in the workspace, such as a degree or some breaks, are the formula's to find.
  found[names(found) %in% names(offered) | !vapply(found, is.atomic, NA)]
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
  if (is_raster(value)) {
    image <- raster_cells(crop_raster(value, area, most_kept_cells, name), name)
    mention_crop(value, image, name)
    if (is_foreign(value)) {
      return(raster_lookup(image, value, unit, name))
    }
    value <- image
  }
  if (is_vector_layer(value)) {
    polygon_covariate(value, name, observed)
  } else if (is.im(value)) {
    image <- to_unit(with_double_coordinates(value), unit, name, core_frame(observed))
    stretch_to_window(image, observed)
  } else if (is.owin(value)) {
    to_unit(value, unit, name, core_frame(observed))
  } else if (is.function(value) || spatstat.geom::is.tess(value) || is_number(value)) {
    value
  } else {
    abort_argument(name, "a raster, polygons, an image or a `function(x, y)`", value)
  }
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
  windows <- layer_regions(layer, name)
  kept <- !vapply(windows, is.null, NA)
  if (!any(kept)) {
    abort_empty_window(name)
  }
  values <- attributes[[1]][kept]
  values <- if (is.character(values) || is.factor(values)) {
    factor(values)
  } else {
    as.vector(unclass(values))
  }
  polygon_lookup(place(windows[kept]), values)
}

#' Refuses a covariate that is missing at a point, or on more of the window than its slivers
#' @param covariate An object from `read_covariate()`.
#' @param pattern A `ppp`.
#' @inheritParams read_covariate
#' @noRd
check_coverage <- function(covariate, name, pattern) {
  if (!is.im(covariate) && !is_lookup(covariate)) {
    return(invisible())
  }
  missing <- function(at) is.na(covariate_values(covariate, at$x, at$y, list()))
  lost <- if (npoints(pattern) > 0) sum(missing(pattern)) else 0
  share <- mean(missing(probe_points(Window(pattern))))
  # `close_gaps()` fills or refuses what is smaller.
  if (lost > 0 || share > 0.05) {
    abort(
      "gap",
      paste0(
        "The covariate ",
        backquote(name),
        " is NA or absent at ",
        count_of(lost, "point"),
        " of `X`, and on about ",
        as_percentage(share),
        " of the observed window."
      ),
      if (share == 1) "Check its CRS, and that longitude or easting comes first in every layer.",
      "Extend it or fill its gaps, or cut the points and their window to where it is known."
    )
  }
}
