# Counts by area as the records of a fit. docs/format.md lists their elements.

# The covariate by which an exposure enters a formula as an offset.
exposure_covariate <- ".exposure"
# Areas that fill this share of their frame are a region's districts, and not plots in it.
district_cover <- 1 / 3
# The fewest counts from which a covariance is estimated.
fewest_areas <- 2
# An area overlaps others if they hold more than this share of it.
most_shared <- 0.2

#' The inputs of a fit to counts by area
#' @param X A `ppkrige_area_counts`.
#' @param formula List, from `formula_parts()`; or `NULL`.
#' @inheritParams resolve_inputs
#' @noRd
resolve_counts <- function(X, formula, lambda, pcf, places, settings) {
  if (!is.null(lambda) && !is.null(X$exposure)) {
    abort(
      "bad_argument",
      "`X` has an `exposure`, so `lambda` must be NULL.",
      "For a known risk, use a formula: `X ~ offset(log(risk))`."
    )
  }
  check_lattice_basis(settings$basis, "Counts by area")
  given <- list(X = X$areas, lambda = lambda)
  given$exposure <- if (!is.numeric(X$exposure)) X$exposure
  given$data <- formula$covariates
  aligned <- align_dated(given, formula$layers, pcf, places)
  records <- read_areas(aligned$given$X, X)
  time <- count_times(X$time, length(X$count), settings, "area_counts")
  dated <- if (!is.null(time)) read_periods(time, settings$period)
  resolve_records(records, dated, aligned, formula, pcf, places, settings)
}

#' The inputs of a fit to counts, once they have their records
#' @param dated List: the `calendar`, and the `index` of each count's period. Or `NULL`.
#' @param aligned List, from `align_dated()`.
#' @inheritParams with_records
#' @inheritParams resolve_counts
#' @noRd
resolve_records <- function(records, dated, aligned, formula, pcf, places, settings) {
  crs <- aligned$crs
  given <- aligned$given
  has_exposure <- !is.null(records$density %||% given$exposure)
  inputs <- if (is.null(dated)) {
    with_records(list(detection = list(NULL)), records)
  } else {
    records$period <- dated$index
    with_period_records(list(), records, dated$calendar)
  }
  surveyed <- inputs[["periods"]]$window %||% Window(inputs$patterns[[1]])
  patterns <- inputs$patterns
  announce_plane(crs)
  check_distortion(observed_box(patterns), crs, unitname(patterns[[1]]), "X")
  given <- align_functions(given, patterns, crs)
  inputs$crs <- crs
  inputs$records$region <- default_region(inputs$records, surveyed, has_exposure)

  delayedAssign("area", study_area(patterns, crs, places))
  inputs$lambda <- if (is.null(given$lambda)) {
    trend <- formula$trend %||% stats::as.formula("~ 1", baseenv())
    origins <- rep(list(list(row = integer())), length(patterns))
    if (has_periods(inputs)) {
      inputs$periods$layers <- read_period_layers(aligned$layers, inputs, area, origins)
    }
    covariates <- read_covariates(given$data, patterns, area, origins, names(records$columns))
    covariates <- with_first_layers(covariates, inputs)
    covariates[[exposure_covariate]] <- exposure_layer(given$exposure, inputs, area)
    inputs$records$columns <- own_columns(inputs$records, covariates)
    if (has_exposure) {
      trend[[2]] <- bquote(.(trend[[2]]) + offset(log(.(as.name(exposure_covariate)))))
    }
    formula_surfaces(trend, covariates, inputs)
  } else {
    list(as_surface(given$lambda, "lambda", surveyed))
  }
  announce_aliases(inputs$lambda)
  inputs$records$cells <- surface_cells(inputs$lambda[[1]], surveyed)
  if (has_periods(inputs)) {
    return(c(inputs, list(pcf = resolve_lag_pcf(pcf, inputs))))
  }
  inputs$pcf <- if (is.null(pcf)) {
    estimated_area_pcf(inputs)
  } else {
    pcf_finders(settings$method)$resolve(pcf, patterns, inputs$lambda, inputs$detection)
  }
  with_area_exposure(inputs, settings)
}

#' The time of each of some counts, from either argument that can give it; or `NULL`
#' @param own Any object: the times that the counts bring, or `NULL`.
#' @param rows Whole number: the counts.
#' @param maker String: the function that made them.
#' @inheritParams resolve_counts
#' @noRd
count_times <- function(own, rows, settings, maker) {
  if (is.null(settings$time)) {
    return(own)
  }
  if (!is.null(own) || is_column_name(settings$time, rows) || maker == "transects") {
    abort("bad_time", "`time` belongs with the counts.", paste0("Pass it only to `", maker, "()`."))
  }
  row_times(settings$time, NULL, rows, "X")
}

#' The records of some areas
#' @param shapes sf polygons or a list of windows, in the fit's CRS.
#' @inheritParams resolve_counts
#' @noRd
read_areas <- function(shapes, X) {
  windows <- lapply(read_regions(shapes, "X"), exact_outline)
  unit <- unitname(Find(function(w) is_known_unit(unitname(w)), windows, nomatch = windows[[1]]))
  windows <- all_to_unit(windows, unit, "X", core_frame(windows[[1]]))
  labels <- names(windows) %||% character(length(windows))
  names(windows) <- ifelse(labels %in% c("", NA) | duplicated(labels), seq_along(labels), labels)
  records <- list(windows = windows, count = X$count)
  if (is.numeric(X$exposure)) {
    records$density <- X$exposure / vapply(windows, function(w) rings_area(window_rings(w)), 0)
  }
  structure(records, class = "ppkrige_areas")
}

