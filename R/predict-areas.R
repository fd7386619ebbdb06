# Predictions from counts by area. Every region is cut into its parts in the areas, and the core
# integrates over the nodes of all parts at once.

#' The moments of integrals of the local intensity, and of sums of them
#' @param fit A `local_intensity`, of counts.
#' @param parts List: the `rings` of each part, the area that `owns` it or `NA`, and the `integral`
#'   that it belongs to, in rising order.
#' @param count Whole number: the integrals.
#' @param control List, from `core_control()`.
#' @return Function of a list of sums. It gives what `rust_lgcp_counts()` does, and the `exposure`.
#' @noRd
part_integrals <- function(fit, parts, count, control) {
  cells <- fit$records$cells
  if (!is.null(fit$records$density)) {
    # Nobody is exposed outside the areas.
    parts <- keep_rows(parts, !is.na(parts$owns))
  }
  # A region that is far larger than the data gets larger cells.
  size <- sum(vapply(parts$rings, rings_area, 0))
  cells$step <- cells$step * max(ceiling(sqrt(size / prod(cells$step) / (8 * most_nodes))), 1)
  nodes <- part_nodes(fit$records, parts$rings, parts$owns, cells)
  node_integrals(fit, nodes, parts$integral, count, control)
}

#' The same for nodes
#' @param nodes List, from `part_nodes()`.
#' @param integrals Integer vector: the one that each of their regions belongs to.
#' @inheritParams part_integrals
#' @noRd
node_integrals <- function(fit, nodes, integrals, count, control) {
  if (length(nodes$x) == 0) {
    return(function(sums) {
      none <- list(expected = numeric(count), missed = numeric(count), exposure = numeric(count))
      c(none, field_sums(fit, list(), lapply(sums, function(sum) list()), control)[-(1:2)])
    })
  }
  describe_parts <- function(lacking) {
    paste("a region,", describe_places(keep_rows(nodes[c("x", "y")], nodes$region == lacking[1])))
  }
  nodes$masses <- nodes$area * node_intensity(fit$lambda[[1]], nodes, describe_parts)
  nodes$region <- integrals[nodes$region]
  regions <- list(node_regions(fit, nodes, count))
  function(sums) {
    found <- field_sums(fit, regions, sums, control)
    amounts <- nodes$area * exposure_values(fit$lambda[[1]], nodes$x, nodes$y, known_values(nodes))
    c(found, list(exposure = sums_by(amounts, nodes$region, count)))
  }
}

#' Each of some integrals as a sum of its own
#' @param count Whole number.
#' @noRd
single_sums <- function(count) {
  lapply(as.double(seq_len(count)), function(index) list(regions = index, coefficients = 1))
}

#' The moments of the expected count of each of a fit's own areas
#' @param which Integer vector: the areas.
#' @param has_errors Logical: whether the variances are wanted.
#' @inheritParams part_integrals
#' @noRd
area_moments <- function(fit, which, control, has_errors = TRUE) {
  if (inherits(records_of(fit), "ppkrige_periods")) {
    return(over_period_rows(
      fit,
      which,
      function(one, own) area_moments(one, own, control, has_errors),
      control
    ))
  }
  nodes <- own_nodes(fit$records, which)
  integrals <- node_integrals(fit, nodes, seq_along(which), length(which), control)
  integrals(single_sums(length(which) * has_errors))
}

