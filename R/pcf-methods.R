#' Describe a fitted pair correlation
#'
#' `plot()` draws the function as a line, over the estimate that it was fitted to. Each step of the
#' estimate is its mean over a ring of distances, divided by the value at which the estimate settles
#' at long distances: see [fit_pcf()].
#'
#' @param x,object The result of [fit_pcf()].
#' @param xlim,ylim Pairs of numbers: the ranges of the axes. `NULL` chooses them.
#' @param xlab,ylab,main Strings: the labels. `NULL` chooses them.
#' @param ... For `plot()`: arguments for [plot.default()]. Otherwise not used.
#' @return `coef()` gives the named parameters; for a mixture, a matrix with the `scale` and
#'   `weight` of each term. `print()` and `plot()` return `x` invisibly.
#' @examples
#' g <- fit_pcf(spatstat.data::redwood, "matern")
#' coef(g)
#' plot(g)
#' @export
plot.ppkrige_pcf <- function(
  x,
  ...,
  xlim = NULL,
  ylim = NULL,
  xlab = NULL,
  ylab = "g(r)",
  main = NULL
) {
  estimate <- if (!is.null(attr(x, "estimate"))) join_sparse_rings(attr(x, "estimate"))
  steps <- estimate$g / attr(x, "level")
  if (is.null(xlim)) {
    xlim <- c(0, if (length(steps) > 0) max(estimate$to) else plotted_range(x))
  }
  r <- xlim[1] + diff(xlim) * seq(0, 1, length.out = 400)^2
  graphics::plot(
    r,
    x(r),
    type = "n",
    xlim = xlim,
    ylim = if (is.null(ylim)) range(0, 1.2, x(r), steps) else ylim,
    xlab = if (is.null(xlab)) paste(c("r", unit_label(x)), collapse = " ") else xlab,
    ylab = ylab,
    main = if (is.null(main)) paste("Pair correlation:", pcf_title(x)) else main,
    ...
  )
  graphics::abline(h = 1, lty = 3)
  if (length(steps) > 0) {
    graphics::lines(c(rbind(estimate$from, estimate$to)), rep(steps, each = 2), col = "grey55")
    corner <- if (x(0) < 1) "bottomright" else "topright"
    colours <- c("grey55", "#0b5394")
    graphics::legend(corner, c("estimate", "fit"), col = colours, lwd = 1:2, bty = "n")
  }
  graphics::lines(r, x(r), col = "#0b5394", lwd = 2)
  invisible(x)
}

#' @rdname plot.ppkrige_pcf
#' @export
print.ppkrige_pcf <- function(x, ...) {
  writeLines(paste("Pair correlation:", pcf_title(x)))
  parameters <- stats::coef(x)
  if (length(parameters) > 0) {
    writeLines(paste("g(r) =", pcf_families[[attr(x, "family")]]$formula))
    if (is.matrix(parameters)) {
      print(as.data.frame(signif(parameters, 3)), row.names = FALSE)
    } else {
      writeLines(paste(names(parameters), "=", signif(parameters, 4), collapse = ", "))
    }
  }
  if (!is.null(attr(x, "estimate"))) {
    reach <- paste(c(signif(max(attr(x, "estimate")$to), 3), unit_label(x)), collapse = " ")
    plateau <- signif(attr(x, "level"), 3)
    writeLines(paste0("Fitted up to r = ", reach, ", to an estimate whose plateau is ", plateau))
  }
  if (intensity_limit(x) < Inf) {
    writeLines(paste("Admissible for intensities up to", signif(intensity_limit(x), 3)))
  }
  invisible(x)
}

#' @rdname plot.ppkrige_pcf
#' @importFrom stats coef
#' @export
coef.ppkrige_pcf <- function(object, ...) {
  parameters <- attr(object, "parameters")
  if (attr(object, "family") == "mixture") do.call(cbind, parameters) else unlist(parameters)
}

#' Rings with so few pairs that their noise would fill a plot are joined to their neighbours
#' @param estimate Data frame of rings.
#' @noRd
join_sparse_rings <- function(estimate) {
  estimate <- estimate[estimate$pairs > 0, ]
  group <- pmax(cumsum(estimate$pairs * pmax(estimate$g, 1)) %/% 10, 1)
  sums <- rowsum(cbind(estimate$g * estimate$pairs, estimate$pairs), group)
  edges <- c(estimate$from[!duplicated(group)], max(estimate$to))
  new_estimate(edges, sums[, 1] / sums[, 2], sums[, 2])
}

#' The name of a pair correlation's family, for printing and for plots
#' @param g A `ppkrige_pcf`.
#' @noRd
pcf_title <- function(g) {
  if (length(stats::coef(g)) == 0) "Poisson, g(r) = 1" else pcf_families[[attr(g, "family")]]$title
}

#' Such as "(metres)"; `NULL` when the unit is unknown
#' @inheritParams pcf_title
#' @noRd
unit_label <- function(g) if (!is.null(attr(g, "unit"))) summary(attr(g, "unit"))$axis

#' A little past the distance at which `h` has fallen to a fiftieth of its height
#' @inheritParams pcf_title
#' @noRd
plotted_range <- function(g) {
  r <- 2^seq(-40, 40, by = 1 / 8)
  h <- abs(g(r) - 1)
  if (max(h) == 0) 1 else 1.3 * max(r[h > max(h) / 50])
}
