# Checks of a fit to counts by area, in which each area is a block.

#' @export
score_fits.ppkrige_areas <- function(fits, request, control) {
  if (!is.null(request$newdata)) {
    return(score_fits.ppkrige_points(fits, request, control))
  }
  score_areas(fits, request)
}

#' What `score_fits()` gives for counts
#' @param rows Integer vector: those to hide together. `NULL` means all, in folds.
#' @inheritParams score_fits
#' @noRd
score_areas <- function(fits, request, rows = NULL) {
  check_absent(
    request[c("blocks", "types", "observed", "detection")],
    "for counts by area, which are hidden whole.",
    "Leave it out. `folds` may be a number, or a label for each area."
  )
  records <- fits[[1]]$records
  counted <- intersect(rows %||% seq_along(records$count), which(!is.na(records$count)))
  blocks <- records$windows[counted]
  fold <- if (is.null(rows)) {
    area_folds(records, counted, request$folds)
  } else {
    factor(rep(1, length(counted)))
  }
  plan <- list(blocks = blocks, shown = blocks, fold = fold)
  hide <- function(fit) {
    shared <- list(fit = fit, counted = counted, fold = plan$fold, level = request$level)
    do.call(rbind, map_tasks(levels(plan$fold), validate_areas, shared, request$threads))
  }
  counts <- label_counts(over_fits(fits, hide), plan, NULL)
  if (has_periods(fits[[1]])) {
    index <- records$period[match(counts$block, names(records$windows))]
    counts <- data.frame(
      counts[1:2],
      time = period_values(fits[[1]]$periods$calendar, index),
      counts[-(1:2)]
    )
  }
  list(counts = counts, blocks = blocks)
}

#' The fold of each counted area. By default neighbours differ, and visits to one plot are alike.
#' @param counted Integer vector: those areas.
#' @inheritParams with_records
#' @inheritParams cross_validate
#' @noRd
area_folds <- function(records, counted, folds) {
  if (length(folds) > 1 || !is.atomic(folds %||% 0)) {
    if (is.atomic(folds) && length(folds) == max(records[["sampler"]], 0)) {
      folds <- folds[records$sampler]
    }
    is_complete <- is.atomic(folds) && length(folds) == length(records$count)
    return(label_folds(if (is_complete) folds[counted] else folds, length(counted)))
  }
  boxes <- window_boxes(records$windows[counted])
  plot <- row_keys(asplit(boxes, 1))
  if (!is.null(records[["sampler"]])) {
    # The pieces of a line go with its first.
    plot <- plot[match(records$sampler[counted], records$sampler[counted])]
  }
  first <- unique(plot)
  if (length(first) < 2) {
    abort(
      "bad_argument",
      "Only one area was counted, so none is left to predict it from.",
      "Cross-validation hides whole areas, and needs two at least."
    )
  }
  count <- check_whole(folds %||% min(default_folds, length(first)), "folds", 2, length(first))
  # Dealt out along rows, each of which starts with the next fold.
  rows <- ceiling(rank(colSums(boxes[3:4, first]), ties.method = "min") / sqrt(length(first)))
  along <- stats::ave(colSums(boxes[1:2, first]), rows, FUN = function(x) {
    rank(x, ties.method = "first")
  })
  label_folds((1 + (along + (count %/% 2) * rows) %% count)[match(plot, first)], length(counted))
}

#' The counts of one fold's areas, and their predictions from the rest
#' @param fold String: its label.
#' @param shared List: the `fit`, the areas that were `counted`, their `fold`, and the `level`.
#' @noRd
validate_areas <- function(fold, shared) {
  members <- which(shared$fold == fold)
  hidden <- shared$counted[members]
  in_context(paste0("Without the fold ", describe(fold), ", the predictor cannot be fitted."), {
    trained <- refit_without(shared$fit, hidden)
    moments <- area_moments(trained, hidden, core_control())
    moments$df <- field_freedom(trained, moments$df)
    moments$variance <- moments$variance + pmax(moments$missed, 0)
    rows <- data.frame(
      block = members,
      type = 1,
      rank = 1,
      count = shared$fit$records$count[hidden]
    )
    beside_predictions(rows, trained, moments, shared$level)
  })
}

#' The count that a fit expects in each of its areas; `NA` where the exposure is not known
#' @param fit A `local_intensity`, of counts.
#' @param of String: "trend" or "local".
#' @param control List, from `core_control()`.
#' @noRd
fitted_counts <- function(fit, of, control) {
  records <- fit$records
  known <- which(!is.na(records$density %||% seq_along(records$count)))
  values <- stats::setNames(rep(NA_real_, length(records$count)), names(records$windows))
  if (of == "local") {
    return(replace(values, known, area_moments(fit, known, control, has_errors = FALSE)$missed))
  }
  values[known] <- if (has_periods(fit)) {
    over_period_rows(fit, known, area_trends, control)$trend
  } else {
    area_trends(fit, known)$trend
  }
  if (fit$moments$mean == "known") {
    values
  } else {
    values * sum(seen_counts(fit)) / sum(values[!is.na(records$count)])
  }
}

#' The integral of the `trend` over some of a fit's areas, at any level
#' @param which Integer vector: the areas.
#' @inheritParams fitted_counts
#' @noRd
area_trends <- function(fit, which) {
  records <- fit$records
  nodes <- own_nodes(records, which)
  in_rows <- function(parts) describe_areas(records, which[parts])
  trend <- nodes$area * node_intensity(fit$lambda[[1]], nodes, in_rows) * trend_ratio(fit, nodes)
  list(trend = sums_by(trend, nodes$region, length(which)))
}

#' The residual of each area
#' @param type String: "raw", "pearson" or "inverse".
#' @inheritParams fitted_counts
#' @noRd
count_residuals <- function(fit, type, of, control) {
  expected <- fitted_counts(fit, of, control)
  if (type != "raw" && any(expected < 0, na.rm = TRUE)) {
    abort(
      "method",
      "The linear map is negative in some areas.",
      "Use `type = \"raw\"` or `of = \"trend\"`."
    )
  }
  gaps <- fit$records$count - expected
  ifelse(gaps == 0, 0, gaps * expected^residual_kinds[[type]]$power)
}
