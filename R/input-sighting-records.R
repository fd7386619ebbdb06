# Sightings as counts by area. Each sampler, or each piece of a line, is an area whose weight is its
# detection function. docs/format.md lists the elements of the records.

# Lines whose sightings have places are cut into about so many pieces, none shorter than the width.
most_line_pieces <- 400
# The nodes of a survey, beyond the fewest that each of its areas has.
most_strip_nodes <- 1.5e4
# Samplers lie in a study region if this share of their length does.
least_inside <- 0.95

#' The records of some placed sightings
#' @inheritParams resolve_placed
#' @noRd
sighting_records <- function(survey) {
  effort <- survey$effort
  width <- survey$strips$width
  placed <- survey$placed
  segments <- keep_rows(survey$strips$segments, survey$strips$segments$visits > 0)
  lengths <- sums_by(segment_lengths(segments), segments$feature, max(segments$feature))
  longest <- if (is.null(placed$along)) Inf else max(width, sum(lengths) / most_line_pieces)
  pieces <- pmax(round(lengths / longest), 1) * (seq_along(lengths) %in% segments$feature)
  segments <- cut_segments(segments, pieces)
  feature <- rep(seq_along(pieces), pieces)
  own <- pmin(floor((placed$along %||% 0) * pieces[placed$sampler]), pieces[placed$sampler] - 1)
  area <- (cumsum(pieces) - pieces)[placed$sampler] + own + 1

  sampler <- (feature - 1) %% sampler_count(effort$samplers) + 1
  of_areas <- function(values) values[pmin(sampler, length(values))]
  rule <- across_rule(effort, seq_len(63) / 64)
  records <- list(
    count = sums_by(placed$weight, area, length(feature)),
    sampler = sampler,
    side = of_areas(effort[["side"]] %||% 0),
    segments = segments,
    width = width,
    profile = list(
      distance = rule$distance,
      mass = rule$weight * detection_curve(effort, rule$distance)
    ),
    overlap = TRUE
  )
  size <- effort[["sightings"]]$size
  records$individuals <- if (!is.null(size)) sums_by(size, area, length(feature))
  records$period <- survey$periods[feature]
  ground <- if (effort$radial) pi * width^2 else 2 * width
  passes <- if (effort$recount) segments$visits else first_finds(effort, records)
  records$searched <- sums_by(
    ground * segment_efforts(segments) * passes,
    segments$area,
    length(feature)
  ) *
    of_areas(sampler_yields(effort) * (effort[["view"]] %||% 1)) *
    # The mean of a total whose effort is in doubt is then the total for the likeliest effort.
    exp((survey[["contrasts"]]$variance %||% 0) / 2)
  records$contrasts <- survey[["contrasts"]]
  records$within <- if (holds_samplers(survey$region, segments)) survey$region
  records$windows <- strip_windows(records, survey$unit)
  structure(records, class = c("ppkrige_sightings", "ppkrige_areas"))
}

#' The shares of its feature's length `from` and `to` which each segment runs
#' @inheritParams with_length
#' @noRd
segment_spans <- function(segments) {
  sizes <- segment_efforts(segments)
  ends <- cumsum(sizes)
  start <- (ends - sizes)[match(segments$feature, segments$feature)]
  whole <- sums_by(sizes, segments$feature, max(segments$feature))[segments$feature]
  list(from = (ends - sizes - start) / whole, to = pmin((ends - start) / whole, 1))
}

#' Segments that are cut where their features are, each with the number of its piece as its `area`
#' @param pieces Numeric vector: how many equal ones each feature has.
#' @inheritParams with_length
#' @noRd
cut_segments <- function(segments, pieces) {
  spans <- lapply(segment_spans(segments), `*`, pieces[segments$feature])
  first <- pmin(floor(spans$from + 1e-9), pieces[segments$feature] - 1)
  parts <- pmax(ceiling(spans$to - 1e-9) - first, 1)
  owner <- rep(seq_along(parts), parts)
  piece <- first[owner] + sequence(parts) - 1
  own <- keep_rows(segments, owner)
  spans <- keep_rows(spans, owner)
  end_at <- function(share) {
    share <- pmin(pmax((share - spans$from) / (spans$to - spans$from), 0), 1)
    list(own$x0 + share * (own$x1 - own$x0), own$y0 + share * (own$y1 - own$y0))
  }
  own$area <- (cumsum(pieces) - pieces)[own$feature] + piece + 1
  replace(own, 1:4, c(end_at(piece), end_at(piece + 1)))
}

