# The scores of a cross-validation, as numbers, as text and as a plot.

#' The Poisson deviance of each block
#' @param counts Data frame: the `counts` of a cross-validation.
#' @param floor Number: the least prediction, as a share of the trend.
#' @return List: `local` and `trend`.
#' @noRd
block_deviances <- function(counts, floor) {
  y <- counts$count
  deviance <- function(m) 2 * (ifelse(y > 0, y * log(y / m), 0) - y + m)
  list(local = deviance(pmax(counts$local, floor * counts$trend)), trend = deviance(counts$trend))
}

# The central intervals whose ends stand for a distribution: its 1%, 3%, ..., 99% points. For a
# normal distribution they give the mean score to about 0.1%.
crps_levels <- seq(0.02, 0.98, by = 0.04)

#' The continuous ranked probability score of each count
#'
#' It is twice the mean over p of the quantile loss `(p - (y < q_p)) (y - q_p)`.
#' @param y Numeric vector: the true counts.
#' @param interval Function from a coverage to the `lower` and `upper` ends for each count.
#' @noRd
count_crps <- function(y, interval) {
  loss <- function(p, q) (p - (y < q)) * (y - q)
  both_ends <- function(level) Reduce(`+`, Map(loss, central_tails(level), interval(level)))
  Reduce(`+`, lapply(crps_levels, both_ends)) / length(crps_levels)
}

#' The rows of a table for each type, or all of them when it has no types
#' @param table Data frame.
#' @noRd
rows_by_type <- function(table) {
  type <- table[["type"]]
  if (is.null(type)) list(table) else split(table, factor(type, unique(type)))
}

#' Scores the local intensity and the trend against the held-out counts of each type
#' @inheritParams block_deviances
#' @noRd
score_counts <- function(counts, floor) {
  impossible <- sum(counts$trend == 0 & counts$count > 0)
  if (impossible > 0) {
    warn(
      "infinite_deviance",
      paste(
        "The deviance is infinite: the trend is zero in",
        impossible,
        "blocks that hold points."
      ),
      "`lambda` or `detection` is zero there, or no points stayed to give a level.",
      "Correct those, or hide less at a time."
    )
  }
  score <- function(rows) {
    y <- rows$count
    covers <- function(lower, upper) mean(lower <= y & y <= upper)
    labels <- list()
    labels$type <- rows[["type"]][1]
    data.frame(c(
      labels,
      list(
        method = c("local", "trend"),
        squared_error = c(mean((y - rows$local)^2), mean((y - rows$trend)^2)),
        deviance = vapply(block_deviances(rows, floor), mean, 0, USE.NAMES = FALSE),
        coverage = c(covers(rows$lower, rows$upper), covers(rows$trend_lower, rows$trend_upper)),
        crps = c(mean(rows$crps), mean(rows$trend_crps))
      )
    ))
  }
  do.call(rbind, unname(lapply(rows_by_type(counts), score)))
}

#' @export
print.ppkrige_cross_validation <- function(x, ...) {
  folds <- length(unique(x$counts$fold))
  writeLines(paste(
    "Cross-validation of",
    count_of(length(unique(x$counts$block)), "block"),
    "in",
    count_of(folds, "fold")
  ))
  Map(print_scores, rows_by_type(x$scores), rows_by_type(x$counts), list(x))
  invisible(x)
}

