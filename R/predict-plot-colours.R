# The colours of a map.

# The arguments of `plot.im()` by which users choose their own scale.
scale_arguments <- c("col", "zlim", "log", "breaks", "ribscale")

#' Colours for some values. A few peaks make their scale logarithmic at the top.
#' @param values Numeric vector or matrix.
#' @param given Character vector: the names of the user's arguments.
#' @param is_shared Logical: whether the values are those of several panels.
#' @return List: the colours `col`; perhaps a function to `compress` values, and the ribbon's
#'   `ticks`; and, if they are shared, the `limits` of what is drawn.
#' @noRd
map_colours <- function(values, given, is_shared = FALSE) {
  colours <- list(col = grDevices::hcl.colors(256))
  ends <- range(values, na.rm = TRUE)
  typical <- mean(abs(values), na.rm = TRUE)
  if (!any(scale_arguments %in% given) && ends[2] > 10 * typical) {
    colours$compress <- function(values) asinh(4 * values / typical)
    steps <- c(1, 3) * 10^rep(floor(log10(typical)) + 0:8, each = 2)
    ticks <- c(-steps, 0, steps)
    colours$ticks <- ticks[ticks >= ends[1] & ticks <= ends[2]]
    ends <- colours$compress(ends)
  }
  colours$limits <- if (is_shared && !any(c("log", "breaks") %in% given) && diff(ends) > 0) ends
  colours
}

#' The same for ratios: blue below 1 and red above it, on a logarithmic scale
#' @inheritParams map_colours
#' @noRd
change_colours <- function(values, given, is_shared) {
  if (any(scale_arguments %in% given)) {
    return(map_colours(values, given, is_shared))
  }
  widest <- max(abs(log(values)), 0.1, na.rm = TRUE)
  ticks <- grDevices::axisTicks(c(-widest, widest) / log(10), log = TRUE)
  list(
    col = grDevices::hcl.colors(255, "Blue-Red 3"),
    compress = log,
    ticks = ticks,
    limits = c(-widest, widest)
  )
}
