#' Cross-validate a fit on hidden blocks
#'
#' Answers the question "does this help on my data?". It hides blocks of the observed window, fits
#' again to the rest, and predicts the number of points that were recorded in each hidden block. The
#' same is done with the trend alone, and both are scored against the true counts.
#'
#' Whatever the fit estimated is estimated again without the hidden points: the model that
#' gives `lambda` (with its pair correlation), a default intensity, a default pair correlation. What
#' was given as a number, a function, an image, an `fv` or a separate model for `pcf` is kept. If
#' that was itself made from all of the points, the scores flatter it.
#'
#' The fit's `tolerance` holds for the predicted counts, as a relative root mean square error.
#'
#' A model is fitted again by its own estimator, with the arguments that it had at first. If those
#' cannot be recovered, as when its coefficients were edited or a variable in its call has changed,
#' the error has the class `ppkrige_bad_model`.
#'
#' The trend alone is the same refitted `lambda`, times `detection`, with the level that a Poisson
#' model takes from the points that stay (or 1, for `mean = "known"`). Its interval is that of a
#' Poisson count, widened for the error of the level.
#'
#' The gain depends on the size of the blocks, because the points say nothing beyond the reach of
#' the pair correlation. Choose blocks about as large as the gaps that you want to fill.
#'
#' @section Scores:
#' Each is a mean over the blocks, with \eqn{y} the count and \eqn{m} its prediction. Lower is
#' better, except for the coverage.
#' \describe{
#'   \item{`squared_error`}{\eqn{(y - m)^2}.}
#'   \item{`deviance`}{The Poisson deviance \eqn{2 (y \log(y / m) - y + m)}. A linear prediction can
#'     be zero or negative, so here \eqn{m} is raised to at least `floor` times the trend.}
#'   \item{`coverage`}{The share of the counts within their intervals, which are built as in
#'     [predict_count()].}
#'   \item{`crps`}{The continuous ranked probability score, in points. It judges the whole predicted
#'     distribution, and is least on average for the true one, so it suits a comparison of the two
#'     [methods][ppkrige-methods] on the same blocks. It is computed from 50 quantiles.}
#' }
#'
#' @section Running in parallel:
#' The work is split into tasks that run wherever [future::plan()] sends them, from one process to a
#' cluster. After the same [set.seed()], every plan gives the same result. With several workers,
#' each uses one thread unless `threads` says otherwise. A fit carries the variables and functions
#' that it uses, so workers need only have the same packages installed. For a progress bar, wrap the
#' call in [progressr::with_progress()].
#'
#' @param fit A fit, from [local_intensity()].
#' @param blocks The areas whose counts are scored. A whole number: squares, about that many to the
#'   area of the observed window; `NULL` means 64. Or regions that do not overlap, in any form that
#'   [predict_count()] takes. They need not cover the window.
#' @param folds Which blocks are hidden together. A whole number of folds: squares are dealt to them
#'   in a regular pattern, and your own blocks at random. Or a vector with a label for each of your
#'   own blocks. `NULL` means 4 folds of squares, or each of your own blocks alone. Regions given
#'   here, in place of `blocks`, are each a fold.
#' @param types Character vector: the types to hide and score, while the others stay seen in the
#'   blocks. `NULL` means all of them.
#' @param level Number between 0 and 1: the coverage of the intervals.
#' @param floor Number between 0 and 1: the least prediction that enters the deviance, as a share of
#'   the trend.
#' @param threads Whole number: the threads of each task. `NULL` means the
#'   [default][ppkrige-package], or 1 when there are several workers.
#' @return An object of class `ppkrige_cross_validation`, with methods for `print()` and
#'   [`plot()`][plot.ppkrige_cross_validation]. It is a list:
#'   \describe{
#'     \item{`scores`}{A data frame with a row for each `method`, `"local"` or `"trend"`, and for
#'       each `type` if there are several.}
#'     \item{`counts`}{A data frame with a row for each `block` and type: its `fold`, the true
#'       `count`, the prediction `local` with its `se`, `lower` and `upper`, and the prediction
#'       `trend` with `trend_lower` and `trend_upper`, and the scores `crps` and `trend_crps`.
#'       Blocks where no point can be seen are left out.}
#'     \item{`blocks`}{The blocks within the observed window, as a named list of `owin`.}
#'     \item{`level`, `floor`}{As given.}
#'   }
#' @seealso [check_accuracy()] measures the error on simulated patterns.
#' @examples
#' maples <- split(spatstat.data::lansing)$maple
#' fit <- local_intensity(maples, 514, function(r) 1 + exp(-(r / 0.15)^2))
#' validation <- cross_validate(fit, blocks = 25)
#' validation
#' plot(validation)
#' @export
cross_validate <- function(
  fit,
  blocks = NULL,
  folds = NULL,
  types = NULL,
  level = 0.95,
  floor = 0.1,
  threads = NULL
) {
  fit <- check_fit(fit)
  level <- check_number(level, "level", below = 1)
  floor <- check_number(floor, "floor", below = 1)
  core_control(threads)
  hidden <- hidden_types(fit, types)
  check_refittable(fit)
  outlines <- lapply(fit$patterns[hidden], function(pattern) exact_outline(Window(pattern)))
  window <- unite(outlines)
  plan <- plan_folds(fit, blocks, folds, window)
  shown <- Filter(Negate(is.null), plan$parts %||% block_parts(plan$blocks, window))
  if (length(shown) < length(plan$blocks)) {
    outside <- setdiff(names(plan$blocks), names(shown))
    abort(
      "bad_argument",
      paste("The block", describe(outside[1]), "lies outside the observed window."),
      "Only observed points can be hidden. Leave out every such block."
    )
  }

  parts <- lapply(outlines, function(outline) {
    if (identical(outline, window)) shown else block_parts(plan$blocks, outline)
  })
  plan$targets <- Map(
    hiding_target,
    hidden,
    fit$patterns[hidden],
    outlines,
    parts,
    list(plan$blocks)
  )
  shared <- c(plan[c("blocks", "fold", "targets")], list(fit = fit, window = window, level = level))
  counts <- do.call(rbind, map_tasks(levels(plan$fold), validate_fold, shared, threads))
  counts <- label_counts(counts, plan, names(fit$patterns))
  result <- list(
    scores = score_counts(counts, floor),
    counts = counts,
    blocks = shown,
    level = level,
    floor = floor
  )
  structure(result, class = "ppkrige_cross_validation")
}

