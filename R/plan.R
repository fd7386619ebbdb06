#' Choose where to look next
#'
#' Chooses plots or transects one at a time, each for the error that it removes per unit of cost.
#' The error of the linear predictor depends on where one looks and not on what is found there, so
#' it is known before the work is done.
#'
#' Each `se` is the standard error that a fit with the same `lambda` and `pcf` would give once the
#' candidates up to that row had been searched. A fit that estimates those two again will differ by
#' as much as they change. What was searched already, and what candidates share, is allowed for.
#' The plan stops early, with a message, if no other candidate would add anything.
#'
#' A log-Gaussian posterior does depend on what is found. Its plan supposes that each candidate
#' finds as much as the fit expects there, so it is approximate. A plan for a period also takes
#' what the other periods leave unknown as alike everywhere.
#'
#' The error of a detection function that was fitted by [transects()] is part of the `se` of a
#' count. It falls as new transects bring more distances, and plots leave it as it is.
#'
#' @param fit A fit of one type, from [local_intensity()].
#' @param candidates Where one could look. Plots, in which nothing is missed, come in any form that
#'   `regions` takes in [predict_count()]: a list of windows, a tessellation, or sf or terra
#'   polygons. Or the result of [transects()], in which each segment of a `psp`, each point of a
#'   `ppp` or each feature of a layer is a candidate. If that has no distances, it takes the
#'   detection function of `fit`.
#' @param n Whole number: the most candidates to choose. `NULL` means as many as `budget` allows.
#' @param target The region or regions whose count matters, in any form that plots take. `NULL`
#'   means the map as a whole, over the `window` of the fit.
#' @param cost Numeric vector: the cost of each candidate, or one cost for all.
#' @param budget Number: the most that the chosen candidates may cost together.
#' @param time For a fit with [periods][ppkrige-time]: the one to plan. `NULL` means the next.
#' @inheritParams predict_local_intensity
#' @return A data frame of class `ppkrige_plan`, which can be [plotted][plot.ppkrige_plan]. It has a
#'   row for each choice, in order:
#'   \describe{
#'     \item{`candidate`}{Its name, or its number if the candidates have no names.}
#'     \item{`index`}{Its position among the candidates.}
#'     \item{`cost`}{Its cost.}
#'     \item{`se`}{The standard error that would remain. For one `target` it is that of the count.
#'       For several it is the root of the sum of their squares. For the map it is the root mean
#'       square of the local intensity's.}
#'   }
#'   The attribute `"se"` is the standard error before any choice.
#' @seealso `vignette("detection")` follows a survey from its plan to its count.
#' @examples
#' X <- spatstat.data::redwood
#' g <- function(r) 1 + 1.5 * exp(-(r / 0.09)^2)
#' fit <- local_intensity(X[owin(c(0, 0.4), c(-1, 0))], 62, g, window = Window(X))
#' plots <- quadrats(X, 10, 10)
#' plan <- plan_survey(fit, plots, n = 8, target = Window(X))
#' plan
#' plot(plan)
#' @export
plan_survey <- function(
  fit,
  candidates,
  n = NULL,
  target = NULL,
  cost = 1,
  budget = Inf,
  threads = NULL,
  time = NULL
) {
  fit <- check_plannable(planned_period(check_fit(fit), time, threads))
  control <- core_control(threads)
  budget <- if (identical(budget, Inf)) budget else check_number(budget, "budget")
  if (is.null(n) && budget == Inf) {
    abort("bad_argument", "Nothing limits the plan.", "Pass `n`, or `cost` and `budget`.")
  }
  most <- if (is.null(n)) Inf else check_whole(n, "n")
  options <- read_candidates(candidates, fit)
  cost <- check_costs(cost, options$labels, budget)
  windows <- if (!is.null(target)) as_regions(target, fit, "target")

  open <- which(lengths(options$outlines) > 0)
  problem <- plan_problem(fit, options$outlines[open], windows, control)
  own <- own_variances(fit, windows, problem$request, control)
  as_candidate <- function(rings, chance) list(region = list(rings = rings), chance = chance)
  request <- list(
    candidates = Map(as_candidate, options$outlines, options$chance)[open],
    costs = cost[open],
    most = min(most, length(open)),
    budget = budget,
    recount = as.double(is_recounted(fit))
  )
  found <- from_core(rust_plan(problem$moments, c(request, problem$request), control))
  chosen <- open[found$chosen]
  check_choices(found, request, most)

  distances <- cumsum(c(0, found$added[found$chosen])) * is_transects(candidates)
  se <- remaining_errors(fit, found$variances, own, distances, problem$is_approximate)
  structure(
    data.frame(
      candidate = options$labels[chosen],
      index = chosen,
      cost = cost[chosen],
      se = se[-1]
    ),
    se = se[1],
    approximate = problem$is_approximate,
    places = list(
      candidates = options$outlines,
      observed = if (is_surveyed(fit)) Window(fit) else spatstat.geom::emptywindow(Window(fit)),
      targets = unname(windows %||% list(map_window(fit))),
      aim = if (is.null(windows)) {
        "map"
      } else if (length(windows) == 1) {
        "count"
      } else {
        "counts"
      }
    ),
    class = c("ppkrige_plan", "data.frame")
  )
}

