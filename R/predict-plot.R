#' Plot a fitted predictor
#'
#' Draws the map and the observed points. The observed window is outlined, and hatched if it is
#' under half of the map. So that the map shows through, the outlines of many plots are thin and
#' unhatched, and dense points fade. The line under the title states the unit, and a bar gives the
#' scale. The map fills the device, unless you have set wider margins with `par(mar = )`. Several
#' types get a panel each. So do periods, on one scale, and by default at most 12 of them.
#' The axes are those of the fit's
#' [coordinate system][st_crs.local_intensity], and you can draw on a single map afterwards.
#'
#' When a few peaks would leave the rest of the map one colour, the colours follow a
#' compressed scale that is logarithmic at the top; passing `col`, `zlim` or `log` turns that off.
#'
#' @param x A fit, from [local_intensity()].
#' @param ... Arguments for [spatstat.geom::plot.im()], such as `col`, `zlim` or `log`; and `dimyx`,
#'   `eps` or `xy`, which set the pixels.
#' @param window,type,positive,relative_to,time As in [predict.local_intensity()].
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
  relative_to = NULL,
  time = NULL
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
  raster <- if (any(is_raster)) {
    dots[is_raster]
  } else {
    plot_pixels(map_window(x), 400 / (1 + (has_periods(x) & length(time) != 1)))
  }
  targets <- map_targets(x, pixels = raster)
  x <- in_periods(x, time %||% plotted_periods(x, relative_to), relative_to)
  map <- predict_at(x, targets, request, core_control())
  if (se) {
    map <- map$se
  }
  panels <- describe_panels(x, request, main)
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
  all <- if (has_periods(x)) unlist(lapply(images, `[[`, "v"), use.names = FALSE)
  draw <- function(image, k, title) {
    draw_map(image, dots[!is_raster], panels$colours(all %||% image$v, names(dots), !is.null(all)))
    draw_heading(core_frame(image), title, panels$measure, dots)
    draw_borders(if (outline) unique(x[["records"]]$windows), image)
    draw_survey(x$patterns[[k]], image, points, outline & is_surveyed(x)[k])
  }
  Map(draw, images, panels$shown, panels$titles)
  invisible(map)
}

#' What the panels of a plot show
#' @param fit A `local_intensity`, or a view of its periods.
#' @param request List, from `check_request()`.
#' @inheritParams plot.local_intensity
#' @return List: the types or periods that are `shown`, their `titles`, the `measure` of their
#'   values, and the function that gives their `colours`.
#' @noRd
describe_panels <- function(fit, request, main) {
  reference <- reference_type(fit, request$relative_to, request$type)
  shown <- setdiff(seq_along(fit$patterns), reference)
  labels <- names(if (has_periods(fit)) fit$lambda else fit$patterns)
  is_change <- has_periods(fit) & !is.null(reference)
  quantity <- if (is_change) {
    "change"
  } else if (is.null(reference)) {
    request$type
  } else {
    "relative"
  }
  main <- main %||% plot_title(quantity, request$se, labels[shown])
  list(
    shown = shown,
    titles = if (is.language(main)) list(main) else rep_len(main, length(shown)),
    measure = if (is_change) {
      paste("times the rate of", labels[reference])
    } else {
      plot_unit(quantity, unitname(fit$patterns[[1]]))
    },
    colours = if (is_change && !request$se) change_colours else map_colours
  )
}

#' Refuses a title that cannot be drawn
#' @param main Any object.
#' @noRd
check_title <- function(main) {
  if (!is.null(main) && !is.language(main) && !(is.atomic(main) && length(main) > 0)) {
    abort_argument("main", "a string or an expression", main)
  }
}

#' Square pixels
#' @param window An `owin`.
#' @param count Whole number: those along the longer side.
#' @noRd
plot_pixels <- function(window, count = 400) {
  list(eps = max(diff(window$xrange), diff(window$yrange)) / count)
}

#' Some of a fit's periods, evenly spread, if it has too many to draw; or else `NULL`
#' @param fit A `local_intensity`.
#' @inheritParams predict.local_intensity
#' @noRd
plotted_periods <- function(fit, relative_to) {
  labels <- if (has_periods(fit)) names(fit$patterns)
  if (length(labels) > most_panels + length(relative_to)) {
    inform(
      "default",
      paste0(most_panels, " of the ", length(labels), " periods are drawn."),
      "`time` chooses others."
    )
    thin_evenly(labels, most_panels)
  }
}

# The most periods that are drawn unless the user names them.
most_panels <- 12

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
    relative = "Relative risk",
    change = "Change"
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
#' @param colours List, from `map_colours()`.
#' @noRd
draw_map <- function(image, arguments, colours = map_colours(image$v, names(arguments))) {
  defaults <- list(
    main = "",
    col = colours$col,
    ribargs = list(las = 1),
    ribsep = 0.04,
    ribwid = 0.03
  )
  defaults$zlim <- colours$limits
  if (!is.null(colours$ticks)) {
    defaults$ribargs <- list(
      las = 1,
      at = colours$compress(colours$ticks),
      labels = as.character(colours$ticks)
    )
    image$v <- colours$compress(image$v)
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
