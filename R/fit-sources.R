# The records of a fit as the core reads them: a *source* for each slice of the field.

#' The sources of a fit
#' @param fit A `local_intensity`, not yet solved, with its `effects`.
#' @return List: the `sources`, and what `lambda` `expected` of each, if the core cannot tell.
#' @noRd
core_sources <- function(fit) UseMethod("core_sources", records_of(fit))

#' @export
core_sources.ppkrige_points <- function(fit) {
  of_type <- function(k) {
    point_source(fit, k, effect_design(fit, core_frame(Window(fit$patterns[[k]])), k))
  }
  list(sources = lapply(seq_along(fit$patterns), of_type))
}

#' The source of one pattern
#' @inheritParams on_design_pixels
#' @noRd
point_source <- function(fit, k, design) {
  exposure <- on_design_pixels(fit$moments$exposure[k], design, fit, k)[[1]]
  # Points in groups say as much as fewer single ones would, in a smaller exposure.
  exposure$factors[[1]] <- scale_field(exposure$factors[[1]], 1 / fit$dispersion)
  list(
    design = design,
    exposure = exposure,
    points = core_points(fit$patterns[[k]]),
    worth = 1 / fit$dispersion,
    sums = point_sums(design, fit, k)
  )
}

#' @export
core_sources.ppkrige_areas <- function(fit) {
  counts <- fit$records$count[!is.na(fit$records$count)]
  source <- c(node_regions(fit, fit$nodes, length(counts)), list(counts = counts))
  source$exposure <- fit$moments$exposure[[1]]
  list(sources = list(source), expected = sum(fit$nodes$masses))
}

#' @export
core_sources.ppkrige_periods <- function(fit) {
  keys <- Map(list, lapply(fit$patterns, Frame), lapply(fit$lambda, replace, "scale", NULL))
  designs <- if (is.null(fit[["records"]])) {
    once_for_each(keys, function(k) effect_design(fit, core_frame(Window(fit$patterns[[k]])), k))
  }
  of_period <- function(k) {
    one <- one_period(fit, k)
    one$nodes <- fit[["nodes"]][[k]]
    if (is.null(designs)) {
      core_sources(one)
    } else {
      list(sources = list(point_source(one, 1, designs[[k]])))
    }
  }
  do.call(Map, c(c, lapply(seq_along(keys), of_period)))
}

#' Regions that are given by nodes, as the core reads them
#' @param nodes List of vectors: `x`, `y`, the `masses`, and the `region` of each, in rising order.
#' @param count Whole number: the regions.
#' @inheritParams core_sources
#' @noRd
node_regions <- function(fit, nodes, count) {
  values <- effect_values(fit, nodes$x, nodes$y, 1, known_values(nodes))
  contrasts <- fit[["records"]]$contrasts$slopes
  if (!is.null(values) && !is.null(contrasts) && !is.null(nodes$sampler)) {
    values[, 1 + seq_len(ncol(contrasts))] <- contrasts[nodes$sampler, ]
  }
  # Each node has covariates of its own, so the design's pixels only serve to judge the map's error.
  typical <- if (!is.null(values)) c(1, numeric(ncol(values) - 1))
  ends <- as.double(cumsum(tabulate(nodes$region, count)))
  list(
    type = core_slice(fit, 1),
    design = list(frame = observed_box(fit$patterns), dims = c(1, 1), values = typical),
    nodes = c(nodes[c("x", "y", "masses")], list(values = values, ends = ends))
  )
}