#' @export
expected_moments.ppkrige_areas <- function(fit, windows, control, has_exposure) {
  records <- fit$records
  if (records$overlap) {
    # Efforts do not add up to an exposure, so a region's risk is its mean over the ground.
    fit$records$columns <- if (!is.null(records$density)) {
      stats::setNames(list(1), exposure_covariate)
    }
    parts <- list(rings = lapply(unname(windows), window_rings), owns = rep(1, length(windows)))
    parts$integral <- seq_along(windows)
  } else {
    divided <- divide_regions(windows, records$windows, TRUE)
    warn_unexposed(divided, windows, records)
    rings <- lapply(divided, function(region) c(region$rings, list(region$rest)))
    parts <- list(
      rings = unlist(rings, recursive = FALSE),
      owns = unlist(lapply(divided, function(region) c(region$areas, NA))),
      integral = rep(seq_along(rings), lengths(rings))
    )
  }
  moments <- part_integrals(fit, parts, length(windows), control)(single_sums(length(windows)))
  moments$df <- field_freedom(fit, moments$df)
  moments
}

#' Warns of regions that reach well beyond the areas, if only those have an exposure
#' @param divided List, from `divide_regions()`.
#' @param windows List of `owin`: the regions.
#' @inheritParams with_records
#' @noRd
warn_unexposed <- function(divided, windows, records) {
  if (is.null(records$density)) {
    return()
  }
  beyond <- vapply(divided, function(region) rings_area(region$rest), 0)
  outside <- which(beyond > 0.05 * vapply(windows, spatstat.geom::area, 0))
  if (length(outside) > 0) {
    warn(
      "gap",
      paste0(
        "Part of `regions` lies outside the areas, where no `exposure` is known: ",
        describe_rows(outside),
        "."
      ),
      "It is taken as zero there. To count there too, add those areas with a `count` of NA."
    )
  }
}

#' @export
count_moments.ppkrige_areas <- function(fit, windows, control) {
  records <- fit$records
  check_exposure_defined(fit, "total")
  divided <- divide_regions(windows, records$windows, !records$overlap)
  if (records$overlap) {
    return(overlapping_moments(fit, windows, divided, control))
  }
  warn_unexposed(divided, windows, records)
  cuts <- cut_areas(divided, records)
  regions <- length(windows)
  # The integrals are what nobody counted of each region, and then both sides of each cut.
  integrals <- part_integrals(fit, cuts$parts, regions + 2 * length(cuts$area), control)
  means <- integrals(list())
  inside <- regions + 2 * seq_along(cuts$area) - 1
  sides <- function(values) list(inside = values[inside], outside = values[inside + 1])
  shares <- share_count(fit, records$count[cuts$area], sides(means$expected), sides(means$missed))
  sum_of <- function(region) {
    own <- which(cuts$region == region)
    list(
      regions = as.double(c(region, inside[own], inside[own] + 1)),
      coefficients = c(1, shares$inside[own], shares$outside[own])
    )
  }
  errors <- integrals(lapply(seq_len(regions), sum_of))
  uncounted <- means$missed[seq_len(regions)]
  chance <- pmax(uncounted, 0) + sums_by(shares$chance, cuts$region, regions)
  most <- sums_by(records$count[cuts$area], cuts$region, regions)
  list(
    observed = cuts$observed,
    certain = cuts$observed,
    missed = uncounted + sums_by(shares$mean, cuts$region, regions),
    variance = errors$variance + chance,
    chance = chance,
    df = field_freedom(fit, errors$df),
    detection = numeric(regions),
    most = ifelse(means$expected[seq_len(regions)] > 0, Inf, most),
    terms = errors$terms
  )
}

