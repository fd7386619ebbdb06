#' Look at a detection function
#'
#' `print()` describes the samplers and the detection function. `summary()` adds its parameters with
#' their errors, its AIC, a test of fit, and the *effective width*: the distance out to which as
#' many objects are seen as if none were missed. `plot()` draws the curve over the histogram of the
#' distances. The bars are scaled so that they follow the curve if it fits. Around points, each is
#' divided by the area of its ring. With covariates, the curve is their average over all objects.
#'
#' The test is Cramer and von Mises's for exact distances, and Pearson's for bands. A small p-value
#' speaks against the curve. The first takes the parameters as known, so it is lenient. The AIC is
#' that of the distances alone, as in the package Distance. Compare it only between curves with the
#' same distances, `width` and `bands`. Errors come from Fisher's information, whereas Distance uses
#' the spread of the scores, which can be much larger for a few dozen sightings.
#'
#' Distances that were measured from the geometry are those to the nearest pass. Where many passes
#' overlap, their bars fall off faster than the curve.
#'
#' @param x,object The result of [transects()], or the element `transects` of a fit to them.
#' @param ... For `plot()`: graphical arguments, such as `main`.
#' @param breaks Whole number: how many bars. Or a numeric vector of their edges, which span the
#'   width. `NULL` means the bands, or else chooses from the number of distances.
#' @return `coef()` gives the `scale`, in the unit of the width and where all covariates are zero;
#'   for a hazard-rate curve the `shape`; the weights of any cosines; and the slopes of the
#'   logarithm of the scale in any covariates. `vcov()` gives their covariance. For a function that
#'   was fitted elsewhere both are empty. `summary()` gives a list with the `coefficients`, the
#'   `estimates` (a data frame of the mean chance of `detection`, the `effective width` and any
#'   `mean size`, each with its `se`), the `AIC` and the `test`.
#' @examples
#' line <- psp(0, 50, 100, 50, window = square(100))
#' set.seed(1)
#' sheet <- data.frame(sampler = 1, distance = abs(rnorm(80, sd = 6)))
#' effort <- transects(line, width = 20, sightings = sheet)
#' summary(effort)
#' AIC(effort, transects(line, width = 20, "uniform", adjustments = 2, sightings = sheet))
#' plot(effort)
#' @export
plot.ppkrige_transects <- function(x, ..., breaks = NULL) {
  check_curve(x, "x")
  bars <- if (length(x$distances) > 0) distance_bars(x, breaks)
  shown <- seq(left_share(x), 1, length.out = 400)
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
  graphics::lines(x$width * shown, detection_curve(x, shown), col = "#1F5FA8", lwd = 2.5)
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
    paste0(
      "Survey from ",
      samplers,
      ", ",
      if (left_share(x) > 0) "from " else "out to ",
      describe_width(x)
    ),
    describe_searching(x),
    describe_detection(x),
    if (has_curve(x)) describe_mean_detection(x),
    if (x$recount) "Each pass may record an object again" else "An object is recorded at most once"
  ))
  invisible(x)
}

#' The lines that say what is unusual about a survey's effort
#' @inheritParams has_curve
#' @noRd
describe_searching <- function(effort) {
  span <- function(values) paste(unique(signif(range(values), 3)), collapse = " to ")
  multiplier <- effort[["multiplier"]]
  c(
    if (!is.null(effort[["visits"]])) paste("Visits to each:", span(effort$visits)),
    if (!is.null(effort[["view"]])) {
      whole <- if (effort$radial) "of the circle" else "of the strip"
      paste0("Watched: ", span(100 * effort$view), "% ", whole)
    },
    if (!is.null(multiplier)) {
      paste0(
        paste("Multiplier:", signif(multiplier$estimate, 3)),
        paste0(" (standard error ", signif(multiplier$estimate * multiplier$cv, 2), ")")
      )
    },
    if (has_sightings(effort)) {
      size <- effort$sightings$size
      paste0(
        paste("Sightings:", as_count(length(effort$distances))),
        if (!is.null(size)) paste(", of", count_of(sum(size), "individual"))
      )
    }
  )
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
  keys <- length(detection_families[[effort$detection]]$lower)
  details <- c(
    if (!is.null(effort[["scale"]])) {
      paste("scale", effort$scale$formula)
    } else if (keys > 0) {
      paste("scale", format_length(values[[1]], effort$unit))
    },
    if (keys > 1) paste("shape", signif(values[[2]], 3)),
    if (!is.null(effort$adjustments)) count_of(effort$adjustments, "cosine")
  )
  paste0(
    paste("Detection:", effort$detection),
    if (length(details) > 0) paste(" with", paste(details, collapse = " and ")),
    if (length(values) > 0) paste(", from", count_of(length(effort$distances), "distance")),
    if (!is.null(effort[["bands"]])) " in bands"
  )
}

#' The line that says how much one pass finds
#' @inheritParams has_curve
#' @noRd
describe_mean_detection <- function(effort) {
  chance <- mean_detection(effort)
  cv <- total_cv(effort)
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
  span <- c(effort[["left"]] %||% 0, effort$width)
  breaks <- breaks %||%
    if (is.null(effort[["bands"]])) {
      min(max(round(sqrt(count)), 4), 20)
    } else {
      sort(unique(c(span, effort$bands[effort$bands[, 1] < effort$bands[, 2], ])))
    }
  if (length(breaks) == 1) {
    breaks <- seq(span[1], span[2], length.out = check_whole(breaks, "breaks", to = 1e4) + 1)
  }
  spans <- is.numeric(breaks) && isTRUE(all.equal(range(breaks), span))
  if (!spans || is.unsorted(breaks, strictly = TRUE)) {
    wanted <- paste("a whole number, or edges that rise from", span[1], "to the width")
    abort_argument("breaks", wanted, breaks)
  }
  bar <- findInterval(effort$distances, breaks, all.inside = TRUE)
  areas <- diff((breaks / effort$width)^(1 + effort$radial))
  heights <- tabulate(bar, length(areas)) / count / areas * mean_detection(effort)
  list(from = breaks[-length(breaks)], to = breaks[-1], heights = heights)
}
