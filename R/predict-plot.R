#' Plot a fitted predictor
#'
#' Draws the map and the observed points. The observed window is outlined, and hatched if it is
#' under half of the map. So that the map shows through, the outlines of many plots are thin and
#' unhatched, and dense points fade. The line under the title states the unit, and a bar gives the
#' scale. The map fills the device, unless you have set wider margins with `par(mar = )`. Several
#' types get a panel each. The axes are those of the fit's
#' [coordinate system][st_crs.local_intensity], and you can draw on a single map afterwards.
#'
#' When a few peaks would leave the rest of the map one colour, the colours follow a
#' compressed scale that is logarithmic at the top; passing `col`, `zlim` or `log` turns that off.
#'
#' @param x A fit, from [local_intensity()].
#' @param ... Arguments for [spatstat.geom::plot.im()], such as `col`, `zlim` or `log`; and `dimyx`,
#'   `eps` or `xy`, which set the pixels.
#' @param window,type,positive,relative_to As in [predict.local_intensity()].
#' @param se Logical: whether to draw the standard errors in place of the prediction.
#' @param main String: the title.
#' @param points,outline Logical: whether to draw the points, and the observed window.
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
  type = c("intensity", "ratio", "missed", "risk"),
  se = FALSE,
  positive = FALSE,
  main = NULL,
  points = TRUE,
  outline = TRUE,
  relative_to = NULL
) {
  x <- check_fit(x, "x")
  request <- check_request(type, se, positive, relative_to)
  request$positive <- positive || se
  check_flag(points, "points")
  check_flag(outline, "outline")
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
  quantity <- if (is.null(relative_to)) request$type else "relative"
  patterns <- x$patterns[setdiff(
    seq_along(x$patterns),
    reference_type(x, relative_to, request$type)
  )]
  if (is.null(main)) {
    main <- plot_title(quantity, se, names(patterns))
  }

  images <- if (is.im(map)) list(map) else map
  margins <- graphics::par("mar")
  if (length(images) > 1) {
    old <- graphics::par(mfrow = panel_layout(length(images), images[[1]]), mar = map_margins)
    on.exit(graphics::par(old))
  } else {
    is_default <- isTRUE(all.equal(margins, default_margins))
    graphics::par(mar = if (is_default) map_margins else pmax(margins, map_margins))
    on.exit(restore_margins(margins))
  }
  measure <- plot_unit(quantity, unitname(x$patterns[[1]]))
  draw <- function(image, pattern, title) {
    draw_map(image, dots[!is_raster])
    draw_heading(core_frame(image), title, measure, dots)
    draw_borders(if (outline) x[["records"]]$windows, image)
    draw_survey(pattern, image, points, outline)
  }
  Map(draw, images, patterns, if (is.language(main)) list(main) else rep_len(main, length(images)))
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

#' The rows and columns in which some maps come out largest on the device
#' @param count Whole number.
#' @param image An `im`: one of them.
#' @noRd
panel_layout <- function(count, image) {
  rows <- seq_len(count)
  columns <- ceiling(count / rows)
  room <- graphics::par("din")
  taken <- graphics::par("cin")[2] * c(sum(map_margins[c(2, 4)]), sum(map_margins[c(1, 3)]))
  best <- which.max(pmin(
    (room[1] / columns - taken[1]) / diff(image$xrange),
    (room[2] / rows - taken[2]) / diff(image$yrange)
  ))
  c(rows[best], columns[best])
}

#' The title of each panel
#' @param type String: the quantity.
#' @param se Logical.
#' @param types Character vector, or `NULL` for one type.
#' @noRd
plot_title <- function(type, se, types) {
  quantity <- c(
    intensity = "Local intensity",
    ratio = "Ratio to the trend",
    missed = "Missed intensity",
    risk = "Risk",
    relative = "Relative risk"
  )
  paste0(quantity[[type]], if (se) ", standard error", if (!is.null(types)) paste0(": ", types))
}

#' The unit of a map's values, in words
#' @param unit A `unitname`.
#' @inheritParams plot_title
#' @noRd
plot_unit <- function(type, unit) {
  if (type == "ratio") {
    "times the trend"
  } else if (type == "relative") {
    "times the average"
  } else if (type == "risk") {
    "points per unit of exposure"
  } else if (unit$multiplier == 1) {
    paste("points per square", unit$singular)
  } else {
    paste("points per square of side", format(unit$multiplier), unit$plural)
  }
}

#' Draws the map of one panel, with its ribbon
#' @param image An `im`.
#' @param arguments List of arguments for `plot.im()`.
#' @noRd
draw_map <- function(image, arguments) {
  defaults <- list(
    main = "",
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
}
