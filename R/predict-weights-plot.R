#' Plot a weight function
#'
#' Weights change sign and span several powers of ten, so the colours follow a signed logarithm,
#' \eqn{\mathrm{sign}(w) \log(1 + |w| / s)}: red where a point raises the prediction, and blue where
#' it lowers it. The ribbon is labelled in weights. A cross marks \eqn{x_0}.
#'
#' @param x The result of [weight_function()]. A list gets a panel for each image, on one scale.
#' @param ... Arguments for [spatstat.geom::plot.im()].
#' @param decades Positive number: how many powers of ten the scale \eqn{s} lies below the largest
#'   weight.
#' @param main String: the title. For a list, one for each image.
#' @param points Logical: whether to draw the points.
#' @return `x`, invisibly.
#' @examples
#' fit <- local_intensity(spatstat.data::redwood, 62, function(r) 1 + 1.5 * exp(-(r / 0.09)^2))
#' plot(weight_function(fit, data.frame(x = c(0.5, 1.05), y = -0.5)), decades = 2)
#' @export
plot.weight_function <- function(x, ..., decades = 3, main = NULL, points = TRUE) {
  check_flag(points, "points")
  images <- if (is.im(x)) list(x) else as.list(x)
  largest <- max(vapply(images, function(image) max(abs(image$v), 0, na.rm = TRUE), 0))
  scale <- signed_log(if (largest > 0) largest else 1, check_number(decades, "decades", below = 16))
  if (is.null(main)) {
    main <- if (is.im(x)) "Weight function" else paste("Weights:", names(x))
  }
  if (length(images) > 1) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(images))), mar = c(1, 1, 2, 4))
    on.exit(graphics::par(old))
  }
  draw <- function(image, title) draw_weights(image, scale, title, points, list(...))
  Map(draw, images, if (is.language(main)) list(main) else main)
  invisible(x)
}

#' A colour scale that shows small weights of either sign beside large ones
#' @param largest,decades Positive numbers.
#' @return List: the `transform`, its `limit`, and the weights to mark as `ticks`.
#' @noRd
signed_log <- function(largest, decades) {
  transform <- function(w) sign(w) * log10(1 + abs(w) / largest * 10^decades)
  top <- floor(log10(largest))
  powers <- 10^seq(top, min(top, log10(largest) - decades + 0.3), by = -ceiling(decades / 4))
  list(transform = transform, limit = transform(largest), ticks = c(-powers, 0, rev(powers)))
}

#' Draws one image of weights, with its target and perhaps the points
#' @param image An `im`, from `weight_function()`.
#' @param scale List, from `signed_log()`.
#' @inheritParams draw_map
#' @noRd
draw_weights <- function(image, scale, main, points, arguments) {
  pattern <- attr(image, "points")
  at <- attr(image, "at")
  image <- structure(image, class = "im")
  image$v <- scale$transform(image$v)
  labels <- formatC(scale$ticks, format = "g")
  defaults <- list(
    main = main,
    col = grDevices::hcl.colors(255, "Blue-Red 3"),
    zlim = c(-1, 1) * scale$limit,
    ribargs = list(las = 1, at = scale$transform(scale$ticks), labels = labels),
    ribsep = 0.04,
    ribwid = 0.03,
    box = FALSE
  )
  image <- widen_to(image, at)
  do.call(function(...) spatstat.geom::plot.im(image, ...), utils::modifyList(defaults, arguments))
  if (!is.null(pattern)) {
    do.call(graphics::segments, c(window_edges(Window(pattern)), col = "grey20"))
    if (points) {
      size <- min(0.5, max(0.15, 10 / sqrt(npoints(pattern) + 1)))
      graphics::points(pattern$x, pattern$y, pch = 16, cex = size, col = grDevices::gray(0.1, 0.7))
    }
  }
  graphics::points(at[["x"]], at[["y"]], pch = 4, lwd = 2)
}

#' Pads an image with `NA`, by up to its own size, so that a place beside it is in view
#' @param image An `im`.
#' @param at Numeric vector of x and y, or `NULL`.
#' @noRd
widen_to <- function(image, at) {
  if (is.null(at) || inside.owin(at[[1]], at[[2]], Frame(image))) {
    return(image)
  }
  pixels <- function(place, range, step, size) {
    beyond <- c(range[1] - place, place - range[2]) / step
    ifelse(beyond > 0 & beyond < size, ceiling(beyond + 0.03 * size), 0)
  }
  across <- pixels(at[[1]], image$xrange, image$xstep, image$dim[2])
  up <- pixels(at[[2]], image$yrange, image$ystep, image$dim[1])
  values <- matrix(NA_real_, image$dim[1] + sum(up), image$dim[2] + sum(across))
  values[up[1] + seq_len(image$dim[1]), across[1] + seq_len(image$dim[2])] <- image$v
  spatstat.geom::im(
    values,
    xrange = image$xrange + c(-1, 1) * across * image$xstep,
    yrange = image$yrange + c(-1, 1) * up * image$ystep
  )
}
