# What is drawn over and around a map: the survey, its key and the scale.

# In lines of text. A map needs room for its key below, its title above, and its ribbon's labels.
map_margins <- c(1.8, 0.5, 2.6, 3.5)
default_margins <- c(5.1, 4.1, 4.1, 2.1)

outline_colour <- "#FF5A36"

#' Sets the margins back, and leaves the coordinates where they were, so that users can draw on
#' @param margins Four numbers, as for `par(mar = )`.
#' @noRd
restore_margins <- function(margins) {
  x <- graphics::grconvertX(0:1, "nfc")
  y <- graphics::grconvertY(0:1, "nfc")
  graphics::par(mar = margins)
  region <- graphics::par("plt")
  limits <- c(x[1] + diff(x) * region[1:2], y[1] + diff(y) * region[3:4])
  if (all(diff(region)[c(1, 3)] > 0)) {
    graphics::par(usr = limits)
    try(graphics::clip(x[1], x[2], y[1], y[2]), silent = TRUE)
  }
}

#' Draws the title and the unit just above a map, wherever on the device that lies
#' @param main,measure The title, and the unit of the values: strings or expressions.
#' @param arguments List, from which `cex.main`, `col.main` and `font.main` are taken.
#' @inheritParams draw_survey
#' @noRd
draw_heading <- function(box, main, measure, arguments) {
  style <- function(name) arguments[[name]] %||% graphics::par(name)
  write <- function(text, height, cex, ...) {
    room <- 2 * min(abs(graphics::grconvertX(0:1, "nfc") - mean(box[1:2])))
    cex <- cex * min(1, 0.95 * room / graphics::strwidth(text, cex = cex, ...))
    level <- box[4] + height * 1.6 * graphics::strheight("M")
    graphics::text(mean(box[1:2]), level, text, adj = c(0.5, 0), xpd = NA, cex = cex, ...)
  }
  write(measure, 0.5, 0.9)
  write(main, 1.6, style("cex.main"), col = style("col.main"), font = style("font.main"))
}

#' Draws the observed window and its points over a map, and their key under it
#' @param pattern A `ppp`.
#' @param box A box: the map's frame.
#' @param points Logical: whether to draw the points.
#' @noRd
draw_survey <- function(pattern, box, points) {
  hatched <- hatching(Window(pattern), box)
  draw_key(box, unitname(pattern), !is.null(hatched))
  graphics::clip(box[1], box[2], box[3], box[4])
  on.exit(do.call(graphics::clip, as.list(graphics::par("usr"))))
  if (!is.null(hatched)) {
    graphics::lines(hatched, col = outline_colour, lwd = 0.7)
  }
  for (ring in spatstat.geom::as.polygonal(Window(pattern))$bdry) {
    graphics::polygon(ring$x, ring$y, border = outline_colour, lwd = 2)
  }
  if (points) {
    size <- min(0.6, max(0.15, 14 / sqrt(npoints(pattern) + 1)))
    graphics::points(pattern$x, pattern$y, pch = 16, cex = size, col = grDevices::gray(1, 0.75))
  }
}

#' Diagonal lines across a box, with `NA` outside a window; or `NULL` if the window fills the box
#' @param window An `owin`.
#' @inheritParams draw_survey
#' @noRd
hatching <- function(window, box) {
  height <- box[4] - box[3]
  rise <- c(seq(0, height, length.out = 400), NA)
  starts <- seq(box[1] - height, box[2], length.out = 70)
  x <- c(outer(rise, starts, `+`))
  y <- rep(box[3] + rise, length(starts))
  shown <- which(x >= box[1] & x <= box[2])
  inside <- shown[inside.owin(x[shown], y[shown], window)]
  if (length(inside) < length(shown)) list(x = replace(NA * x, inside, x[inside]), y = y)
}

#' Draws a bar of a round length, and what the outline means
#' @param unit A `unitname`.
#' @param hatched Logical: whether the observed window is hatched.
#' @inheritParams draw_survey
#' @noRd
draw_key <- function(box, unit, hatched) {
  old <- graphics::par(xpd = NA)
  on.exit(graphics::par(old))
  level <- box[3] - 1.6 * graphics::strheight("M")
  most <- diff(box[1:2]) * unit$multiplier / 5
  round_lengths <- c(1, 2, 5) * 10^floor(log10(most))
  length <- round_lengths[max(findInterval(most, round_lengths), 1)]
  bar <- length / unit$multiplier
  label <- paste(format(length), if (length == 1) unit$singular else unit$plural)
  graphics::segments(box[1], level, box[1] + bar, level, lwd = 3, lend = "butt")
  graphics::text(box[1] + bar, level, label, pos = 4, offset = 0.3, cex = 0.85)
  graphics::legend(
    box[2],
    level,
    "observed",
    fill = outline_colour,
    border = outline_colour,
    density = if (hatched) 25 else 0,
    xjust = 1,
    yjust = 0.5,
    bty = "n",
    cex = 0.85
  )
}
