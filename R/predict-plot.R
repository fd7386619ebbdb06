#' Plot a fitted predictor
#'
#' Draws the map, the outline of the unobserved area, and the observed points. Several types get a
#' panel each. When a few peaks would leave the rest of the map one colour, the colours follow a
#' compressed scale that is logarithmic at the top; passing `col`, `zlim` or `log` turns that off.
#'
#' @param x A fit, from [local_intensity()].
#' @param ... Arguments for [spatstat.geom::plot.im()], such as `col`, `zlim` or `log`; and `dimyx`,
#'   `eps` or `xy`, which set the pixels.
#' @param window,type,positive As in [predict.local_intensity()].
#' @param se Logical: whether to draw the standard errors in place of the prediction.
#' @param main String: the title.
#' @param points Logical: whether to draw the points.
#' @return The image that was drawn, or the list of them, invisibly.
#' @examples
#' X <- spatstat.data::redwood
#' X <- X[setminus.owin(Window(X), disc(0.2, c(0.5, -0.5)))]
#' plot(local_intensity(X, 62, function(r) 1 + 1.5 * exp(-(r / 0.09)^2)))
#' @export
plot.local_intensity <- function(
  x,
  ...,
  window = NULL,
  type = c("intensity", "ratio", "missed"),
  se = FALSE,
  positive = FALSE,
  main = NULL,
  points = TRUE
) {
  x <- check_fit(x, "x")
  request <- check_request(type, se, positive)
  request$positive <- positive || se
  check_flag(points, "points")
  check_title(main)
  dots <- list(...)
  is_raster <- seq_along(dots) %in% which(names(dots) %in% raster_arguments)
  if (!is.null(window)) {
    x$window <- target_window(window, x)
  }
  raster <- if (any(is_raster)) dots[is_raster] else plot_pixels(map_window(x))
  map <- predict_at(x, map_targets(x, pixels = raster), request, core_control())
  if (se) {
    map <- map$se
  }
  if (is.null(main)) {
    main <- plot_title(request$type, se, names(x$patterns))
  }

  images <- if (is.im(map)) list(map) else map
  if (length(images) > 1) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(images))), mar = c(1, 1, 2, 3))
    on.exit(graphics::par(old))
  }
  draw <- function(image, pattern, title) draw_map(image, pattern, title, points, dots[!is_raster])
  Map(
    draw,
    images,
    x$patterns,
    if (is.language(main)) list(main) else rep_len(main, length(images))
  )
  invisible(map)
}

#' Refuses a title that cannot be drawn
#' @param main Any object.
#' @noRd
check_title <- function(main) {
  if (!is.null(main) && !is.language(main) && !(is.atomic(main) && length(main) > 0)) {
    abort_argument("main", "a string or an expression", main)
  }
}

#' Square pixels, 400 along the longer side
#' @param window An `owin`.
#' @noRd
plot_pixels <- function(window) list(eps = max(diff(window$xrange), diff(window$yrange)) / 400)

#' The title of each panel
#' @param type String: the quantity.
#' @param se Logical.
#' @param types Character vector, or `NULL` for one type.
#' @noRd
plot_title <- function(type, se, types) {
  quantity <- c(
    intensity = "Local intensity",
    ratio = "Ratio to the trend",
    missed = "Missed intensity"
  )
  paste0(quantity[[type]], if (se) ", standard error", if (!is.null(types)) paste0(": ", types))
}

#' Draws one panel: the map, the points and the observed window
#' @param image An `im`.
#' @param pattern A `ppp`.
#' @param main String.
#' @param points Logical.
#' @param arguments List of arguments for `plot.im()`.
#' @noRd
draw_map <- function(image, pattern, main, points, arguments) {
  defaults <- list(
    main = main,
    col = grDevices::hcl.colors(256),
    ribargs = list(las = 1),
    ribsep = 0.04,
    ribwid = 0.03
  )
  typical <- mean(abs(image$v), na.rm = TRUE)
  sets_scale <- any(c("col", "zlim", "log", "breaks", "ribscale") %in% names(arguments))
  if (!sets_scale && max(image$v, na.rm = TRUE) > 10 * typical) {
    compress <- function(values) asinh(4 * values / typical)
    steps <- c(1, 3) * 10^rep(floor(log10(typical)) + 0:8, each = 2)
    ticks <- c(-steps, 0, steps)
    ticks <- ticks[ticks >= min(image$v, na.rm = TRUE) & ticks <= max(image$v, na.rm = TRUE)]
    defaults$ribargs <- list(las = 1, at = compress(ticks), labels = as.character(ticks))
    image$v <- compress(image$v)
  }
  draw <- function(...) spatstat.geom::plot.im(image, ...)
  tryCatch(
    do.call(draw, utils::modifyList(defaults, arguments), quote = TRUE),
    error = function(e) {
      abort(
        "bad_argument",
        "The map cannot be drawn on this device with the arguments in `...`.",
        conditionMessage(e)
      )
    }
  )
  graphics::clip(image$xrange[1], image$xrange[2], image$yrange[1], image$yrange[2])
  on.exit(do.call(graphics::clip, as.list(graphics::par("usr"))))
  if (points) {
    size <- min(0.6, max(0.15, 14 / sqrt(npoints(pattern) + 1)))
    graphics::points(pattern$x, pattern$y, pch = 16, cex = size, col = grDevices::gray(1, 0.75))
  }
  outline <- spatstat.geom::as.polygonal(Window(pattern))
  for (ring in outline$bdry) {
    graphics::polygon(ring$x, ring$y, border = "#FF5A36", lwd = 2)
  }
}
