# The doubt about which samplers saw best, as coefficients that are fitted with the field.

# The tangent of the log efforts is taken again if the counts move the detection function by more
# standard deviations than the first of these, and then while a round moves it by the later ones.
most_tangent_steps <- c(0.4, rep(0.05, 5))

#' Fixed effects with a column after the level for each way in which samplers err differently
#'
#' Those columns are zero but at the samplers' own nodes, and have a standard normal prior. So the
#' doubt about who saw best reaches the field and the coefficients, and from them every answer.
#' @param effects List, from `fixed_effects()`.
#' @inheritParams fixed_effects
#' @noRd
with_effort_columns <- function(effects, fit) {
  count <- if (effects$count > 0) length(fit[["records"]]$contrasts$at) else 0
  if (count == 0) {
    return(effects)
  }
  penalty <- effects$penalty
  old <- seq_len(effects$count) + count * (seq_len(effects$count) > 1)
  size <- effects$count + count
  roughness <- array(0, c(size, size, length(penalty$weights)))
  roughness[old, old, ] <- penalty$roughness
  effects$penalty[c("precision", "centre", "roughness")] <- list(
    append(penalty$precision, rep(1, count), 1),
    append(penalty$centre, numeric(count), 1),
    c(roughness)
  )
  effects$scaling <- cbind(matrix(0, length(effects$names), count), effects$scaling %||% diag(0))
  replace(effects, "count", size)
}

#' A fit whose efforts are linear in those coefficients around their own estimates
#' @param solve Function from inputs to a fit.
#' @inheritParams solve_fit
#' @noRd
with_settled_effort <- function(inputs, settings, solve) {
  fit <- solve(inputs)
  for (most in most_tangent_steps) {
    old <- if (!is.null(inputs[["transects"]])) inputs[["records"]]$contrasts
    steps <- old$centre + fit$solution$coefficients[1 + seq_along(old$at)]
    if (is.null(old) || max(abs(steps - old$at)) < most) {
      break
    }
    records <- inputs$records
    records$contrasts <- utils::modifyList(old, yield_tangent(inputs$transects, old$axes, steps))
    change <- records$contrasts$intercepts - old$intercepts
    records$searched <- records$searched * exp(change[records$sampler])
    inputs$records <- records
    fit <- solve(if (has_periods(inputs)) inputs else with_area_exposure(inputs, settings))
  }
  fit
}
