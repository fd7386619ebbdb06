#' The standard error of the ratio, for each type
#' @param fit A `local_intensity`.
#' @param targets List, from `new_targets()`.
#' @param control List, from `core_control()`.
#' @noRd
ratio_errors <- function(fit, targets, control) {
  variances <- from_core(rust_ratio_variances(fit$moments, targets$core, control))
  if (length(variances) == 0) {
    abort(
      "inhibitory",
      "`se = TRUE` needs a clustered process, and `pcf` shows inhibition.",
      "Such a process has no random intensity for the map to be in error about.",
      "Its counts do have standard errors: use `predict_count()`."
    )
  }
  lapply(variances, sqrt)
}
