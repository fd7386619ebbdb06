# Covariates of the detection function's scale, and what the curve says of the whole survey.
#
# A covariate belongs to the samplers, like an observer, or to the objects, like the size of a
# group. One of the samplers is known everywhere, and changes that sampler's effort. One of the
# objects is known only for those that were seen, so each sighting stands for 1 / p objects like it,
# where p is its chance of detection, averaged over the samplers (Horvitz and Thompson).

# The most pairs of a kind of sampler and a kind of object.
most_scale_pairs <- 2e6
# Samplers whose efforts err differently by less than this are taken to err alike.
least_contrast <- 0.002

#' The design of a `scale`, or `NULL` if it has no covariate
#' @param columns List: the `samplers`' columns, and the `sightings`'.
#' @param sampler Integer vector: that of each sighting.
#' @param rows Integer vector: where the user finds each sighting.
#' @inheritParams transects
#' @return List: the `formula` as text; the standardised design of what was `seen`, and of all
#'   `pairs` of classes, with its `centre` and `spread`; and the classes `of_samplers` and
#'   `of_sightings`.
#' @noRd
read_scale <- function(scale, columns, sampler, rows) {
  named <- all.vars(scale)
  if (length(named) == 0) {
    return(NULL)
  }
  check_scale_columns(named, columns, rows)
  own <- list(samplers = columns$samplers[intersect(named, names(columns$samplers))])
  own$sightings <- columns$sightings[setdiff(named, names(own$samplers))]
  classes <- Map(
    function(values, size) row_classes(c(list(numeric(size)), values)),
    own,
    c(columns$count, length(sampler))
  )
  kinds <- Map(function(values, class) keep_rows(values, !duplicated(class)), own, classes)
  sizes <- vapply(classes, max, 0)
  if (prod(sizes) > most_scale_pairs) {
    abort_scale("its covariates have too many distinct values.", "Round them.")
  }
  pairs <- c(
    lapply(kinds$samplers, rep, times = sizes[2]),
    lapply(kinds$sightings, rep, each = sizes[1])
  )
  design <- scale_design(scale, pairs)
  seen <- design[classes$samplers[sampler] + sizes[1] * (classes$sightings - 1), , drop = FALSE]
  check_scale_rank(seen)
  centre <- colMeans(seen)
  spread <- apply(seen, 2, stats::sd)
  standardise <- function(design) t((t(design) - centre) / spread)
  list(
    formula = deparse1(scale),
    seen = standardise(seen),
    pairs = standardise(design),
    centre = centre,
    spread = spread,
    of_samplers = classes$samplers,
    of_sightings = classes$sightings
  )
}

#' Refuses a `scale`
#' @param cause String: the end of a sentence.
#' @param ... Strings: further lines.
#' @noRd
abort_scale <- function(cause, ...) {
  abort("bad_formula", paste("`scale` cannot be fitted:", cause), ...)
}

#' Refuses covariates that are absent, or that have gaps
#' @param named Character vector: those of the formula.
#' @inheritParams read_scale
#' @noRd
check_scale_columns <- function(named, columns, rows) {
  for (name in named) {
    table <- if (name %in% names(columns$samplers)) "samplers" else "sightings"
    values <- columns[[table]][[name]]
    if (is.null(values)) {
      offered <- union(names(columns$samplers), names(columns$sightings))
      abort_scale(
        paste(backquote(name), "is no column of `samplers` or `sightings`."),
        paste0("They have ", quoted(utils::head(offered, 20)), ".")
      )
    }
    if (anyNA(values)) {
      where <- (if (table == "samplers") seq_along(values) else rows)[is.na(values)]
      abort_scale(
        paste0(backquote(name), " is NA in ", describe_rows(where), " of ", backquote(table), "."),
        "Fill it in, or leave it out of `scale`."
      )
    }
  }
}

#' The columns of a formula, less the intercept
#' @param values List of vectors.
#' @inheritParams transects
#' @noRd
scale_design <- function(scale, values) {
  values <- lapply(values, function(column) if (is.factor(column)) droplevels(column) else column)
  design <- tryCatch(
    {
      terms <- stats::terms(scale)
      attr(terms, "intercept") <- 1
      frame <- stats::model.frame(terms, list2DF(values), na.action = stats::na.pass)
      stats::model.matrix(terms, frame)[, -1, drop = FALSE]
    },
    error = function(e) abort_scale(conditionMessage(e))
  )
  if (!is.null(attr(terms, "offset"))) {
    abort_scale("it has an offset.", "Make that a covariate.")
  }
  if (!all(is.finite(design))) {
    wrong <- colnames(design)[colSums(!is.finite(design)) > 0]
    abort_scale(paste(backquote(wrong[1]), "is not finite for some values."), "Transform it less.")
  }
  `rownames<-`(design, NULL)
}

#' Refuses terms that the sightings cannot tell apart
#' @param seen Matrix: the design of the sightings.
#' @noRd
check_scale_rank <- function(seen) {
  factors <- qr(cbind(1, scale(seen, scale = FALSE)))
  if (factors$rank <= ncol(seen)) {
    lost <- colnames(seen)[factors$pivot[-seq_len(factors$rank)] - 1]
    abort_scale(
      paste0("the sightings say nothing of ", first_few(backquote(lost)), "."),
      "Merge a class that has no sightings with another, and drop a term that repeats others."
    )
  }
}

