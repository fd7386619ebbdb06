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
#' @section Several fits:
#' A named list of fits to the same points is scored on the same blocks and folds. Each fit's
#' deviance is printed with its excess over the best, and the standard error of that from the
#' blocks' differences. An excess under two standard errors could be chance. The error takes the
#' blocks as independent, so it is too small if they are much narrower than the clusters.
#'
#' @section Counts and surveys:
#' [Counts by area][area_counts] are hidden whole, and so are the samplers of [transects()], since a
#' gap is never just a part of a line. The scores are of the number of sightings, and `folds` may
#' have a label for each area or sampler. The detection function is not fitted again. A survey of
#' located points with under four samplers, or with `blocks`, is cut into blocks like any pattern.
#'
#' @section Periods:
#' `time` hides whole [periods][ppkrige-time], and predicts the count of each block in each from the
#' other periods. Hide the last ones to score forecasts. Without `time`, a block is hidden in all
#' periods at once. The scores are means over blocks and periods, and `counts` has a column `time`.
#'
#' @section New points:
#' With `newdata`, nothing is hidden or fitted again. The blocks divide the window in which the new
#' points were looked for, and the fit predicts the count in each. They must be other points than
#' those of the fit: from other plots, or a second sample of the same ground. Their intensity is
#' taken to be the local intensity times `detection`, so for a sample with half the effort, pass
#' `detection = 0.5`.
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
#' @param fit A fit, from [local_intensity()]; or a named list of fits to the same points.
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
#' @param newdata New points to score in place of hidden ones: a `ppp` whose window is where they
#'   were looked for; or sf or terra points or a table of coordinates, with `observed`. For several
#'   types, points with a factor mark or a list named by type, which may hold only some types.
#' @param observed Where `newdata` was looked for, if it has no window: polygons or an `owin`.
#' @param detection The probability that a point of `newdata` was recorded, in any form that
#'   [local_intensity()] takes. `NULL` means 1, and is refused if the fit has a `detection`.
#' @param time For a fit with periods: those to hide.
#' @return An object of class `ppkrige_cross_validation`, with methods for `print()` and
#'   [`plot()`][plot.ppkrige_cross_validation]. It is a list:
#'   \describe{
#'     \item{`scores`}{A data frame with a row for each `method`, `"local"` or `"trend"`, and for
#'       each `type` and `fit` if there are several. With several fits, `excess` is the deviance
#'       less that of the best fit's local intensity, and `excess_se` is its standard error.}
#'     \item{`counts`}{A data frame with a row for each `block`, type and fit: its `fold` (but not
#'       with `newdata`), the true `count`, the prediction `local` with its `se`, `lower` and
#'       `upper`, the prediction `trend` with `trend_lower` and `trend_upper`, and the scores `crps`
#'       and `trend_crps`. Blocks where no point can be seen are left out.}
#'     \item{`blocks`}{The blocks within the observed window, as a named list of `owin`.}
#'     \item{`level`, `floor`}{As given.}
#'   }
#' @seealso [residuals()][residuals.local_intensity] shows what the trend misses.
#'   [check_accuracy()] measures the error on simulated patterns.
#' @examples
#' maples <- split(spatstat.data::lansing)$maple
#' fit <- local_intensity(maples, 514, function(r) 1 + exp(-(r / 0.15)^2))
#' validation <- cross_validate(fit, blocks = 25)
#' validation
#' plot(validation)
#'
#' # Which reach of the pair correlation predicts better?
#' short <- local_intensity(maples, 514, function(r) 1 + exp(-(r / 0.03)^2))
#' cross_validate(list(long = fit, short = short), blocks = 25)
#'
#' # A fit to the west, scored in the east
#' west <- local_intensity(maples[owin(c(0, 0.7), 0:1)], 514, function(r) 1 + exp(-(r / 0.15)^2))
#' cross_validate(west, blocks = 12, newdata = maples[owin(c(0.7, 1), 0:1)])
#' @export
cross_validate <- function(
  fit,
  blocks = NULL,
  folds = NULL,
  types = NULL,
  level = 0.95,
  floor = 0.1,
  threads = NULL,
  newdata = NULL,
  observed = NULL,
  detection = NULL,
  time = NULL
) {
  fits <- check_fits(fit)
  level <- check_number(level, "level", below = 1)
  floor <- check_number(floor, "floor", below = 1)
  control <- core_control(threads)
  request <- list(blocks = blocks, folds = folds, types = types, level = level, threads = threads)
  request <- c(
    request,
    list(newdata = newdata, observed = observed, detection = detection, time = time)
  )
  if (!has_periods(fits[[1]])) {
    in_periods(fits[[1]], time)
  }
  scored <- score_fits(fits, request, control)
  result <- list(
    scores = score_counts(scored$counts, floor),
    counts = scored$counts,
    blocks = scored$blocks,
    level = level,
    floor = floor
  )
  structure(result, class = "ppkrige_cross_validation")
}

#' The `counts` that some fits predict without them, and the `blocks` that those are of
#' @param fits List, from `check_fits()`.
#' @param request List: the other arguments of `cross_validate()`.
#' @param control List, from `core_control()`.
#' @noRd
score_fits <- function(fits, request, control) UseMethod("score_fits", records_of(fits[[1]]))

