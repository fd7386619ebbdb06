#' Counts by area
#'
#' Describes points that are known only by how many lay in each of some areas, such as cases by
#' district or trees by plot. The result takes the place of a point pattern in [local_intensity()],
#' alone or on the left of a formula. The map is still continuous, and does not depend on the
#' borders any more than the counts make it.
#'
#' Each count is Poisson, and its mean is the integral of the local intensity over its area. Areas
#' may leave gaps. Plots that overlap, or that were visited again, are separate counts.
#'
#' With an `exposure`, the intensity is the density of the exposure times a *risk*. The formula and
#' the clustering then describe the risk, which `type = "risk"` maps and tabulates. A value for each
#' area is spread evenly over it. If such areas overlap, as repeated visits with different efforts
#' do, only the risk is defined: the count for each unit of effort.
#'
#' @param areas sf or terra polygons, a tessellation (`tess`), or a list of windows. Or a
#'   `quadratcount`, an image or a raster, which holds its own counts. Polygons that are not valid
#'   are repaired, with a message. A raster's areas are its cells that are not `NA`, in the order of
#'   its values. Those of a `quadratcount` are in the order of its tiles.
#' @param count A numeric vector with a value for each area, or the name of a column of `areas`.
#'   `NA` means that the area was not surveyed.
#' @param exposure What a count is expected to be in proportion to: a population, an expected count
#'   or an effort. It is a numeric vector with a value for each area, or the name of a column. Or it
#'   is an image or a raster with the amount in each of its cells, such as the people who live
#'   there. `NULL` means the area itself.
#' @param time The [period][ppkrige-time] of each count, as a vector or the name of a column. An
#'   area then has a row for each period.
#' @return An object of class `ppkrige_area_counts`, with a `print()` method.
#'
#' @section What a fit to counts does:
#' Both methods take counts. Covariates act at their own resolution inside an area, and polygons in
#' `data` give their columns. With `pcf = NULL` the covariance is estimated from the counts, which
#' cannot show scales much shorter than the areas. A message gives that length.
#'
#' [predict_count()] returns the count of an area that was counted, and shares it out among regions
#' that cut across it. [cross_validate()] hides whole areas. [fitted()] and [residuals()] give a
#' value for each area. [simulate()][simulate.local_intensity] draws the points outside the counted
#' areas. [weight_function()], [predict_replicates()], [check_accuracy()] and [mesh_basis()] need
#' the places of the points, and refuse counts.
#'
#' The log-Gaussian method is quickest for counts that are related to their neighbours'. If those
#' differ a hundredfold, it takes several seconds. An `exposure` that explains them helps.
#'
#' If the areas have an exposure or fill a third of their frame, maps cover only the areas unless
#' you pass a `window`.
#'
#' @seealso `vignette("areas")` goes from a table of cases by district to a map of risk.
#' @examples
#' plots <- area_counts(quadratcount(spatstat.data::bei, 10, 5))
#' plots
#' fit <- local_intensity(plots ~ grad, data = spatstat.data::bei.extra, method = "lgcp")
#' plot(fit)
#' predict_count(fit, owin(c(150, 350), c(150, 250)))
#' @export
area_counts <- function(areas, count, exposure = NULL, time = NULL) {
  check_present(areas, "areas")
  own <- own_counts(areas)
  if (!is.null(own)) {
    check_absent(list(count = if (!missing(count)) count), "where `areas` holds its own counts.")
  } else if (missing(count)) {
    abort("bad_argument", "`count` is missing.", "Pass a number for each area, or a column's name.")
  }
  shapes <- area_shapes(own$areas %||% areas)
  size <- if (is_vector_layer(shapes)) nrow(shapes) else length(shapes)
  check_size(size, "areas", "`areas` has", "Merge some")
  table <- if (is.null(own)) layer_attributes(areas)
  count <- area_values(own$count %||% count, table, size, "count")
  if (!is_raster(exposure) && !is.im(exposure) && !is.null(exposure)) {
    exposure <- area_values(exposure, table, size, "exposure")
    refuse_rows(
      is.na(exposure) & !is.na(count),
      "`exposure` is NA",
      "Give it, or make the count NA."
    )
    refuse_rows(
      exposure == 0 & count > 0,
      "There are cases where `exposure` is zero",
      "Correct one."
    )
  }
  check_some_counts(count)
  counts <- list(areas = shapes, count = count, exposure = exposure)
  counts$time <- if (!is.null(time)) row_times(time, table, size, "areas")
  structure(counts, class = "ppkrige_area_counts")
}

