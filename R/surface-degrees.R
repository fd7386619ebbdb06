# Functions that were written for longitude and latitude. A fit calls every function with the
# coordinates of its plane, so one whose arguments are named for degrees is wrapped in the way back.
# Any other is left as it is, with a warning if it behaves like one that expects degrees.

#' The arguments of a call, with each function of longitude and latitude as one of the fit's plane
#' @param given Named list, from `align_arguments()`.
#' @param patterns List of `ppp`, over the types.
#' @param crs List, from `common_crs()`, or `NULL`.
#' @noRd
align_functions <- function(given, patterns, crs) {
  align <- function(value, name) {
    if (is.function(value)) function_in_plane(value, name, patterns, crs) else value
  }
  for (name in intersect(c("lambda", "detection", "data"), names(given))) {
    value <- given[[name]]
    if (is.function(value)) {
      given[[name]] <- align(value, name)
    } else if (is_type_list(value)) {
      labels <- paste0(if (name != "data") paste0(name, "$"), names(value))
      for (k in which(vapply(value, is.function, NA))) {
        given[[name]][[k]] <- align(value[[k]], labels[min(k, length(labels))])
      }
    }
  }
  given
}

#' A function as one of the coordinates of a fit's plane
#' @param f Function.
#' @param name String: the argument.
#' @inheritParams align_functions
#' @noRd
function_in_plane <- function(f, name, patterns, crs) {
  # spatstat's functions have a window, which is in a plane.
  if (inherits(f, "funxy")) {
    return(f)
  }
  arguments <- utils::head(names(formals(f)), 2)
  found <- find_coordinates(stats::setNames(as.list(arguments), arguments), name)
  if (isTRUE(found$degrees)) {
    subject <- paste0(backquote(name), " has the arguments ", toString(backquote(arguments)))
    factor <- unit_ratio(unitname(patterns[[1]]), crs_unit(crs))
    plane <- list(crs = crs, factor = factor, name = name)
    return(give_degrees(f, found$index, plane, observed_box(patterns), subject))
  }
  if (is_chosen_plane(crs) && (is.null(found) || setequal(tolower(arguments), c("x", "y")))) {
    check_written_for_plane(f, name, observed_box(patterns), crs)
  }
  f
}

#' The result of `function_in_plane()` for a function whose arguments are named for degrees
#' @param subject String: how messages start.
#' @inheritParams wrap_degrees
#' @inheritParams check_written_for_plane
#' @noRd
give_degrees <- function(f, order, plane, box, subject) {
  keep_plane <- function(reason, remedy) {
    warn(
      "degrees",
      paste0(subject, reason),
      paste0("So it is called with the coordinates of `X`, which have ", describe_box(box), "."),
      paste("If that is right, name its arguments `x` and `y`. If not,", remedy)
    )
    f
  }
  if (is.na(plane$factor) || (plane$crs$proj %||% NA) %in% c(NA, "")) {
    # Points in degrees with no CRS are warned of where they are read.
    if (is_degree_box(box)) {
      return(f)
    }
    return(keep_plane(", but `X` has no CRS by which to find degrees.", "pass layers with a CRS."))
  }
  wrapped <- wrap_degrees(freeze_function(f), order, plane)
  if (!is_chosen_plane(plane$crs) && !is_degree_box(box) && is_flat_in_degrees(f, wrapped, box)) {
    return(keep_plane(", yet it hardly changes with degrees near `X`.", "pass `X` in degrees."))
  }
  inform(
    "degrees",
    paste0(subject, ", so it is called with degrees of longitude and latitude."),
    "For the coordinates of the plane, name them `x` and `y`."
  )
  wrapped
}

#' Places that are spread evenly over a box, as a matrix with two columns
#' @param box A box.
#' @param count Whole number.
#' @noRd
spread_over <- function(box, count) {
  unit <- plastic_sequence(count)
  cbind(box[1] + (box[2] - box[1]) * unit$x, box[3] + (box[4] - box[3]) * unit$y)
}

#' A function's values; or all `NA` if it fails, as it will again where the fit calls it
#' @param x,y Numeric vectors.
#' @inheritParams function_in_plane
#' @noRd
trial_values <- function(f, x, y) {
  values <- tryCatch(suppressWarnings(as.double(f(x, y))), error = function(e) NULL)
  if (length(values) == length(x)) values else NA * x
}

