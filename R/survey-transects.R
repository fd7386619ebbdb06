#' A survey from lines or points
#'
#' Describes a survey in which observers followed lines, or stood at points, and were less likely to
#' notice an object the further away it was. That probability, as a function of the distance, is the
#' *detection function*. Pass the result to [local_intensity()] as `observed`.
#'
#' @section What was searched:
#' Each straight segment of a line is a *pass*, and searches a rectangle that reaches `width` to
#' either side and stops at its ends. A point is a pass that searches a disc. List a line or a point
#' once for each visit. The *effort* at a place is the number of times that an object there is
#' expected to be recorded. It is integrated along the geometry, so a strip has its exact place and
#' total however narrow it is. Detail finer than 1/512 of the survey's extent is averaged across the
#' strip.
#'
#' A raw GPS track has many short segments whose rectangles fan out, and gets a warning. Straighten
#' it first, as with `sf::st_simplify()`.
#'
#' Only what lies in the *study region* counts as searched. That is the window of a `ppp`. For other
#' points it is the `window` of the fit. A few strays outside `window` are left out, with a warning
#' that names their rows. If the sightings outside it show that the search went on there, `window`
#' only says where to predict, the strips count in full, and you are told so.
#'
#' A sighting within `width` of a line may fall in no rectangle, because it is past an end or
#' outside a bend. One may also be over the edge by the rounding of its coordinates, or by 1% of
#' `width`. Such points are counted at the nearest searched place, with a message; with a warning if
#' they are over 5% of all. A point that is further off is an error.
#'
#' @section Passes that overlap:
#' An object that stays put, such as a tree, is recorded at most once. If passes would find it with
#' probabilities \eqn{p_i}, the effort is \eqn{1 - \prod (1 - p_i)}, and [predict_count()] gives the
#' number of objects in a region.
#'
#' With `recount = TRUE`, each pass meets the animals afresh, and the effort is \eqn{\sum p_i}. A
#' count is then the expected number present at one time. It may be less than the number of
#' sightings, and its error leaves out the chance variation from one time to another.
#'
#' @section The detection function:
#' | `detection` | At the distance \eqn{d} | Fewest distances |
#' |---|---|---|
#' | `"half-normal"` | \eqn{\exp(-d^2 / 2 \sigma^2)} | 10 |
#' | `"hazard-rate"` | \eqn{1 - \exp(-(d / \sigma)^{-b})}, with \eqn{b} from 1 to 20 | 20 |
#'
#' The scale \eqn{\sigma} and the shape \eqn{b} are fitted by maximum likelihood. That assumes that
#' nothing is missed at distance zero, and that the samplers were placed without regard to the
#' objects. Distances that are measured from the geometry allow for passes that overlap, and for the
#' edge of the study region. They are known only once the points are, so that curve is in the fit,
#' as `fit$transects`. All types of points share one curve.
#'
#' A curve of the wrong shape can put a total out by a fifth or more. There is a warning if the
#' distances clearly contradict it, but that often takes several hundred of them. So look at the
#' [plot][plot.ppkrige_transects] too.
#'
#' The error of a fitted curve is part of the standard errors and intervals of [predict_count()], by
#' the delta method. Maps and draws take the curve as known, and so do counts if it is a function
#' that you pass.
#'
#' The members of a tight cluster are all seen at about one distance, so they say less about the
#' curve than their number suggests. Distances that are measured from the geometry allow for that:
#' if they vary more between 20 stretches of the survey than chance explains, the error of the curve
#' is raised to match. Those in `distances` have no places, and are taken as independent. So give
#' one for each flock or herd.
#'
#' @section Placing the lines:
#' Spread the lines evenly if you can. Lines that are each placed at random may all miss the few
#' dense clusters of a pattern, and then both the total and its error come out too low. So if the
#' fit estimates the pair correlation, its intervals have the heavier tails of Student's t. For
#' \eqn{L} lines or points the degrees of freedom are \eqn{(L - 1) / (1 + 16 u v)}, and at least 4.
#' Here \eqn{v} is the squared coefficient of variation of the intensity from one line to another,
#' as the pair correlation implies it. \eqn{u} measures how unevenly the lines are spread: it is
#' 0 for a regular layout, and about 0.5 for parallel lines at random. This is a rule of thumb,
#' which was set by simulated surveys of the fully mapped forest plot `bei`.
#'
#' If the objects stand in rows, or their places were rounded to a grid, lay the lines across the
#' rows. Lines along them see the same few distances again and again, and the total can then be
#' wrong by much more than its standard error.
#'
#' @param samplers Lines or points: a `psp`, a `ppp`, or an sf or terra layer.
#' @param width Number: the distance out to which one looked, on each side. A plain number is in the
#'   unit of `samplers`. For longitude and latitude it needs a unit, as from
#'   `units::set_units(8, "km")`.
#' @param detection `"half-normal"`, `"hazard-rate"`, or a `function(distance)` that was fitted
#'   elsewhere and takes distances in the unit of `width`.
#' @param distances Numeric vector: how far each sighting was from its line or point. Plain numbers
#'   are in the unit of `width`. They may include sightings from other surveys. `NULL` means that
#'   they are measured from the points that are fitted.
#' @param recount Logical: whether each pass can record the same object again.
#' @param time When each sampler was searched, as a vector or the name of a column, for a
#'   [survey that was repeated][ppkrige-time]. All periods share the detection function.
#' @return An object of class `ppkrige_transects`, with methods for [print()], [coef()] and
#'   [`plot()`][plot.ppkrige_transects].
#' @seealso [plan_survey()] chooses where to look next. `vignette("detection")` follows a survey
#'   from its plan to its count.
#' @examples
#' trees <- spatstat.data::bei
#' east <- seq(50, 950, by = 100)
#' lines <- psp(east, rep(0, 10), east, rep(500, 10), window = Window(trees))
#' set.seed(1)
#' away <- nncross(trees, lines, what = "dist")
#' seen <- trees[away < 20 & runif(npoints(trees)) < exp(-away^2 / (2 * 8^2))]
#'
#' fit <- local_intensity(seen, observed = transects(lines, width = 20), tolerance = 0.02)
#' fit$transects
#' predict_count(fit, Window(trees))
#' npoints(trees)
#' @export
transects <- function(
  samplers,
  width,
  detection = "half-normal",
  distances = NULL,
  recount = FALSE,
  time = NULL
) {
  segments <- sampler_segments(samplers, "samplers")
  if (inherits(samplers, "SpatVector")) {
    samplers <- with_plain_sf(sf::st_as_sf(samplers))
  }
  effort <- c(
    list(samplers = samplers, radial = are_points(segments)),
    read_width(if (!missing(width)) width, samplers),
    list(detection = check_detection_model(detection), recount = check_flag(recount, "recount"))
  )
  effort$time <- sampler_times(samplers, time)
  class(effort) <- "ppkrige_transects"
  if (is.function(detection)) {
    check_curve_reach(effort)
  }
  if (is.null(distances)) {
    return(effort)
  }
  effort$distances <- read_distances(distances, effort)
  if (!is.function(detection)) {
    check_enough_distances(length(distances), effort$detection, "`distances`")
    seen <- single_passes(effort$distances / effort$width)
    effort$fitted <- fit_detection(effort$detection, seen, across_nodes(effort$radial), TRUE)
  }
  effort
}