#' @export
print.ppkrige_area_counts <- function(x, ...) {
  unseen <- sum(is.na(x$count))
  writeLines(c(
    paste0(
      "Counts by area: ",
      count_of(sum(x$count, na.rm = TRUE), "point"),
      " in ",
      count_of(length(x$count) - unseen, "area"),
      if (unseen > 0) paste0(", and ", as_count(unseen), " not surveyed"),
      if (!is.null(x$time)) paste(", at", count_of(length(unique(x$time)), "time"))
    ),
    if (is.numeric(x$exposure)) {
      paste(
        "Exposure:",
        format(sum(x$exposure, na.rm = TRUE), digits = 4, big.mark = ","),
        "in all"
      )
    } else if (!is.null(x$exposure)) {
      "Exposure: a raster"
    }
  ))
  invisible(x)
}

#' Whether an object is from `area_counts()`
#' @param x Any object.
#' @noRd
is_area_counts <- function(x) inherits(x, "ppkrige_area_counts")

#' The `areas` and the `count` of an object that holds both, or else `NULL`
#' @inheritParams area_counts
#' @noRd
own_counts <- function(areas) {
  if (inherits(areas, "quadratcount")) {
    tess <- spatstat.geom::as.tess(areas)
    return(list(areas = tess, count = areas))
  }
  if (!is_raster(areas) && !is.im(areas)) {
    return(NULL)
  }
  if (is_raster(areas) && raster_layout(areas, "areas")$layers != 1) {
    abort("bad_argument", "`areas` has several layers.", "Pass the one that holds the counts.")
  }
  image <- if (is.im(areas)) areas else raster_cells(areas, "areas")
  if (!is.numeric(image$v)) {
    abort_argument("areas", "a raster of numbers, if it is a raster", areas)
  }
  known <- seq_along(image$v)
  if (is_raster(areas)) {
    # The raster's own order, which a vector of exposures or of folds follows.
    layout <- raster_layout(areas, "areas")
    rows <- ascending(layout$dims[2], layout$y)
    known <- c(t(matrix(known, image$dim[1])[rows, ascending(layout$dims[1], layout$x)]))
  }
  known <- known[!is.na(image$v[known])]
  check_size(length(known), "areas", "`areas` has", "Aggregate its cells")
  # Neighbours read their shared side from one vector, so that they agree to the last digit.
  x <- seq(image$xrange[1], image$xrange[2], length.out = image$dim[2] + 1)
  y <- seq(image$yrange[1], image$yrange[2], length.out = image$dim[1] + 1)
  boxes <- Map(function(i, j) c(x[j + 0:1], y[i + 0:1]), row(image$v)[known], col(image$v)[known])
  list(areas = cell_shapes(boxes, crs_of(areas, "areas"), unitname(image)), count = image$v[known])
}

#' Some boxes as windows; or as sf polygons, if they have a CRS
#' @param boxes List of boxes.
#' @param crs List, from `crs_of()`; or `NULL`.
#' @param unit A `unitname`.
#' @noRd
cell_shapes <- function(boxes, crs, unit) {
  if (is.null(crs)) {
    return(lapply(boxes, function(box) spatstat.geom::owin(box[1:2], box[3:4], unitname = unit)))
  }
  need_package("sf", "areas")
  polygon <- function(box) {
    ring <- cbind(box[c(1, 2, 2, 1, 1)], box[c(3, 3, 4, 4, 3)])
    structure(list(ring), class = c("XY", "POLYGON", "sfg"))
  }
  sf::st_sfc(lapply(boxes, polygon), crs = as_sf_crs(crs$wkt))
}