#' A fit, which must have one type
#' @inheritParams plan_survey
#' @noRd
check_plannable <- function(fit) {
  check_exposure_defined(fit, "plan")
  if (length(fit$patterns) > 1) {
    abort(
      "bad_types",
      paste0("`fit` has ", length(fit$patterns), " types, and a survey is planned for one."),
      "Fit the type that matters alone, or all points as one type with `unmark(X)`."
    )
  }
  fit
}

#' The cost of each candidate, checked
#' @param labels Vector, over the candidates.
#' @inheritParams plan_survey
#' @noRd
check_costs <- function(cost, labels, budget) {
  if (!is.numeric(cost) || !length(cost) %in% c(1, length(labels))) {
    abort_argument(
      "cost",
      paste("one number, or one for each of", length(labels), "candidates"),
      cost
    )
  }
  if (!is.null(names(cost)) && is.character(labels) && setequal(names(cost), labels)) {
    cost <- cost[match(labels, names(cost))]
  }
  cost <- rep_len(as.double(unclass(cost)), length(labels))
  bad <- which(!is.finite(cost) | cost <= 0)
  if (length(bad) > 0) {
    abort(
      "bad_argument",
      paste0(
        "`cost` is ",
        format(cost[bad[1]]),
        " for the candidate ",
        describe(labels[bad[1]]),
        "."
      ),
      "Every cost must be finite and above zero."
    )
  }
  if (min(cost) * (1 - 1e-9) > budget) {
    abort(
      "bad_argument",
      paste0("`budget` is ", format(budget), ", and the least `cost` is ", format(min(cost)), "."),
      "Check that they are in one unit."
    )
  }
  cost
}

#' Refuses a plan that has no choice, and says why one is shorter than it was allowed to be
#' @param found,request Lists: what the core answered, and what it was asked.
#' @param most Number: `n`.
#' @noRd
check_choices <- function(found, request, most) {
  count <- length(found$chosen)
  if (count == 0) {
    abort_useless(within_budget = any(found$added > 0))
  }
  left <- request$budget - sum(request$costs[found$chosen])
  rest <- request$costs[-found$chosen][found$added[-found$chosen] > 0]
  if (count < most && (length(rest) == 0 || min(rest) <= left)) {
    inform(
      "short_plan",
      paste0("The plan has only ", count_of(count, "choice"), ": no other candidate adds anything.")
    )
  }
}

#' Refuses candidates that cannot find a new point
#' @param within_budget Logical: whether some could, were they affordable.
#' @noRd
abort_useless <- function(within_budget = FALSE) {
  abort(
    "useless_candidates",
    paste0("None of the `candidates`", if (within_budget) " within `budget`", " adds anything."),
    "Each was searched in full, or lies outside the study region or where `lambda` is zero.",
    "Offer places that have not been searched."
  )
}