#' The numbers of the types to hide
#' @inheritParams cross_validate
#' @noRd
hidden_types <- function(fit, types) {
  known <- names(fit$patterns)
  if (is.null(types)) {
    return(seq_along(fit$patterns))
  }
  if (is.null(known)) {
    abort("bad_argument", "`types` is given, and `fit` has only one type.", "Leave it out.")
  }
  if (!(is.character(types) || is.factor(types)) || length(types) == 0 || !all(types %in% known)) {
    abort_argument("types", paste("among", toString(encodeString(known, quote = "\""))), types)
  }
  which(known %in% types)
}

#' How the blocks divide the window and the points of one type
#' @param type Whole number.
#' @param pattern A `ppp`.
#' @param outline An `owin` that is not a mask: its window.
#' @param parts List of `owin` or `NULL`: the part of each block in that window.
#' @param blocks List of `owin`.
#' @noRd
hiding_target <- function(type, pattern, outline, parts, blocks) {
  blocks[vapply(parts, is.null, NA)] <- list(NULL)
  home <- block_of_points(pattern, blocks)
  list(type = type, outline = outline, parts = parts, points = pattern, home = home)
}

#' The counts of one fold's blocks, and their predictions from the rest
#' @param fold String: its label.
#' @param shared List: the `fit`, the observed `window`, the `blocks`, their `fold`, the `targets`
#'   and the `level`.
#' @noRd
validate_fold <- function(fold, shared) {
  members <- which(shared$fold == fold)
  hole <- unite_blocks(shared$blocks[members])
  patterns <- shared$fit$patterns
  for (target in shared$targets) {
    patterns[[target$type]] <- hide_blocks(patterns[[target$type]], target, members, hole, fold)
  }
  in_context(paste0("Without the fold ", describe(fold), ", the predictor cannot be fitted."), {
    hidden <- overlap(hole, shared$window)
    trained <- refit_to(shared$fit, patterns, hidden, regions = shared$blocks[members])
    predict_blocks(trained, shared$targets, members, shared$level)
  })
}

