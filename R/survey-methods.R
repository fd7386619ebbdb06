#' Look at a detection function
#'
#' `print()` describes the samplers and the detection function, and `coef()` gives its parameters.
#' `plot()` draws it over the histogram of the distances. The bars are scaled so that they follow
#' the curve if it fits. Around points, each is divided by the area of its ring.
#'
#' Distances that were measured from the geometry are those to the nearest pass. Where many passes
#' overlap, their bars fall off faster than the curve.
#'
#' @param x,object The result of [transects()], or the element `transects` of a fit to them.
#' @param ... For `plot()`: graphical arguments, such as `main`.
#' @param breaks Whole number: how many bars. Or a numeric vector of their edges, from 0 to the
#'   width. `NULL` chooses from the number of distances.
#' @return `coef()` gives the `scale`, in the unit of the width, and for a hazard-rate curve the
#'   `shape`; for a function that was fitted elsewhere, nothing. The others give `x`, invisibly.
#' @examples
#' line <- psp(0, 50, 100, 50, window = square(100))
#' set.seed(1)
#' effort <- transects(line, width = 20, distances = abs(rnorm(80, sd = 6)))
#' effort
#' coef(effort)
#' plot(effort)
#' @export
plot.ppkrige_transects <- function(x, ..., breaks = NULL) {
  check_curve(x, "x")
  bars <- if (!is.null(x$distances)) distance_bars(x, breaks)
  curve <- detection_curve(x)
  frame <- list(
    x = c(0, x$width),
    y = c(0, max(1, bars$heights)),
    type = "n",
    las = 1,
    bty = "l",
    xlab = paste0("Distance (", describe_unit(x$unit), ")"),
    ylab = "Probability of detection"
  )
  do.call(graphics::plot, utils::modifyList(frame, list(...)), quote = TRUE)
  if (!is.null(bars)) {
    graphics::rect(bars$from, 0, bars$to, bars$heights, col = "gray85", border = "white")
  }
  graphics::lines(x$width * curve_distances, curve, col = "#1F5FA8", lwd = 2.5)
  invisible(x)
}

#' @rdname plot.ppkrige_transects
#' @export
print.ppkrige_transects <- function(x, ...) {
  segments <- sampler_segments(x$samplers, "x")
  samplers <- if (x$radial) {
    count_of(length(segments$feature), "point")
  } else {
    count_of(length(unique(segments$feature)), "line")
  }
  unit <- sampler_unit(x$samplers)
  if (!x$radial && !isTRUE(crs_of(x$samplers)$geographic)) {
    total <- format_length(sum(segment_lengths(segments)), spatstat.geom::as.unitname(unit))
    samplers <- paste0(samplers, " (", total, ")")
  }
  writeLines(c(
    paste0("Survey from ", samplers, ", out to ", format_length(x$width, x$unit)),
    describe_detection(x),
    if (has_curve(x)) describe_mean_detection(x),
    if (x$recount) "Each pass may record an object again" else "An object is recorded at most once"
  ))
  invisible(x)
}

#' @rdname plot.ppkrige_transects
#' @export
coef.ppkrige_transects <- function(object, ...) {
  check_curve(object, "object")
  theta <- c(object$fitted$theta, numeric())
  exp(theta) * ifelse(names(theta) == "scale", object$width, 1)
}

#' Refuses transects whose detection function is yet to be fitted
#' @param name String: the argument.
#' @inheritParams has_curve
#' @noRd
check_curve <- function(effort, name) {
  if (!has_curve(effort)) {
    abort(
      "bad_argument",
      paste(backquote(name), "has no distances, so its detection function is not fitted yet."),
      "Pass `distances` to `transects()`. Or fit the points, and use `fit$transects`."
    )
  }
}

#' The line that names a detection function and its parameters
#' @inheritParams has_curve
#' @noRd
describe_detection <- function(effort) {
  if (is.function(effort$detection)) {
    return("Detection: a function that is taken as known")
  }
  if (!has_curve(effort)) {
    return(paste0("Detection: ", effort$detection, ", to be fitted to the points"))
  }
  values <- coef(effort)
  paste0(
    "Detection: ",
    effort$detection,
    " with scale ",
    format_length(values[["scale"]], effort$unit),
    if (length(values) > 1) paste(" and shape", signif(values[["shape"]], 3)),
    ", from ",
    count_of(length(effort$distances), "distance")
  )
}

#' The line that says how much one pass finds
#' @inheritParams has_curve
#' @noRd
describe_mean_detection <- function(effort) {
  chance <- mean_detection(effort)
  cv <- delta_cv(effort, vapply(nearby_parameters(effort), mean_detection, 0, effort = effort))
  error <- if (cv > 0) paste0(" (standard error ", as_percentage(cv * chance), ")")
  paste0("One pass finds ", as_percentage(chance), error, " of what is within that distance")
}

#' The histogram of the distances, on the scale of the detection function
#' @inheritParams has_curve
#' @inheritParams plot.ppkrige_transects
#' @return List: `from`, `to` and `heights`.
#' @noRd
distance_bars <- function(effort, breaks) {
  count <- length(effort$distances)
  breaks <- breaks %||% min(max(round(sqrt(count)), 4), 20)
  if (length(breaks) == 1) {
    breaks <- seq(0, effort$width, length.out = check_whole(breaks, "breaks", to = 1e4) + 1)
  }
  spans <- is.numeric(breaks) && isTRUE(all.equal(range(breaks), c(0, effort$width)))
  if (!spans || is.unsorted(breaks, strictly = TRUE)) {
    abort_argument("breaks", "a whole number, or edges that rise from 0 to the width", breaks)
  }
  bar <- findInterval(effort$distances, breaks, all.inside = TRUE)
  areas <- diff((breaks / effort$width)^(1 + effort$radial))
  heights <- tabulate(bar, length(areas)) / count / areas * mean_detection(effort)
  list(from = breaks[-length(breaks)], to = breaks[-1], heights = heights)
}