#' Whether a function that is named for degrees behaves like one of eastings and northings
#'
#' People call those `lon` and `lat` too. To such a function, all degrees are nearly one place.
#' @param wrapped Function, from `wrap_degrees()`.
#' @inheritParams check_written_for_plane
#' @noRd
is_flat_in_degrees <- function(f, wrapped, box) {
  at <- spread_over(2 * box - box_centre(box), 64)
  change <- function(f) {
    values <- trial_values(f, at[, 1], at[, 2])
    share <- diff(range(values)) / max(abs(values))
    if (is.finite(share)) share else 0
  }
  in_plane <- change(f)
  in_plane > 0.01 && change(wrapped) < in_plane / 1000
}

#' A `function(x, y)` that calls another with degrees, and hands on the type if that takes one
#'
#' Its body holds all that it needs, so that it compares by value. Its environment holds `f` too,
#' since that is where a fit's code is searched for what was saved with it.
#' @param order Two integers: the positions of the longitude and the latitude among the arguments.
#' @inheritParams function_in_plane
#' @inheritParams plane_degrees
#' @noRd
wrap_degrees <- function(f, order, plane) {
  extra <- names(formals(f))[-(1:2)]
  typed <- count_required(f) == 3 || "marks" %in% extra
  onward <- as.call(c(f, lapply(order, function(axis) bquote(degrees[, .(axis)]))))
  if (typed) {
    onward[[if ("marks" %in% extra) "marks" else 4]] <- quote(marks)
  }
  wrapper <- if (typed) function(x, y, marks) NULL else function(x, y) NULL
  scope <- structure(list2env(list(f = f), parent = topenv()), frozen = TRUE)
  body(wrapper, scope) <- bquote({
    degrees <- plane_degrees(x, y, .(plane))
    .(onward)
  })
  wrapper
}

#' The longitudes and latitudes of places in a fit's plane, as its points gave theirs
#'
#' Saved fits call this by its name.
#' @param x,y Numeric vectors.
#' @param plane List: the fit's `crs`, the `factor` from its unit to that of the CRS, and the `name`
#'   of the argument.
#' @return Matrix with two columns.
#' @noRd
plane_degrees <- function(x, y, plane) {
  crs <- plane$crs
  to <- if (is_chosen_plane(crs)) list(wkt = crs$given) else lonlat_crs
  degrees <- transform_places(plane$factor * cbind(x, y), crs, to, plane$name)
  middle <- crs$meridian %||% 0
  degrees[, 1] <- degrees[, 1] - 360 * round((degrees[, 1] - middle) / 360)
  degrees
}

#' Warns of a function whose features lie just where the data's degrees do, if read as kilometres
#'
#' Read so, the degrees of a study area make a speck about a hundredth of its width. A function of
#' kilometres varies no more on that speck than on others, and a function of degrees far more.
#' @param box A box: the observed windows.
#' @inheritParams function_in_plane
#' @noRd
check_written_for_plane <- function(f, name, box, crs) {
  # Twice as wide, since the function may change only where the fit is to predict.
  around <- spread_over(2 * box - box_centre(box), 32)
  speck <- plane_degrees(around[, 1], around[, 2], list(crs = crs, factor = 1, name = name))
  speck <- speck[!is.na(speck[, 1]), , drop = FALSE]
  shifts <- rbind(0, sweep(spread_over(box, 20), 2, colMeans(speck)))
  x <- outer(speck[, 1], shifts[, 1], `+`)
  y <- outer(speck[, 2], shifts[, 2], `+`)
  variation <- apply(matrix(trial_values(f, c(x), c(y)), nrow(x), ncol(x)), 2, function(values) {
    values <- values[is.finite(values)]
    if (length(values) > 0) max(values) - min(values) else 0
  })
  if (variation[1] > 20 * sort(variation[-1], decreasing = TRUE)[3]) {
    warn(
      "degrees",
      paste(backquote(name), "is called with kilometres, yet it seems to be written for degrees."),
      paste0("It changes most where it has ", describe_box(signif(box_of_places(speck), 3)), "."),
      "For degrees, name its arguments `lon` and `lat`. For kilometres, `x_km` and `y_km`."
    )
  }
}