#' The chances of detection in a survey, for some parameters
#' @inheritParams curve_values
#' @return List: the mean chance of each of the `samplers`; the `shares` of the effort that they
#'   have; and the objects that each of the `sightings` stands for, which is 1 over its mean chance.
#' @noRd
survey_chances <- function(effort, theta = effort$fitted$theta) {
  scale <- effort[["scale"]]
  shares <- effort[["sightings"]]$shares %||% 1
  if (is.null(scale)) {
    chance <- pass_chances(effort, theta)
    sightings <- rep(1 / chance, max(length(effort$distances), 1))
    return(list(samplers = chance + 0 * shares, shares = shares, sightings = sightings))
  }
  pairs <- pass_chances(effort, theta, scale_lifts(scale$pairs, theta))
  pairs <- matrix(pairs, max(scale$of_samplers))
  sightings <- 1 / crossprod(rowsum(shares, scale$of_samplers), pairs)[scale$of_sightings]
  samplers <- pairs %*% rowsum(sightings / sum(sightings), scale$of_sightings)
  list(samplers = samplers[scale$of_samplers], shares = shares, sightings = sightings)
}

#' The mean probability of detection within the width of one pass
#' @inheritParams curve_values
#' @noRd
mean_detection <- function(effort, theta = effort$fitted$theta) {
  1 / mean(survey_chances(effort, theta)$sightings)
}

#' A hundred quantiles of the lift, over the effort and over all objects, seen or not
#' @inheritParams curve_values
#' @noRd
typical_lifts <- function(effort, theta) {
  chances <- survey_chances(effort, theta)
  weights <- rowsum(chances$shares, effort$scale$of_samplers) %*%
    t(rowsum(chances$sightings, effort$scale$of_sightings))
  lifts <- scale_lifts(effort$scale$pairs, theta)
  below <- cumsum(weights[order(lifts)]) / sum(weights)
  sort(lifts)[findInterval((seq_len(100) - 0.5) / 100, below) + 1]
}

#' The `estimate` and the coefficient of variation `cv` of the product of a survey's multipliers
#' @inheritParams cosine_orders
#' @noRd
survey_multiplier <- function(effort) effort[["multiplier"]] %||% list(estimate = 1, cv = 0)

#' What a survey's curve and sizes add to the error of a total
#'
#' A total is the sum over the sightings of their size over their chance. Given their number, it
#' errs with the curve, and with the spread of those terms.
#' @param size Numeric vector over the sightings, or 1 for a total of groups.
#' @inheritParams cosine_orders
#' @return Number: a coefficient of variation.
#' @noRd
total_cv <- function(effort, size = 1) {
  terms_at <- function(theta) size * survey_chances(effort, theta)$sightings
  terms <- terms_at(effort$fitted$theta)
  spread <- if (length(terms) > 1) length(terms) * stats::var(terms) / sum(terms)^2 else 0
  nearby <- lapply(nearby_parameters(effort$fitted$theta), function(theta) sum(terms_at(theta)))
  sqrt(delta_cv(effort, nearby)^2 + spread)
}

#' The mean size of all groups, seen or not; or `NULL` if no sizes were recorded
#' @inheritParams curve_values
#' @noRd
mean_size <- function(effort, theta = effort$fitted$theta) {
  size <- effort[["sightings"]]$size
  if (!is.null(size)) stats::weighted.mean(size, survey_chances(effort, theta)$sightings)
}

#' The sightings that one pass of each sampler gets of an individual within its width
#' @inheritParams curve_values
#' @noRd
sampler_yields <- function(effort, theta = effort$fitted$theta) {
  survey_chances(effort, theta)$samplers *
    (survey_multiplier(effort)$estimate / (mean_size(effort, theta) %||% 1))
}

#' The errors of a curve that move the log yields of the samplers differently
#' @inheritParams cosine_orders
#' @return List: those errors as the columns of `axes`, which are independent changes of one
#'   standard deviation in the parameters; the `variance` that they give to the log of a total; and
#'   the rest of `yield_tangent()` at the estimates. Or `NULL`, if all samplers err alike.
#' @noRd
effort_contrasts <- function(effort) {
  errors <- effort$fitted$errors
  if (is.null(effort[["scale"]]) || length(errors) == 0) {
    return(NULL)
  }
  weights <- effort$sightings$shares * sampler_yields(effort)
  weights <- weights / sum(weights)
  slopes <- yield_tangent(effort, errors, numeric(ncol(errors)))$slopes
  spread <- svd(sqrt(weights) * sweep(slopes, 2, colSums(weights * slopes)), nu = 0)
  felt <- spread$v[, spread$d > least_contrast, drop = FALSE]
  if (ncol(felt) > 0) {
    tangent <- yield_tangent(effort, errors %*% felt, numeric(ncol(felt)))
    c(tangent, list(variance = sum(colSums(weights * tangent$slopes)^2)))
  }
}

#' The tangent of the samplers' log yields, as functions of the steps along some axes
#' @param axes Matrix: each column is a change in the parameters.
#' @param at Numeric vector: the steps from the estimates at which the tangent touches.
#' @inheritParams cosine_orders
#' @return List: those two; the `centre` of a standard normal prior that pulls on the steps there as
#'   the distances do; and for each sampler a row of `slopes`, and the `intercepts` at that centre.
#' @noRd
yield_tangent <- function(effort, axes, at) {
  theta <- effort$fitted$theta + drop(axes %*% at)
  slopes <- log_slopes(lapply(nearby_parameters(theta), sampler_yields, effort = effort)) %*% axes
  likelihood <- recorded_likelihood(effort)
  pull <- function(theta) {
    along <- function(axis) {
      diff(vapply(
        c(-0.01, 0.01),
        function(step) log_likelihood(likelihood, theta + step * axis),
        0
      ))
    }
    apply(axes, 2, along) / 0.02
  }
  centre <- if (any(at != 0)) at + pull(theta) - pull(effort$fitted$theta) else at
  intercepts <- log(sampler_yields(effort, theta)) + drop(slopes %*% (centre - at))
  list(axes = axes, at = at, centre = centre, intercepts = intercepts, slopes = slopes)
}