#' Whether some samplers lie in a region, which then holds all the objects that they can see
#' @param region An `owin`, or `NULL`.
#' @inheritParams with_length
#' @noRd
holds_samplers <- function(region, segments) {
  if (is.null(region)) {
    return(FALSE)
  }
  shares <- (seq_len(10) - 0.5) / 10
  at <- lapply(from_segments(segments, segment_lengths(segments) %o% shares, 0), c)
  sizes <- rep(segment_efforts(segments), length(shares))
  sum(sizes[points_in(at, region)]) >= least_inside * sum(sizes)
}

#' The window that each area of some records searches, named after its sampler
#' @param unit A `unitname`.
#' @inheritParams with_records
#' @noRd
strip_windows <- function(records, unit) {
  rings <- strip_rings(records$segments, records$width)
  within <- records[["within"]]
  is_cut <- logical(length(records$count))
  if (!is.null(within)) {
    corners <- do.call(Map, c(c, rings))
    owner <- rep(records$segments$area, each = length(rings[[1]]$x))
    is_cut[owner[!seq_along(owner) %in% points_in(corners, within)]] <- TRUE
    within <- window_rings(within)
  }
  as_window <- function(own, is_cut) {
    inside <- if (is_cut) unite_rings(own, within)
    shape <- if (length(inside) > 0) {
      inside
    } else if (length(own) > 1) {
      unite_rings(own)
    } else {
      own
    }
    spatstat.geom::owin(poly = shape, unitname = unit, check = FALSE)
  }
  windows <- Map(as_window, split(rings, records$segments$area), is_cut)
  stats::setNames(windows, make.unique(as.character(records$sampler)))
}

#' Nodes over the strips of some segments, whose weights add up to 1 in each
#' @param step Number: about how far apart they are.
#' @param side Numeric vector: -1 for the right of each, 1 for its left, or 0 for both.
#' @inheritParams with_length
#' @inheritParams with_records
#' @return List of vectors: `x`, `y`, the `segment`, the `weight`, and the `distance` as a share of
#'   the width.
#' @noRd
strip_nodes <- function(records, segments, side, step) {
  # Bands that each hold about the same share of the sightings, at their mean distances.
  mass <- records$profile$mass / sum(records$profile$mass)
  mean_reach <- 2 * records$width * sum(mass * records$profile$distance)
  count <- min(max(ceiling(mean_reach / step), 2), 8)
  band <- pmax(ceiling(count * (cumsum(mass) - mass / 2) - 1e-9), 1)
  sums <- rowsum(cbind(mass, mass * records$profile$distance), band)
  bands <- list(weight = unname(sums[, 1]), distance = unname(sums[, 2] / sums[, 1]))

  radial <- are_points(segments)
  lengths <- segment_lengths(segments)
  rows <- if (radial) 3 * length(bands$weight) + 0 * lengths else 2 * ceiling(lengths / step)
  segment <- rep(seq_along(rows), rows * length(bands$weight))
  index <- sequence(rows * length(bands$weight)) - 1
  band <- index %% length(bands$weight) + 1
  row <- index %/% length(bands$weight)
  reach <- records$width * bands$distance[band]
  own <- keep_rows(segments[1:4], segment)
  at <- if (radial) {
    turn <- (2 * row + band %% 2) / rows[segment]
    from_segments(own, reach * cospi(turn), reach * sinpi(turn))
  } else {
    hand <- ifelse(side[segment] == 0, 1 - 2 * row %% 2, side[segment])
    from_segments(own, (row %/% 2 + 0.5) / (rows / 2)[segment] * lengths[segment], hand * reach)
  }
  weight <- bands$weight[band] / rows[segment]
  c(at, list(segment = segment, weight = weight, distance = bands$distance[band]))
}

