# What is drawn over and around a map: the survey, its key and the scale.

# In lines of text. A map needs room for its key below, its title above, and its ribbon's labels.
map_margins <- c(1.8, 0.5, 2.6, 3.5)
default_margins <- c(5.1, 4.1, 4.1, 2.1)

outline_colour <- "#FF5A36"
# The greatest share of a map that outlines may hide, and that points may hide of any part of it.
outline_cover <- 0.025
points_cover <- 0.08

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
#' @inheritParams is_in_box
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
#' @param image An `im`: the map.
#' @param points,outline Logical: whether to draw the points, and the window.
#' @noRd
draw_survey <- function(pattern, image, points, outline) {
  box <- core_frame(image)
  inches <- diff(graphics::grconvertX(box[1:2], to = "inches")) / diff(box[1:2])
  edges <- window_edges(Window(pattern))
  pen <- outline_pen(edges, box, inches)
  # The outlines of many small plots leave no room for hatching.
  hatched <- if (outline && pen$lwd >= 1) hatching(Window(pattern), image)
  draw_key(box, unitname(pattern), outline, !is.null(hatched))
  graphics::clip(box[1], box[2], box[3], box[4])
  on.exit(do.call(graphics::clip, as.list(graphics::par("usr"))))
  if (!is.null(hatched)) {
    graphics::lines(hatched, col = grDevices::adjustcolor(outline_colour, 0.7), lwd = 0.7)
  }
  if (outline) {
    do.call(graphics::segments, c(edges, pen))
  }
  if (points) {
    draw_dots(keep_rows(core_points(pattern), is_in_box(pattern, box)), box, inches)
  }
}

#' Whether each of some places lies in a box
#' @param at List: `x` and `y`.
#' @param box A box: the map's frame.
#' @noRd
is_in_box <- function(at, box) at$x >= box[1] & at$x <= box[2] & at$y >= box[3] & at$y <= box[4]

#' The `lwd`, `lend` and `col` with which some edges hide no more of a map than they may
#' @param edges List, from `window_edges()`.
#' @param inches Number: the length on the device of one unit.
#' @inheritParams is_in_box
#' @noRd
outline_pen <- function(edges, box, inches) {
  clamp <- function(at, ends) pmin(pmax(at, ends[1]), ends[2])
  x <- lapply(edges[c("x0", "x1")], clamp, box[1:2])
  y <- lapply(edges[c("y0", "y1")], clamp, box[3:4])
  on_rim <- (x$x0 == x$x1 & x$x0 %in% box[1:2]) | (y$y0 == y$y1 & y$y0 %in% box[3:4])
  shown <- sum(sqrt((x$x1 - x$x0)^2 + (y$y1 - y$y0)^2)[!on_rim])
  # A line of width 1 is 1/96 inch wide. Devices draw none under about a half, so those fade.
  room <- 96 * inches * outline_cover * box_overlap(box, box) / shown
  width <- min(max(room, 0.5), 2)
  colour <- grDevices::adjustcolor(outline_colour, min(room / width, 1))
  list(lwd = width, lend = if (room < width) "butt" else "round", col = colour)
}

#' Draws points, which fade where they are so dense that they would hide the map
#' @inheritParams is_in_box
#' @inheritParams outline_pen
#' @noRd
draw_dots <- function(at, box, inches) {
  size <- min(0.6, max(0.15, 14 / sqrt(length(at$x) + 1)))
  # The radius of a dot is 3/16 of a line of text, and a screen gives it at least a pixel.
  radius <- max(3 / 16 * size * graphics::par("cex") * graphics::par("cin")[2], 1 / 144) / inches
  side <- 12 * radius
  cell <- floor((at$x - box[1]) / side) + floor((at$y - box[3]) / side) * 1e6
  cell <- match(cell, cell)
  cover <- tabulate(cell)[cell] * pi * (radius / side)^2
  shades <- grDevices::rgb(1, 1, 1, 1:192 / 255)
  shade <- pmin(ceiling(255 * points_cover / cover), length(shades))
  graphics::points(at$x, at$y, pch = 16, cex = size, col = shades[shade])
}

#' Diagonal lines across a map, with `NA` outside a window; or `NULL` if that holds most of the map
#' @param window An `owin`.
#' @inheritParams draw_survey
#' @noRd
hatching <- function(window, image) {
  box <- core_frame(image)
  height <- box[4] - box[3]
  rise <- c(seq(0, height, length.out = 400), NA)
  starts <- seq(box[1] - height, box[2], length.out = 70)
  x <- c(outer(rise, starts, `+`))
  y <- rep(box[3] + rise, length(starts))
  shown <- which(x >= box[1] & x <= box[2])
  shown <- shown[!is.na(image_values(image, x[shown], y[shown]))]
  inside <- shown[inside.owin(x[shown], y[shown], window)]
  if (length(inside) < length(shown) / 2) list(x = replace(NA * x, inside, x[inside]), y = y)
}

#' Draws a bar of a round length, and what the outline means
#' @param unit A `unitname`.
#' @param outline,hatched Logical: whether the observed window is outlined, and hatched.
#' @inheritParams is_in_box
#' @noRd
draw_key <- function(box, unit, outline, hatched) {
  old <- graphics::par(xpd = NA)
  on.exit(graphics::par(old))
  level <- box[3] - 1.6 * graphics::strheight("M")
  most <- diff(box[1:2]) * unit$multiplier / 5
  round_lengths <- c(1, 2, 5) * 10^floor(log10(most))
  length <- round_lengths[max(findInterval(most, round_lengths), 1)]
  bar <- length / unit$multiplier
  digits <- format(length, big.mark = ",", scientific = 6)
  label <- paste(digits, if (length == 1) unit$singular else unit$plural)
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
    cex = 0.85,
    plot = outline
  )
}

#' Draws the borders of counted areas, more faintly the more there are
#' @param windows List of `owin`, or `NULL`.
#' @param image An `im`: the map.
#' @noRd
draw_borders <- function(windows, image) {
  if (length(windows) > 0) {
    box <- core_frame(image)
    graphics::clip(box[1], box[2], box[3], box[4])
    on.exit(do.call(graphics::clip, as.list(graphics::par("usr"))))
    colour <- grDevices::adjustcolor(outline_colour, min(4 / sqrt(length(windows)), 0.4))
    edges <- polygon_edges(windows, box)[c("x0", "y0", "x1", "y1")]
    do.call(graphics::segments, c(edges, list(col = colour, lwd = 0.5)))
  }
}
