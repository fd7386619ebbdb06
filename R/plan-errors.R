# The error that a plan makes small, as the core is told of it and as users are.

# The places at which the error of a map is averaged.
plan_probes <- 2000
# The pixels along the longer side of a log-Gaussian fit's mean ratio.
ratio_pixels <- 160
# Past this relative difference between a plan's first error and the fit's own, it warns.
most_plan_mismatch <- 0.02

#' The linear problem whose error a plan follows
#' @param outlines List of lists of rings.
#' @param windows List of `owin`: the targets. `NULL` for the map.
#' @param control List, from `core_control()`.
#' @inheritParams plan_survey
#' @return List: the `moments`, the `request`'s part that names the intensity and the aim, and
#'   whether the problem `is_approximate`.
#' @noRd
plan_problem <- function(fit, outlines, windows, control) {
  rings <- unlist(outlines, recursive = FALSE)
  offered <- spatstat.geom::owin(poly = unite_rings(rings), check = FALSE)
  lambda <- surface_field(fit$lambda[[1]], offered, fit$tolerance, "`candidates`")
  places <- c(list(offered, Window(fit)), windows %||% list(map_window(fit)))
  check_region_support(fit, c(list(offered), windows %||% list(map_window(fit))))
  linear <- linearised(fit, box_of_windows(places), control)
  moments <- replace(fit$moments, "kernels", linear["kernels"])
  ratio <- linear$ratio
  field <- if (!is.null(ratio)) {
    list(list(frame = core_frame(ratio), dims = as.double(rev(ratio$dim)), values = c(ratio$v)))
  }
  times_ratio <- function(measure) replace(measure, "factors", list(c(measure$factors, field)))
  moments$exposure <- lapply(moments$exposure, times_ratio)

  aim <- if (is.null(windows)) {
    map_aim(fit, ratio)
  } else {
    as_target <- function(window, missed) {
      list(region = core_region(window), parts = lapply(missed$parts, times_ratio))
    }
    list(regions = unname(Map(as_target, windows, region_measures(fit, windows))))
  }
  request <- c(list(intensity = c(list(lambda), field)), aim)
  list(moments = moments, request = request, is_approximate = !is.null(c(ratio, fit[["records"]])))
}

#' The `kernels` of that problem, and the `ratio` by which its intensity differs from `lambda`
#'
#' Near its mean, a log-Gaussian posterior is that of a linear predictor whose intensity is the
#' posterior mean and whose kernel is the covariance, log g.
#' @inheritParams ratio_image
#' @noRd
linearised <- function(fit, box, control) UseMethod("linearised")

#' @export
linearised.local_intensity <- function(fit, box, control) fit$moments["kernels"]

#' @export
linearised.ppkrige_lgcp <- function(fit, box, control) {
  kernels <- lapply(
    if (has_periods(fit)) list(remaining_kernel(fit, control)) else fit$solution$kernels,
    scale_field,
    1 / fit$dispersion
  )
  list(kernels = kernels, ratio = ratio_image(fit, box, control))
}

#' The posterior mean of the ratio to `lambda`, over a box
#' @param box A box.
#' @inheritParams plan_problem
#' @noRd
ratio_image <- function(fit, box, control) {
  sides <- box[c(2, 4)] - box[c(1, 3)]
  frame <- spatstat.geom::owin(box[1:2], box[3:4])
  mask <- as.mask(frame, dimyx = rev(pmax(round(ratio_pixels * sides / max(sides)), 2)))
  log_ratio <- log_ratio_posterior(fit, pixel_targets(mask), control)
  values <- matrix(lognormal_moments(log_ratio, FALSE)$estimate[[1]], mask$dim[1])
  spatstat.geom::im(values, xrange = box[1:2], yrange = box[3:4])
}

#' The `probes` of a fit's map where `lambda` is known, and the intensity there as their `weights`
#' @param ratio An `im`, or `NULL`.
#' @inheritParams plan_problem
#' @noRd
map_aim <- function(fit, ratio) {
  probes <- probe_points(map_window(fit), plan_probes)
  weights <- surface_at(fit$lambda[[1]], probes$x, probes$y)
  if (!is.null(ratio)) {
    weights <- weights * spatstat.geom::lookup.im(ratio, probes$x, probes$y)
  }
  list(probes = keep_rows(probes, !is.na(weights)), weights = weights[!is.na(weights)])
}

#' The standard error before any choice, and after each; it starts at the fit's own
#' @param variances Numeric vector: the core's.
#' @param own List, from `own_variances()`.
#' @param distances Numeric vector: how many new distances are expected by then.
#' @param is_approximate Logical, from `plan_problem()`.
#' @inheritParams plan_problem
#' @noRd
remaining_errors <- function(fit, variances, own, distances, is_approximate) {
  mismatch <- sqrt(fit$dispersion * variances[1] / own$field) - 1
  if (is_approximate) {
    cause <- if (is.null(fit[["records"]])) {
      "the error of a log-Gaussian fit depends on what is found."
    } else {
      "it starts from the fit's own error, and then treats counted points as located."
    }
    inform("approximate", paste("The plan is approximate:", cause))
  } else if (isTRUE(abs(mismatch) > most_plan_mismatch)) {
    warn(
      "tolerance",
      paste0("The grid of the plan misses the fit's error by ", as_percentage(abs(mismatch)), "."),
      "The plan is scaled to start from the true error, but its later ones may be off by as much.",
      "Plan for a smaller area at a time, or confirm the result with a fit."
    )
  }
  if (variances[1] > 0) {
    variances <- variances * (own$field / variances[1])
  }
  measured <- max(length(fit[["transects"]]$distances), 1)
  sqrt(variances + own$detection * measured / (measured + distances))
}

#' The variance that the fit itself reports for the aim of a plan
#' @param aim List: the `request`, from `plan_problem()`.
#' @inheritParams plan_problem
#' @return List: the part that is due to `detection`, and that of the `field` and of chance.
#' @noRd
own_variances <- function(fit, windows, aim, control) {
  if (is.null(windows)) {
    targets <- list(count = length(aim$weights), core = aim$probes)
    ratios <- tryCatch(
      predict_ratios(fit, targets, TRUE, control),
      ppkrige_inhibitory = function(e) {
        abort(
          "inhibitory",
          "The map of `fit` has no standard error to plan for, because `pcf` shows inhibition.",
          "Its counts do have one: pass a region as `target`."
        )
      }
    )
    lambda <- surface_values(fit$lambda[[1]], aim$probes$x, aim$probes$y)
    return(list(field = mean((lambda * ratios$se[[1]])^2), detection = 0))
  }
  moments <- count_moments(fit, windows, control)
  list(field = sum(moments$variance - moments$detection), detection = sum(moments$detection))
}
