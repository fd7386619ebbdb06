# What is particular to a fit to counts by area.

# A covariance from fewer areas than this gets a word of caution.
few_areas <- 10

#' The fit that the same call would have given if fewer areas had been counted
#' @param fit A `local_intensity`, of counts.
#' @param hidden Integer vector: the areas to leave out.
#' @noRd
refit_without <- function(fit, hidden) {
  settings <- check_settings(fit$moments$mean, fit$basis, fit$tolerance, NULL, fit$method)
  records <- fit$records
  records$count[hidden] <- NA
  if (has_periods(fit)) {
    return(refit_periods(fit, NULL, records))
  }
  inputs <- with_records(unclass(fit)[c("lambda", "detection", "pcf")], records)
  inputs$lambda <- refit_surfaces(inputs)
  if (identical(attr(fit$pcf[[1]], "origin"), "points")) {
    inputs$pcf <- suppressMessages(estimated_area_pcf(inputs))
  }
  solve_fit(with_area_exposure(inputs, settings), fit[["window"]], settings)
}

#' The surfaces of some inputs, fitted to their records if they are a formula's
#' @inheritParams solve_fit
#' @noRd
refit_surfaces <- function(inputs) {
  is_formula <- identical(inputs$lambda[[1]][["recipe"]]$fitter, "formula")
  if (is_formula) refit_formula(inputs) else inputs$lambda
}

#' Says how short a scale the counts can show, if the estimated covariance has shorter ones
#' @inheritParams refit_without
#' @noRd
announce_coarseness <- function(fit) {
  records <- fit[["records"]]
  if (is.null(records) || is.null(fit$solution$scales)) {
    return()
  }
  counted <- records$windows[!is.na(records$count)]
  # A strip is as coarse as it is long.
  size_of <- if (inherits(records, "ppkrige_sightings")) {
    function(window) max(cell_size(list(frame = core_frame(window), dims = 1)))^2
  } else {
    spatstat.geom::area
  }
  width <- sqrt(stats::median(vapply(thin_evenly(counted, 500), size_of, 0)))
  is_coarse <- width > 1.5 * fit$solution$scales[1]
  across <- paste(
    format(signif(width, 2), big.mark = ","),
    describe_unit(unitname(fit$patterns[[1]]))
  )
  inform(
    if (is_coarse) c("coarse_areas", "default") else "default",
    "`pcf` was estimated from the counts.",
    if (length(counted) < few_areas) "So few areas say little of it, so errors may be too small.",
    if (is_coarse) {
      c(
        paste("A typical area is", across, "across, which is too coarse to show shorter scales."),
        "Within an area the map may be too smooth, and its errors too small."
      )
    }
  )
}