#' @export
score_fits.ppkrige_points <- function(fits, request, control) {
  types <- request$types
  sample <- new_sample(
    fits,
    request$newdata,
    request$observed,
    request$detection,
    types,
    request$folds
  )
  scored <- sample$patterns %||% fits[[1]]$patterns[hidden_types(fits[[1]], types)]
  outlines <- lapply(scored, function(pattern) exact_outline(Window(pattern)))
  plan <- plan_blocks(fits[[1]], request$blocks, request$folds, outlines, is_new = !is.null(sample))
  counts <- if (is.null(sample)) {
    over_fits(fits, check_refittable)
    over_fits(fits, hidden_counts, plan, request$level, request$threads)
  } else {
    over_fits(fits, sample_counts, sample, plan, request$level, control)
  }
  list(counts = label_counts(counts, plan, names(scored)), blocks = plan$shown)
}

#' The counts of all blocks, each predicted by a fit without its fold
#' @param fit A `local_intensity`.
#' @param plan List, from `plan_blocks()`.
#' @inheritParams cross_validate
#' @noRd
hidden_counts <- function(fit, plan, level, threads) {
  shared <- c(plan[c("blocks", "fold", "window")], list(fit = fit, level = level))
  shared$targets <- block_targets(fit, fit$patterns, fit$detection, plan)
  do.call(rbind, map_tasks(levels(plan$fold), validate_fold, shared, threads))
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

#' How the blocks divide the window and the points of each type that is scored
#' @param patterns,detection Lists over types: the points to score, and their surface or `NULL`.
#' @inheritParams hidden_counts
#' @return List over those types. Each has its number in the fit, `type`, and in the plan, `rank`.
#' @noRd
block_targets <- function(fit, patterns, detection, plan) {
  lapply(seq_along(plan$outlines), function(rank) {
    key <- names(plan$outlines)[rank]
    place_in <- function(list) if (is.null(key)) 1 else match(key, names(list))
    points <- patterns[[place_in(patterns)]]
    parts <- plan$parts[[rank]]
    list(
      type = place_in(fit$patterns),
      rank = rank,
      outline = plan$outlines[[rank]],
      parts = parts,
      points = points,
      detection = detection[[place_in(patterns)]],
      home = block_of_points(points, replace(plan$blocks, vapply(parts, is.null, NA), list(NULL)))
    )
  })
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
#' @param target List: an element of the result of `block_targets()`.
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
#' @param targets List, from `block_targets()`.
#' @param level Number.
#' @param moments_of `function(fit, measures)`, as `predict_measures()`.
#' @inheritParams hide_blocks
#' @noRd
predict_blocks <- function(trained, targets, members, level, moments_of = predict_measures) {
  rows <- list()
  measures <- list()
  for (target in targets) {
    k <- target$type
    block <- members[!vapply(target$parts[members], is.null, NA)]
    count <- tabulate(target$home, length(target$parts))[block]
    kinds <- lapply(target[c("type", "rank")], rep, length(block))
    rows <- c(rows, list(data.frame(block, kinds, count)))
    # The hidden points are those that were recorded, so detection thins their prediction.
    seen <- exposure_measure(
      target$outline,
      trained$lambda[[k]],
      target$detection,
      trained$tolerance,
      points = target$points
    )
    for (part in target$parts[block]) {
      parts <- list(list(region = core_region(part), factors = seen$factors))
      measures <- c(measures, list(list(type = as.double(k), parts = parts)))
    }
  }
  beside_predictions(do.call(rbind, rows), trained, moments_of(trained, measures), level)
}

#' Some true counts, with their predictions by a fit and by its trend
#' @param rows Data frame with the `type` and the `count` of each.
#' @param moments List, as from `predict_measures()`.
#' @inheritParams predict_blocks
#' @noRd
beside_predictions <- function(rows, trained, moments, level) {
  se <- sqrt(moments$variance)
  levels <- trend_levels(trained)
  trend <- moments$expected * levels$level[rows$type]
  trend_se <- sqrt(trend + moments$expected^2 * levels$variance[rows$type])
  local_interval <- function(level) missed_interval(trained, moments, level)
  trend_interval <- function(level) count_interval(trend, trend_se, level)
  data.frame(
    rows,
    local = moments$missed,
    se,
    local_interval(level),
    trend,
    stats::setNames(trend_interval(level), c("trend_lower", "trend_upper")),
    crps = count_crps(rows$count, local_interval),
    trend_crps = count_crps(rows$count, trend_interval),
    visible = moments$expected > 0 | rows$count > 0
  )
}

#' One table, with names in place of numbers, in the order of the types, fits and blocks
#'
#' A block stays for all fits if any of them can see it, so that their scores are comparable.
#' @param tables List over the fits of data frames, from `predict_blocks()`.
#' @param plan List, from `plan_blocks()`.
#' @param types Character vector: those that are scored. Or `NULL` for one type.
#' @noRd
label_counts <- function(tables, plan, types) {
  visible <- Reduce(`|`, lapply(tables, `[[`, "visible"))
  if (!any(visible)) {
    abort(
      "bad_argument",
      "No point can be seen in any of the blocks, so there is nothing to score.",
      "Choose blocks where `lambda` and `detection` are above zero."
    )
  }
  counts <- do.call(rbind, lapply(unname(tables), function(table) table[visible, ]))
  counts$fit <- rep(seq_along(tables), each = sum(visible))
  counts <- counts[order(counts$rank, counts$fit, counts$block), ]
  labels <- list(block = names(plan$blocks)[counts$block], fold = plan$fold[counts$block])
  labels$type <- types[counts$rank]
  labels$fit <- names(tables)[counts$fit]
  numbers <- setdiff(names(counts), c("block", "type", "rank", "fit", "visible"))
  data.frame(Filter(length, labels), counts[numbers], row.names = NULL)
}
