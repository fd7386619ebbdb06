# From format 2 to format 3. Format 2 had one slice of a field, and fitted a formula by `ppm()`.

#' A fit of format 2, in format 3
#' @param fit A `local_intensity`.
#' @noRd
migrate_format_2 <- function(fit) {
  for (k in seq_along(fit$lambda)) {
    recipe <- fit$lambda[[k]][["recipe"]]
    if (!is.null(recipe$quadrature[["cells"]])) {
      fit$lambda[[k]]$recipe <- c(
        list(fitter = "formula"),
        recipe[c("trend", "covariates", "quadrature")]
      )
    }
  }
  if (identical(fit$solution$kind, "lgcp")) {
    old <- fit$solution
    moved <- c("window", "places", "weights")
    fit$solution <- c(
      old[!names(old) %in% c("kernel", moved)],
      list(kernels = list(old[["kernel"]]), curvature = list(old[moved]), tied = 0),
      list(couplings = if (!is.null(old$scales)) 1)
    )
  }
  fit$dispersion <- 1
  fit$format <- 3L
  fit
}