#' For each segment, the visits that would find as much if objects could be recorded again
#'
#' Where passes overlap, they share what they find together in proportion to their chances.
#' @inheritParams has_curve
#' @inheritParams with_records
#' @noRd
first_finds <- function(effort, records) {
  segments <- records$segments
  step <- max(records$width / 8, sum(segment_lengths(segments)) / 2000)
  nodes <- strip_nodes(records, segments, records$side[segments$area], step)
  passes <- passes_over(nodes, segments, records$width)
  period <- (records[["period"]] %||% (0 * records$count))[segments$area]
  passes <- keep_rows(passes, period[passes$segment] == period[nodes$segment[passes$place]])
  chance <- pmax(detection_curve(effort, passes$distance), 1e-12)
  found <- joint_effort(effort, chance, passes) /
    joint_effort(replace(effort, "recount", TRUE), chance, passes)
  kept <- replace(1 + 0 * nodes$x, sort(unique(passes$place)), found)
  segments$visits * sums_by(nodes$weight * kept, nodes$segment, length(segments$area))
}

#' @export
own_nodes.ppkrige_sightings <- function(records, which, cells = records$cells) {
  all <- records$segments
  ground <- sum(segment_efforts(all)) *
    records$width *
    if (are_points(all)) pi * records$width else 2
  step <- max(
    min(cells$step) / 2,
    sqrt(ground / most_strip_nodes),
    4 * sum(segment_lengths(all)) / most_strip_nodes
  )
  region <- match(all$area, (records[["rows"]] %||% seq_along(records$count))[which])
  segments <- keep_rows(all, order(region, na.last = NA))
  region <- sort(region)
  nodes <- strip_nodes(records, segments, records$side[which][region], step)
  weight <- nodes$weight * segment_efforts(segments)[nodes$segment]
  region <- region[nodes$segment]
  if (!is.null(records[["within"]])) {
    # What a sampler saw was in the study region, where the covariates are known too.
    inside <- seq_along(weight) %in% points_in(nodes, records$within)
    weight <- weight * (inside | !region %in% region[inside])
  }
  area <- weight * (records$searched[which] / sums_by(weight, region, length(which)))[region]
  rows <- which[region]
  known <- keep_rows(records$columns, rows)
  nodes <- c(
    list(x = nodes$x, y = nodes$y, area = area, region = region, sampler = records$sampler[rows]),
    stats::setNames(known, sprintf("known %s", names(known)))
  )
  keep_rows(nodes, weight > 0)
}

#' @export
own_columns.ppkrige_sightings <- function(records, covariates) {
  segments <- keep_rows(records$segments, !duplicated(records$segments$area))
  middles <- from_segments(segments, segment_lengths(segments) / 2, 0)
  as_covariate <- function(column, name) {
    mapped <- named_values(covariates[[name]], name, middles)
    column <- if (is.numeric(column)) as.double(column) else column
    refuse_sheet(
      seq_len(max(records$sampler)) %in% records$sampler[is.na(column)],
      paste("The column", backquote(name), "of `samplers` is NA"),
      "Fill it in. Or drop that column, so that `data` is used."
    )
    if (!is.numeric(mapped) && !is.logical(mapped)) {
      column <- factor(column, union(levels(as.factor(mapped)), as.character(column)))
    }
    announce_own_column(name, column, mapped)
    column
  }
  Map(as_covariate, records$columns, names(records$columns))
}

#' Says that the samplers' own values of a covariate are used, and warns if its map is unlike them
#' @param name String.
#' @param column,mapped Vectors over the areas: those values, and the map's.
#' @noRd
announce_own_column <- function(name, column, mapped) {
  known <- !is.na(mapped)
  is_unlike <- if (is.numeric(column) && is.numeric(mapped)) {
    deciles <- lapply(list(column[known], mapped[known]), stats::quantile, 1:9 / 10)
    isTRUE(
      mean(abs(deciles[[1]] - deciles[[2]])) > 0.25 * stats::sd(column) + 1e-9 * max(abs(column))
    )
  } else {
    isTRUE(mean(as.character(column[known]) != as.character(mapped[known])) > 0.5)
  }
  used <- paste(
    "At the samplers,",
    backquote(name),
    "is read from their column, and not from `data`."
  )
  if (is_unlike) {
    warn(
      "units",
      paste("The column", backquote(name), "of `samplers` is unlike that covariate in `data`."),
      "The trend is fitted to the first and mapped with the second, so totals may be far off.",
      "Bring them to one unit. Or drop that column, so that `data` is used for both."
    )
  } else {
    inform("default", used)
  }
}
