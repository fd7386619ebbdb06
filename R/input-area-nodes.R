# Areas as nodes: their parts in the cells of a grid, each with its exposure and its trend.

#' Nodes in some parts of the plane, with the columns of the areas that they are parts of
#' @param parts List of lists of rings.
#' @param owners Integer vector: the area of each part, or `NA`.
#' @inheritParams with_records
#' @inheritParams region_cells
#' @return List of vectors, as from `region_cells()`; with those for `known_values()`.
#' @noRd
part_nodes <- function(records, parts, owners, cells = records$cells) {
  nodes <- region_cells(parts, cells)
  known <- lapply(records$columns, `[`, owners[nodes$region])
  c(nodes, stats::setNames(known, sprintf("known %s", names(known))))
}

#' The trend at some nodes. Where it is not known, it is the mean over the rest of their part.
#' @param nodes List, from `part_nodes()`.
#' @param describe_parts Function from the numbers of some parts to a phrase.
#' @inheritParams surface_cells
#' @noRd
node_intensity <- function(surface, nodes, describe_parts) {
  values <- if (surface$kind == "model") {
    surface_scale(surface) * model_values(surface, nodes$x, nodes$y, known_values(nodes))
  } else {
    surface_values(surface, nodes$x, nodes$y)
  }
  values <- check_surface_values(values, surface$name)
  if (anyNA(values)) {
    total <- function(terms) stats::ave(nodes$area * terms, nodes$region, FUN = sum)
    known <- total(!is.na(values))
    lacking <- unique(nodes$region[known < 0.5 * total(1)])
    if (length(lacking) > 0) {
      abort(
        "gap",
        paste0(backquote(surface$name), " is not known in most of ", describe_parts(lacking), "."),
        "Extend its covariates and the exposure there, or leave those areas out."
      )
    }
    values <- ifelse(is.na(values), total(replace(values, is.na(values), 0)) / known, values)
  }
  values
}

#' The nodes of some of the areas, whose `area` is weighted by any chance of being recorded
#' @param which Integer vector: the areas.
#' @inheritParams part_nodes
#' @noRd
own_nodes <- function(records, which, cells = records$cells) UseMethod("own_nodes")

#' @export
own_nodes.ppkrige_areas <- function(records, which, cells = records$cells) {
  part_nodes(records, lapply(unname(records$windows[which]), window_rings), which, cells)
}

#' The nodes of the areas that were counted, with the `run` and the `count` of each
#' @inheritParams part_nodes
#' @noRd
counted_nodes <- function(records, cells = records$cells) {
  counted <- which(!is.na(records$count))
  nodes <- own_nodes(records, counted, cells)
  nodes$run <- counted[nodes$region]
  c(nodes, list(type = rep(1, length(nodes$x)), count = records$count[nodes$run]))
}

#' Where a user finds some of the areas, as a phrase
#' @inheritParams own_nodes
#' @noRd
describe_areas <- function(records, which) {
  rows <- records[["sampler"]] %||% records[["rows"]] %||% seq_along(records$count)
  paste(
    describe_rows(rows[which]),
    if (is.null(records[["sampler"]])) "of `X`" else "of `samplers`"
  )
}

# Cases where none are expected are refused. Sightings there only bring a warning, as points do.
report_impossible_counts <- function(records, impossible) {
  where <- describe_areas(records, impossible)
  if (is.null(records[["sampler"]])) {
    cause <- paste0("There are cases where the exposure or the trend is zero in ", where, ".")
    abort("bad_counts", cause, "Correct one.")
  }
  warn(
    "impossible_points",
    paste0("The trend is zero where there are sightings, in ", where, "."),
    "None can be made there, so they are left out. Correct the trend, or their places."
  )
}

#' Inputs with the `nodes` of their areas, and a rough `exposure`; `lambda` is scaled to the counts
#' @inheritParams solve_fit
#' @noRd
with_area_exposure <- function(inputs, settings) {
  records <- inputs$records
  # The scale of a period is its length.
  surface <- if (has_periods(inputs)) {
    inputs$lambda[[1]]
  } else {
    replace(inputs$lambda[[1]], "scale", NULL)
  }
  nodes <- counted_nodes(records)
  in_rows <- function(parts) describe_areas(records, which(!is.na(records$count))[parts])
  nodes$masses <- nodes$area * node_intensity(surface, nodes, in_rows)
  impossible <- setdiff(which(records$count > 0), nodes$run[nodes$masses > 0])
  if (length(impossible) > 0) {
    report_impossible_counts(records, impossible)
    inputs$records$count[impossible] <- 0
    return(with_area_exposure(inputs, settings))
  }
  if (
    settings$mean != "known" &&
      !isTRUE(surface$estimated) &&
      !has_periods(inputs) &&
      seen_counts(inputs) > 0
  ) {
    surface$scale <- seen_counts(inputs) / sum(nodes$masses)
    nodes$masses <- nodes$masses * surface$scale
  }
  window <- Window(inputs$patterns[[1]])
  frame <- core_frame(window)
  dims <- pmin(ceiling((frame[c(2, 4)] - frame[c(1, 3)]) / (2 * records$cells$step)), 256)
  pixel <- pixel_index(
    pmin(pmax(nodes$x, frame[1]), frame[2]),
    pmin(pmax(nodes$y, frame[3]), frame[4]),
    frame,
    dims
  )
  sums <- rowsum(cbind(nodes$masses, nodes$area), pixel)
  cover <- if (records$overlap) spatstat.geom::area(window) / sum(nodes$area) else 1
  values <- rep(sum(nodes$masses) / sum(nodes$area), prod(dims))
  values[sort(unique(pixel))] <- sums[, 1] / sums[, 2]
  field <- list(frame = frame, dims = dims, values = values / cover)
  inputs$lambda <- list(surface)
  inputs$exposure <- list(list(region = core_region(window), factors = list(field)))
  inputs$nodes <- nodes
  inputs
}

#' @export
seen_counts.ppkrige_areas <- function(fit) sum(fit$records$count, na.rm = TRUE)

#' @export
seen_places.ppkrige_areas <- function(fit, k) {
  nodes <- fit[["nodes"]] %||% counted_nodes(fit$records)
  keep_rows(nodes, thin_evenly(which(nodes$count > 0), 5000))
}

#' @export
formula_nodes.ppkrige_areas <- function(fit, cells) counted_nodes(fit$records, cells)