#' A pattern without some blocks
#' @param pattern A `ppp`.
#' @param target List, from `hiding_target()`.
#' @param members Integer vector: the blocks.
#' @param hole An `owin`: their union.
#' @inheritParams validate_fold
#' @noRd
hide_blocks <- function(pattern, target, members, hole, fold) {
  rest <- spatstat.geom::setminus.owin(target$outline, hole)
  least <- 1e-6 * spatstat.geom::area(target$outline)
  if (spatstat.geom::is.empty(rest) || spatstat.geom::area(rest) < least) {
    abort(
      "bad_argument",
      paste("The fold", describe(fold), "hides the whole observed window."),
      "Use smaller blocks or more folds, so that some of it stays to predict from."
    )
  }
  kept <- !target$home %in% members
  spatstat.geom::ppp(pattern$x[kept], pattern$y[kept], window = rest, check = FALSE)
}

#' The true counts of some hidden blocks, beside their predictions
#' @param trained A `local_intensity`, fitted without the blocks.
#' @param targets List of results of `hiding_target()`.
#' @param level Number.
#' @inheritParams hide_blocks
#' @noRd
predict_blocks <- function(trained, targets, members, level) {
  rows <- list()
  measures <- list()
  for (target in targets) {
    k <- target$type
    block <- members[!vapply(target$parts[members], is.null, NA)]
    count <- tabulate(target$home, length(target$parts))[block]
    rows <- c(rows, list(data.frame(block, type = rep(k, length(block)), count)))
    # The hidden points are those that were recorded, so detection thins their prediction.
    seen <- exposure_measure(
      target$outline,
      trained$lambda[[k]],
      trained$detection[[k]],
      trained$tolerance,
      points = target$points
    )
    for (part in target$parts[block]) {
      parts <- list(list(region = core_region(part), factors = seen$factors))
      measures <- c(measures, list(list(type = as.double(k), parts = parts)))
    }
  }
  rows <- do.call(rbind, rows)
  moments <- predict_measures(trained, measures)
  se <- sqrt(moments$variance)
  levels <- trend_levels(trained)
  trend <- moments$expected * levels$level[rows$type]
  trend_se <- sqrt(trend + moments$expected^2 * levels$variance[rows$type])
  local_interval <- function(level) missed_interval(trained, moments, level)
  trend_interval <- function(level) count_interval(trend, trend_se, level)
  rows <- data.frame(
    rows,
    local = moments$missed,
    se,
    local_interval(level),
    trend,
    stats::setNames(trend_interval(level), c("trend_lower", "trend_upper")),
    crps = count_crps(rows$count, local_interval),
    trend_crps = count_crps(rows$count, trend_interval)
  )
  rows[moments$expected > 0 | rows$count > 0, ]
}

#' Names in place of numbers, in the order of the types and blocks
#' @param counts Data frame, from `predict_blocks()`.
#' @param plan List, from `plan_folds()`.
#' @param types Character vector, or `NULL` for one type.
#' @noRd
label_counts <- function(counts, plan, types) {
  if (nrow(counts) == 0) {
    abort(
      "bad_argument",
      "No point can be seen in any of the blocks, so there is nothing to score.",
      "Choose blocks where `lambda` and `detection` are above zero."
    )
  }
  counts <- counts[order(counts$type, counts$block), ]
  labels <- list(block = names(plan$blocks)[counts$block], fold = plan$fold[counts$block])
  labels$type <- types[counts$type]
  data.frame(labels, counts[setdiff(names(counts), c("block", "type"))], row.names = NULL)
}
