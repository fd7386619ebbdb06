# The scores of a cross-validation, as numbers and as text.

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

#' The rows of a table for each value of a column, or all of them when it has no such column
#' @param table Data frame.
#' @param column String: "type" or "fit".
#' @noRd
rows_by <- function(table, column) {
  labels <- table[[column]]
  if (is.null(labels)) list(table) else split(table, factor(labels, unique(labels)))
}

#' Scores the local intensity and the trend against the held-out counts of each type and fit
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
    labels$fit <- rows[["fit"]][1]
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
  score_type <- function(rows) {
    fits <- rows_by(rows, "fit")
    scores <- do.call(rbind, unname(lapply(fits, score)))
    if (is.null(names(fits))) scores else cbind(scores, deviance_excess(fits, floor))
  }
  do.call(rbind, unname(lapply(rows_by(counts, "type"), score_type)))
}

#' How far each mean deviance is above the best fit's, and the error of that from paired blocks
#' @param fits List of data frames: the counts of each fit, in the same blocks.
#' @inheritParams block_deviances
#' @return Data frame with two rows for each fit: its local intensity, and its trend.
#' @noRd
deviance_excess <- function(fits, floor) {
  deviances <- lapply(unname(fits), block_deviances, floor)
  best <- deviances[[which.min(vapply(deviances, function(both) mean(both$local), 0))]]$local
  gaps <- lapply(unname(unlist(deviances, recursive = FALSE)), `-`, best)
  data.frame(
    excess = vapply(gaps, mean, 0),
    excess_se = vapply(gaps, stats::sd, 0) / sqrt(length(best))
  )
}

#' @export
print.ppkrige_cross_validation <- function(x, ...) {
  blocks <- count_of(length(unique(x$counts$block)), "block")
  folds <- length(unique(x$counts[["fold"]]))
  writeLines(
    if (folds <= 1 && !is.null(x$counts[["time"]])) {
      paste(
        "Scores of",
        blocks,
        "in the hidden",
        if (length(unique(x$counts$time)) == 1) "period" else "periods",
        first_few(unique(x$counts$time))
      )
    } else if (folds == 0) {
      paste("Scores on new points in", blocks)
    } else {
      paste("Cross-validation of", blocks, "in", count_of(folds, "fold"))
    }
  )
  show <- function(scores, counts) {
    writeLines(c("", if (!is.null(scores[["type"]])) paste("Type:", scores$type[1])))
    if (is.null(scores[["fit"]])) print_scores(scores, counts, x) else print_comparison(scores, x)
  }
  Map(show, rows_by(x$scores, "type"), rows_by(x$counts, "type"))
  invisible(x)
}

#' Some scores as a table of text
#' @param labels Character vector: the name of each row.
#' @inheritParams print_scores
#' @noRd
score_table <- function(scores, labels, x) {
  table <- data.frame(
    format(scores$squared_error, digits = 3),
    format(scores$deviance, digits = 3),
    vapply(scores$coverage, as_percentage, ""),
    row.names = labels
  )
  names(table) <- c("squared error", "deviance", paste(as_percentage(x$level), "coverage"))
  table$CRPS <- if (!is.null(scores[["crps"]])) format(scores$crps, digits = 3)
  table
}

#' Prints the scores of several fits for one type, from the lowest deviance
#' @inheritParams print_scores
#' @noRd
print_comparison <- function(scores, x) {
  local <- which(scores$method == "local")
  local <- local[order(scores$deviance[local])]
  table <- score_table(scores[local, ], scores$fit[local], x)
  digits <- function(values) vapply(values, format, "", digits = 2)
  excess <- paste0(digits(scores$excess[local]), " (", digits(scores$excess_se[local]), ")")
  table$`excess (se)` <- replace(excess, 1, "")
  table$trend <- format(scores$deviance[local + 1], digits = 3)
  print(table)
  writeLines("excess: the deviance over the best fit's. trend: the deviance of the trend alone.")
}

#' Prints the scores of one type, and what they say
#' @param scores,counts Data frames: the rows of one type.
#' @param x A `ppkrige_cross_validation`.
#' @noRd
print_scores <- function(scores, counts, x) {
  print(score_table(scores, c("Local intensity", "Trend alone"), x))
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
