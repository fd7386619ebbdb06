#' Plot a cross-validation
#'
#' Draws two panels. The first sets the true count of each hidden block against its two predictions,
#' on square-root axes. The second maps the blocks: blue where the local intensity has a lower
#' deviance than the trend alone, and red where it has a higher one. For a comparison of fits, two
#' of them take the places of the local intensity and the trend.
#'
#' @param x The result of [cross_validate()].
#' @param ... Not used.
#' @param type String: the type to draw. `NULL` means the first that was hidden.
#' @param fits Character vector, for a comparison of fits: the names of two, or of one to set
#'   against its trend. `NULL` means the first two.
#' @return `x`, invisibly.
#' @examples
#' fit <- local_intensity(spatstat.data::redwood, 62, function(r) 1 + 2 * exp(-(r / 0.09)^2))
#' plot(cross_validate(fit, blocks = 25))
#' @export
plot.ppkrige_cross_validation <- function(x, ..., type = NULL, fits = NULL) {
  check_dots(list(...), character(), plot.ppkrige_cross_validation)
  tables <- rows_by(x$counts, "type")
  if (!is.null(type) && is.null(names(tables))) {
    abort("bad_argument", "`type` is given, and `x` has only one type.", "Leave it out.")
  }
  type <- if (is.null(type)) names(tables)[1] else check_choice(type, "type", names(tables))
  counts <- tables[[if (is.null(type)) 1 else type]]
  rivals <- rival_predictions(counts, fits, x$floor)
  counts <- rows_by(counts, "fit")[[1]]
  old <- graphics::par(mfrow = c(1, 2), mar = c(4, 4, 2.5, 1), mgp = c(2.5, 0.7, 0), las = 1)
  on.exit(graphics::par(old))
  title <- if (is.null(counts[["fold"]])) "New counts" else "Hidden counts"
  draw_counts(counts$count, rivals, paste(c(title, type), collapse = ": "))
  graphics::par(mar = c(4, 1, 2.5, 1))
  draw_gains(
    x$blocks[match(counts$block, names(x$blocks))],
    rivals[[2]]$deviance - rivals[[1]]$deviance,
    paste(c("Deviance saved", if (!is.null(counts[["fit"]])) names(rivals)[1]), collapse = " by ")
  )
  invisible(x)
}

#' The two predictions that a plot compares
#' @param counts Data frame: the rows of one type.
#' @param floor Number: the least prediction, as a share of the trend.
#' @inheritParams plot.ppkrige_cross_validation
#' @return List of two, named by their labels. Each has the `predicted` counts and their `deviance`.
#' @noRd
rival_predictions <- function(counts, fits, floor) {
  tables <- rows_by(counts, "fit")
  known <- names(tables)
  if (!is.null(fits) && is.null(known)) {
    abort("bad_argument", "`fits` is given, and `x` is of only one fit.", "Leave it out.")
  }
  if (!is.null(fits) && !(is.character(fits) && length(fits) %in% 1:2 && all(fits %in% known))) {
    abort_argument("fits", paste("one or two of", quoted(known)), fits)
  }
  fits <- fits %||% utils::head(known, 2)
  rival <- function(table, method) {
    list(predicted = table[[method]], deviance = block_deviances(table, floor)[[method]])
  }
  if (length(fits) == 2) {
    return(lapply(tables[fits], rival, "local"))
  }
  rivals <- lapply(c("local", "trend"), rival, table = tables[[fits %||% 1]])
  stats::setNames(rivals, c(fits %||% "Local intensity", "Trend alone"))
}

#' Plots the true counts of the blocks against the predicted ones
#' @param truth Numeric vector.
#' @param rivals List, from `rival_predictions()`.
#' @param main String: the title.
#' @noRd
draw_counts <- function(truth, rivals, main) {
  root <- function(values) sqrt(pmax(values, 0))
  top <- max(truth, rivals[[1]]$predicted, rivals[[2]]$predicted, 1)
  limits <- c(0, sqrt(top))
  graphics::plot(NA, xlim = limits, ylim = limits, axes = FALSE, ann = FALSE)
  graphics::title(main, xlab = "Predicted", ylab = "True")
  ticks <- unique(signif(round(pretty(limits)^2), 1))
  lapply(1:2, graphics::axis, at = sqrt(ticks), labels = as_count(ticks))
  graphics::box()
  graphics::abline(0, 1, col = "gray60")
  colours <- c("#1F5FA8", "gray45")
  graphics::points(root(rivals[[2]]$predicted), root(truth), pch = 4, cex = 0.7, col = colours[2])
  graphics::points(root(rivals[[1]]$predicted), root(truth), pch = 16, cex = 0.8, col = colours[1])
  labels <- names(rivals)
  graphics::legend("bottomright", labels, pch = c(16, 4), col = colours, bty = "n", cex = 0.85)
}

#' Maps the blocks, coloured by how far one prediction beat another in each
#' @param blocks List of `owin`.
#' @param gains Numeric vector: the deviance saved in each.
#' @inheritParams draw_counts
#' @noRd
draw_gains <- function(blocks, gains, main) {
  # A few blocks hold most of the deviance, so the colours follow its root.
  top <- max(abs(gains[is.finite(gains)]), 1e-3)
  palette <- rev(grDevices::hcl.colors(101, "Blue-Red"))
  colour <- function(gain) palette[51 + round(50 * sign(gain) * sqrt(pmin(abs(gain) / top, 1)))]
  frames <- vapply(blocks, core_frame, numeric(4))
  graphics::plot(
    range(frames[1:2, ]),
    range(frames[3:4, ]),
    "n",
    asp = 1,
    axes = FALSE,
    ann = FALSE
  )
  graphics::title(main)
  fill <- function(block, col) {
    spatstat.geom::plot.owin(block, add = TRUE, col = col, border = "white")
  }
  Map(fill, blocks, colour(gains))
  steps <- signif(top * c(-1, -0.25, 0, 0.25, 1), 2)
  graphics::legend(
    mean(graphics::par("usr")[1:2]),
    graphics::par("usr")[3],
    steps,
    fill = colour(steps),
    border = NA,
    horiz = TRUE,
    xjust = 0.5,
    x.intersp = 0.4,
    bty = "n",
    cex = 0.8,
    xpd = NA
  )
}