#' The counts that some regions hold whole, and the counted areas that they cut
#' @inheritParams warn_unexposed
#' @return List: the count `observed` in each region; the `region` and the `area` of each cut; and
#'   the `parts` for `part_integrals()`.
#' @noRd
cut_areas <- function(divided, records) {
  flat <- function(part) unlist(lapply(divided, `[[`, part), recursive = FALSE)
  area <- as.integer(flat("areas"))
  region <- rep(seq_along(divided), lengths(lapply(divided, `[[`, "areas")))
  rings <- as.list(flat("rings"))
  is_counted <- !is.na(records$count[area])
  is_whole <- is_counted & as.logical(flat("is_whole"))
  cut <- which(is_counted & !is_whole)
  both_sides <- function(i) {
    list(rings[[i]], clip_rings(window_rings(records$windows[[area[i]]]), rings[[i]], "minus"))
  }
  parts <- list(
    rings = c(
      lapply(divided, `[[`, "rest"),
      rings[!is_counted],
      unlist(lapply(cut, both_sides), FALSE)
    ),
    owns = c(NA + seq_along(divided), area[!is_counted], rep(area[cut], each = 2)),
    integral = c(
      seq_along(divided),
      region[!is_counted],
      length(divided) + seq_len(2 * length(cut))
    )
  )
  list(
    observed = sums_by(records$count[area[is_whole]], region[is_whole], length(divided)),
    region = region[cut],
    area = area[cut],
    parts = keep_rows(parts, order(parts$integral))
  )
}

#' The part of each of some counts that lies on one side of a cut
#' @param count Numeric vector.
#' @param trend,local Lists of what is expected `inside` and `outside`, by the trend and by the map.
#' @inheritParams part_integrals
#' @return List: its `mean`, its variance by `chance`, and its slopes in the integrals of the local
#'   intensity `inside` and `outside`.
#' @noRd
share_count <- function(fit, count, trend, local) UseMethod("share_count")

#' @export
share_count.ppkrige_lgcp <- function(fit, count, trend, local) {
  # Binomial with a random share q, whose variance is y E(q) E(1 - q) + y (y - 1) Var(q).
  whole <- pmax(local$inside + local$outside, .Machine$double.xmin)
  share <- local$inside / whole
  slope <- sqrt(pmax(count * (count - 1), 0)) / whole
  list(
    mean = count * share,
    chance = count * share * (1 - share),
    inside = slope * (1 - share),
    outside = -slope * share
  )
}

#' @export
share_count.local_intensity <- function(fit, count, trend, local) {
  # What the map leaves of a count is Poisson chance, which the trend shares out.
  whole <- pmax(trend$inside + trend$outside, .Machine$double.xmin)
  share <- trend$inside / whole
  mean <- local$inside + share * (count - local$inside - local$outside)
  list(mean = mean, chance = whole * share * (1 - share), inside = 1 - share, outside = -share)
}

#' The moments of counts where areas overlap, so that a point may have been counted twice
#'
#' A region that is an area with one count has that count. Any other has a new, Poisson one.
#' @inheritParams warn_unexposed
#' @inheritParams part_integrals
#' @noRd
overlapping_moments <- function(fit, windows, divided, control) {
  counts <- lapply(divided, function(region) stats::na.omit(fit$records$count[region$same]))
  is_known <- lengths(counts) == 1
  if (!all(is_known)) {
    inform("overlap", "The areas overlap, so `total` is what one new count of a region would find.")
  }
  moments <- expected_moments(fit, windows, control, FALSE)
  observed <- replace(numeric(length(windows)), is_known, unlist(counts[is_known]))
  missed <- moments$missed * !is_known
  if (!is.null(moments$terms)) {
    moments$terms$sums[is_known] <- list(list())
  }
  list(
    observed = observed,
    certain = observed,
    missed = missed,
    variance = moments$variance * (!is_known) + pmax(missed, 0),
    chance = pmax(missed, 0),
    df = moments$df,
    detection = 0 * missed,
    terms = moments$terms
  )
}

#' Refuses any quantity but the risk and the ratio, if each of several overlapping areas has an
#' effort
#' @param type String: the quantity.
#' @inheritParams part_integrals
#' @noRd
check_exposure_defined <- function(fit, type) {
  records <- fit[["records"]]
  if (isTRUE(records$overlap) && !is.null(records$density) && !type %in% c("risk", "ratio")) {
    abort(
      "bad_argument",
      "The areas overlap, and each has its own `exposure`, so a place has no one exposure.",
      "Use `type = \"risk\"`, which gives the count for each unit of it."
    )
  }
}