#' Whether an object is from `transects()`
#' @param x Any object.
#' @noRd
is_transects <- function(x) inherits(x, "ppkrige_transects")

#' Whether some transects have a detection function yet
#' @param effort A `ppkrige_transects`.
#' @noRd
has_curve <- function(effort) is.function(effort$detection) || !is.null(effort$fitted)

#' The name of a family, or a frozen function
#' @inheritParams transects
#' @noRd
check_detection_model <- function(detection) {
  if (is.function(detection)) {
    return(freeze_function(detection))
  }
  if (!is.character(detection)) {
    abort_argument(
      "detection",
      "\"half-normal\", \"hazard-rate\" or a `function(distance)`",
      detection,
      "For a strip in which nothing is missed, pass `function(distance) 1`."
    )
  }
  check_choice(detection, "detection", names(detection_families))
}

#' The `width` as a plain number, and its `unit`
#' @inheritParams transects
#' @noRd
read_width <- function(width, samplers) {
  unit <- sampler_unit(samplers)
  geographic <- isTRUE(crs_of(samplers)$geographic)
  if (!inherits(width, "units")) {
    width <- check_number(width, "width")
    if (geographic) {
      abort(
        "units",
        "`samplers` is in longitude and latitude, so `width` needs a unit of length.",
        "Pass it as `units::set_units(8, \"km\")` or `units::set_units(50, \"m\")`."
      )
    }
    return(list(width = width, unit = spatstat.geom::as.unitname(unit)))
  }
  if (!geographic && !is_known_unit(unit)) {
    abort(
      "units",
      "`width` has a unit, but `samplers` has none.",
      "Give it one with `unitname() <-` or a CRS, or pass `width` as a plain number."
    )
  }
  metre <- spatstat.geom::as.unitname(c("metre", "metres"))
  metres <- check_number(drop_units(width, metre, 1, "width"), "width")
  width <- units::drop_units(width)
  list(width = width, unit = crs_unit(list(metres = metres / width, geographic = FALSE)))
}