#' Inputs with these records, and with the union of the surveyed areas as their window
#' @param records A `ppkrige_areas`.
#' @inheritParams solve_fit
#' @noRd
with_records <- function(inputs, records) {
  counted <- records$windows[!is.na(records$count)]
  window <- areas_union(counted)
  records$overlap <- records$overlap %||% do_overlap(unname(counted), window)
  inputs$patterns <- list(spatstat.geom::ppp(numeric(), numeric(), window = window))
  inputs$records <- records
  inputs$dispersion <- 1
  inputs
}

#' Whether some areas overlap by more than careless digitising explains
#' @param windows List of `owin`.
#' @param union An `owin`.
#' @noRd
do_overlap <- function(windows, union) {
  rings <- lapply(windows, window_rings)
  sizes <- vapply(rings, rings_area, 0)
  excess <- sum(sizes) - spatstat.geom::area(union)
  if (excess < most_shared * min(sizes) || excess > 0.01 * sum(sizes)) {
    return(excess > 0.01 * sum(sizes))
  }
  step <- sqrt(sum(sizes) / (1e4 + 4 * length(sizes)))
  nodes <- region_cells(rings, list(origin = core_frame(union)[c(1, 3)], step = c(step, step)))
  first <- first_holder(windows, nodes$x, nodes$y)
  last <- length(windows) + 1 - first_holder(rev(windows), nodes$x, nodes$y)
  any(rowsum(nodes$area * (first != last), nodes$region, na.rm = TRUE) > most_shared * sizes)
}

#' The union of many windows, without the slivers between them
#' @param windows List of `owin`.
#' @noRd
areas_union <- function(windows) {
  rings <- unlist(lapply(unname(windows), window_rings), recursive = FALSE)
  least <- sliver_share * min(abs(vapply(rings, ring_area, 0)))
  united <- Filter(function(ring) abs(ring_area(ring)) > least, unite_rings(rings))
  window <- spatstat.geom::owin(poly = united, unitname = unitname(windows[[1]]), check = FALSE)
  box <- core_frame(window)
  if (rings_area(united) >= (1 - 1e-9) * box_overlap(box, box)) Frame(window) else window
}

#' Where a fit to some areas is mapped by default
#' @param surveyed An `owin`: the union of those that were counted.
#' @param has_exposure Logical.
#' @inheritParams with_records
#' @noRd
default_region <- function(records, surveyed, has_exposure) {
  all <- if (anyNA(records$count)) areas_union(unique(records$windows)) else surveyed
  is_filled <- spatstat.geom::area(all) >= district_cover * spatstat.geom::area(Frame(all))
  if (is_filled || (has_exposure && !records$overlap)) all else Frame(all)
}

#' The density of an exposure as a covariate, or `NULL` if there is none
#' @param raster A raster or an image of the amount in each cell, or `NULL`.
#' @inheritParams solve_fit
#' @inheritParams crop_raster
#' @noRd
exposure_layer <- function(raster, inputs, area) {
  records <- inputs$records
  if (is.null(raster)) {
    return(if (!is.null(records$density)) polygon_lookup(records$windows, records$density))
  }
  layer <- read_covariates(
    list(exposure = raster),
    inputs$patterns,
    area,
    rep(list(list(row = integer())), length(inputs$patterns))
  )[[1]]
  image <- if (is.im(layer)) layer else layer$image
  if (!is.numeric(image$v) || any(image$v < 0, na.rm = TRUE)) {
    abort("bad_counts", "`exposure` must hold numbers that are not negative.")
  }
  image$v <- image$v / cell_areas(layer)
  image$type <- "real"
  if (is.im(layer)) image else replace(layer, "image", list(image))
}

#' The covariates that are attributes of the areas themselves, as a value for each area
#'
#' A node then has its own area's value, however small or crooked that is.
#' @param covariates Named list, from `read_covariates()`.
#' @inheritParams with_records
#' @noRd
own_columns <- function(records, covariates) UseMethod("own_columns")

#' @export
own_columns.ppkrige_areas <- function(records, covariates) {
  shapes <- function(windows) lapply(unname(windows), window_rings)
  own <- shapes(records$windows)
  is_own <- function(layer) is_polygon_lookup(layer) && identical(shapes(layer$windows), own)
  lapply(Filter(is_own, covariates), `[[`, "values")
}

#' A grid whose cells resolve both a surface and a field
#' @param surface List, from `as_surface()`.
#' @param window An `owin`.
#' @noRd
surface_cells <- function(surface, window) {
  layers <- if (surface$kind == "model") surface$value$covariates else list(surface$value)
  quadrature_cells(window, layers, "x")
}

#' No pair correlation, so that the fit estimates it; or g = 1 if the counts are too few for that
#' @inheritParams solve_fit
#' @noRd
estimated_area_pcf <- function(inputs) {
  if (sum(!is.na(inputs$records$count)) >= fewest_areas && seen_counts(inputs) >= fewest_points) {
    return(list())
  }
  inform(
    "default",
    paste(
      "`pcf` is taken as 1: it needs",
      fewest_areas,
      "areas and",
      fewest_points,
      "points at least."
    ),
    "The map is then the trend alone, and its errors leave out any clustering."
  )
  list(structure(poisson_pcf(), origin = "points"))
}