#' Prints the scores of one type, and what they say
#' @param scores,counts Data frames: the rows of one type.
#' @param x A `ppkrige_cross_validation`.
#' @noRd
print_scores <- function(scores, counts, x) {
  table <- data.frame(
    format(scores$squared_error, digits = 3),
    format(scores$deviance, digits = 3),
    vapply(scores$coverage, as_percentage, ""),
    row.names = c("Local intensity", "Trend alone")
  )
  names(table) <- c("squared error", "deviance", paste(as_percentage(x$level), "coverage"))
  table$CRPS <- if (!is.null(scores[["crps"]])) format(scores$crps, digits = 3)
  writeLines(c("", if (!is.null(scores[["type"]])) paste("Type:", scores$type[1])))
  print(table)
  ratio <- scores$deviance[1] / scores$deviance[2]
  if (is.finite(ratio)) {
    deviances <- block_deviances(counts, x$floor)
    writeLines(paste0(
      "The deviance is ",
      format(round(ratio, 2), nsmall = 2),
      " times the trend's, and lower in ",
      as_count(sum(deviances$local < (1 - 1e-6) * deviances$trend)),
      " of ",
      count_of(nrow(counts), "block"),
      "."
    ))
  }
}

#' Plot a cross-validation
#'
#' Draws two panels. The first sets the true count of each hidden block against its two predictions,
#' on square-root axes. The second maps the blocks: blue where the local intensity has a lower
#' deviance than the trend alone, and red where it has a higher one.
#'
#' @param x The result of [cross_validate()].
#' @param ... Not used.
#' @param type String: the type to draw. `NULL` means the first that was hidden.
#' @return `x`, invisibly.
#' @examples
#' fit <- local_intensity(spatstat.data::redwood, 62, function(r) 1 + 2 * exp(-(r / 0.09)^2))
#' plot(cross_validate(fit, blocks = 25))
#' @export
plot.ppkrige_cross_validation <- function(x, ..., type = NULL) {
  check_dots(list(...), character(), plot.ppkrige_cross_validation)
  tables <- rows_by_type(x$counts)
  if (!is.null(type) && is.null(names(tables))) {
    abort("bad_argument", "`type` is given, and `x` has only one type.", "Leave it out.")
  }
  type <- if (is.null(type)) names(tables)[1] else check_choice(type, "type", names(tables))
  counts <- tables[[if (is.null(type)) 1 else type]]
  old <- graphics::par(mfrow = c(1, 2), mar = c(4, 4, 2.5, 1), mgp = c(2.5, 0.7, 0), las = 1)
  on.exit(graphics::par(old))
  draw_counts(counts, paste(c("Hidden counts", type), collapse = ": "))
  graphics::par(mar = c(4, 1, 2.5, 1))
  deviances <- block_deviances(counts, x$floor)
  draw_gains(x$blocks[match(counts$block, names(x$blocks))], deviances$trend - deviances$local)
  invisible(x)
}

#' Plots the true counts of the blocks against the predicted ones
#' @param counts Data frame: the rows of one type.
#' @param main String.
#' @noRd
draw_counts <- function(counts, main) {
  root <- function(values) sqrt(pmax(values, 0))
  top <- max(counts[c("count", "local", "trend")], 1)
  limits <- c(0, sqrt(top))
  graphics::plot(NA, xlim = limits, ylim = limits, axes = FALSE, ann = FALSE)
  graphics::title(main, xlab = "Predicted", ylab = "True")
  ticks <- unique(signif(round(pretty(limits)^2), 1))
  lapply(1:2, graphics::axis, at = sqrt(ticks), labels = as_count(ticks))
  graphics::box()
  graphics::abline(0, 1, col = "gray60")
  colours <- c("#1F5FA8", "gray45")
  graphics::points(root(counts$trend), root(counts$count), pch = 4, cex = 0.7, col = colours[2])
  graphics::points(root(counts$local), root(counts$count), pch = 16, cex = 0.8, col = colours[1])
  labels <- c("Local intensity", "Trend alone")
  graphics::legend("bottomright", labels, pch = c(16, 4), col = colours, bty = "n", cex = 0.85)
}

#' Maps the blocks, coloured by how far the local intensity beat the trend in each
#' @param blocks List of `owin`.
#' @param gains Numeric vector: the deviance saved in each.
#' @noRd
draw_gains <- function(blocks, gains) {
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
  graphics::title("Deviance saved")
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