#' The recorded distances as plain numbers in the unit of the width, checked
#' @inheritParams transects
#' @inheritParams has_curve
#' @noRd
read_distances <- function(distances, effort) {
  distances <- drop_units(distances, effort$unit, 1, "distances")
  if (!is.numeric(distances) || length(distances) == 0) {
    abort_argument("distances", "a numeric vector", distances)
  }
  refuse <- function(cause, ...) abort("bad_distances", paste0("`distances` ", cause, "."), ...)
  if (anyNA(distances)) {
    refuse(
      paste("has", count_of(sum(is.na(distances)), "missing value")),
      paste0("Leave out ", describe_rows(which(is.na(distances))), ".")
    )
  }
  if (any(distances < 0)) {
    refuse(
      paste("has negative values, in", describe_rows(which(distances < 0))),
      "If the sign tells left from right, pass `abs(distances)`."
    )
  }
  width <- format_length(effort$width, effort$unit)
  greatest <- format(max(distances), digits = 3)
  same_unit <- "Check that they are in the unit of `width`."
  beyond <- distances > effort$width * (1 + 1e-9)
  if (any(beyond)) {
    refuse(
      paste("has", count_of(sum(beyond), "value"), "beyond the `width` of", width),
      paste0("See ", describe_rows(which(beyond)), ". The greatest is ", greatest, "."),
      same_unit,
      "If so, raise `width`, or leave out those sightings, both here and from the points."
    )
  }
  if (max(distances) < least_reach * effort$width) {
    refuse(
      paste0("reaches only ", greatest, ", far short of the `width` of ", width),
      same_unit,
      "If so, lower `width` to about the greatest distance."
    )
  }
  pmin(as.double(distances), effort$width)
}

# Sightings that all lie within this share of the width are taken for a mistake.
least_reach <- 0.05

#' Refuses a user's detection function that is zero, or falls too soon to be tabulated
#' @inheritParams has_curve
#' @noRd
check_curve_reach <- function(effort) {
  curve <- detection_curve(effort)
  if (mean(curve) <= max(curve) * least_reach / 10) {
    abort(
      "bad_detection",
      paste0(
        "`detection` is next to zero at nearly all distances out to the `width` of ",
        format_length(effort$width, effort$unit),
        "."
      ),
      "Check that it takes distances in the unit of `width`. If so, lower `width`."
    )
  }
}

#' A length with its unit, for users to read
#' @param value Number.
#' @param unit A `unitname`.
#' @noRd
format_length <- function(value, unit) {
  paste(format(value, digits = 3, big.mark = ",", scientific = 6), describe_unit(unit))
}