#' Areas as valid sf polygons with at most a column of labels, or as a list of windows
#' @inheritParams area_counts
#' @noRd
area_shapes <- function(areas) {
  emptied <- "Drop those rows, or give them their polygons."
  if (!is_vector_layer(areas)) {
    if (!spatstat.geom::is.tess(areas) && !is_type_list(areas)) {
      abort_argument(
        "areas",
        "polygons, a tessellation, a list of windows, or a raster of counts",
        areas
      )
    }
    is_empty <- function(window) is.owin(window) && spatstat.geom::is.empty(window)
    windows <- if (is_type_list(areas)) unclass(areas) else tess_regions(areas)
    refuse_rows(vapply(windows, is_empty, NA), "`areas` is empty", emptied)
    return(windows)
  }
  geometry <- repaired_geometry(areas, "areas")
  flat <- which(!sf::st_dimension(geometry) %in% 2)
  if (length(flat) == length(geometry) && !all(sf::st_is_empty(geometry))) {
    kind <- as.character(sf::st_geometry_type(geometry))[1]
    abort_geometry("areas", "polygons", kind, "`sf::st_buffer()` turns lines or points into areas.")
  }
  refuse_rows(seq_along(geometry) %in% flat, "`areas` is empty", emptied)
  crs <- if (inherits(areas, "SpatVector")) {
    as_sf_crs(crs_of(areas)$wkt %||% NA)
  } else {
    sf::st_crs(areas)
  }
  shapes <- sf::st_sf(geometry = sf::st_set_crs(geometry, crs))
  shapes$label <- Find(are_labels, layer_attributes(areas))
  shapes
}

#' A number for each area, checked
#' @param values Any object: the numbers, or the name of a column.
#' @param table Data frame of the areas' attributes, or `NULL`.
#' @param size Whole number: the areas.
#' @param name String: the argument.
#' @noRd
area_values <- function(values, table, size, name) {
  if (is.character(values) && length(values) == 1) {
    if (!values %in% names(table)) {
      abort(
        "bad_argument",
        paste0(backquote(name), " names the column ", quoted(values), ", which `areas` lacks."),
        if (length(table) > 0) paste0("It has ", quoted(utils::head(names(table), 20)), ".")
      )
    }
    values <- table[[values]]
  }
  if (!is.numeric(values) && !(is.logical(values) && all(is.na(values)))) {
    abort_argument(name, "a number for each area, or the name of a column of numbers", values)
  }
  if (inherits(values, "quadratcount")) {
    values <- as.vector(t(unclass(values)))
  }
  if (sum(dim(values) > 1) > 1) {
    abort(
      "bad_argument",
      paste(backquote(name), "is a matrix, which could be read by rows or by columns."),
      "Pass a vector, in the order of `areas`."
    )
  }
  if (length(values) != size) {
    abort(
      "bad_argument",
      paste0(
        backquote(name),
        " has ",
        count_of(length(values), "value"),
        " for ",
        count_of(size, "area"),
        "."
      ),
      "Pass one for each, in the order of `areas`."
    )
  }
  values <- as.double(values)
  remedy <- "Correct it. For a value that is missing or was withheld, use NA."
  refuse_rows(values < 0, paste(backquote(name), "is negative"), remedy)
  refuse_rows(values > 1e15, paste(backquote(name), "is too large"), remedy)
  values
}

#' Refuses counts that are all missing, and mentions those that are not whole
#' @param count Numeric vector.
#' @noRd
check_some_counts <- function(count) {
  if (all(is.na(count))) {
    abort("bad_argument", "Every `count` is NA, which means that no area was surveyed.")
  }
  if (any(count != round(count), na.rm = TRUE)) {
    inform(
      "fractional",
      paste0("`count` is not whole in ", describe_rows(which(count != round(count))), "."),
      "It is taken as it is. If it is a rate or a density, pass the count and its `exposure`."
    )
  }
}

#' Refuses areas in which something is wrong, by their rows
#' @param is_wrong Logical vector over the areas, perhaps with `NA`.
#' @param cause,remedy Strings: the start of a sentence, and a whole one.
#' @noRd
refuse_rows <- function(is_wrong, cause, remedy) {
  if (any(is_wrong, na.rm = TRUE)) {
    abort("bad_counts", paste0(cause, " in ", describe_rows(which(is_wrong)), "."), remedy)
  }
}
