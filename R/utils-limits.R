#' Size limits
#'
#' A request past one of these limits is refused before any memory is taken for it. Each is an
#' option, so `options(ppkrige.max_unknowns = 4e7)` raises one.
#'
#' | Option | Default | What it counts |
#' |---|---|---|
#' | `ppkrige.max_points` | 2e7 | Points of all types |
#' | `ppkrige.max_unknowns` | 1e7 | Basis functions times types or periods |
#' | `ppkrige.max_pixels` | 7e7 | Pixels of a map, or `locations` |
#' | `ppkrige.max_vertices` | 2e6 | Vertices of a window, or of a mask's outline |
#' | `ppkrige.max_types` | 16 | Types of points |
#' | `ppkrige.max_areas` | 1e5 | Areas in [area_counts()] |
#' | `ppkrige.max_sightings` | 1e5 | Rows of a field sheet in [transects()] |
#' | `ppkrige.max_periods` | 400 | [Periods][ppkrige-time] fitted, and others that a call adds |
#'
#' A formula may have 300 coefficients, those of its smooths included. That limit is no option.
#' mgcv takes some seconds to build a smooth of several hundred, and an interrupt waits for that.
#'
#' `ppkrige.max_unknowns` also limits the memory of a [mesh][mesh_basis], which may take 200 bytes
#' for each unknown that the option allows. That is 2 GB by default.
#'
#' When `ppkrige.max_unknowns` stops the refinement before `tolerance` is met, the map is returned
#' with a warning that gives the error reached. Within the limits, work that the system has no
#' memory for is refused too.
#'
#' @name ppkrige-limits
#' @examples
#' old <- options(ppkrige.max_points = 10)
#' try(local_intensity(spatstat.data::redwood, 62, function(r) 1 + exp(-20 * r)))
#' options(old)
NULL

default_limits <- c(
  points = 2e7,
  unknowns = 1e7,
  pixels = 7e7,
  vertices = 2e6,
  types = 16,
  areas = 1e5,
  sightings = 1e5,
  periods = 400
)

#' The limit in force: the user's option, or else the default
#' @param what String: a name in `default_limits`.
#' @noRd
size_limit <- function(what) {
  option <- paste0("ppkrige.max_", what)
  limit <- getOption(option, default_limits[[what]])
  if (identical(limit, Inf)) .Machine$double.xmax else check_number(limit, option)
}

#' Refuses a request that is past its limit, and says how to raise that
#' @param size Number.
#' @param what String: a name in `default_limits`.
#' @param subject String: the start of the message, such as "`X` has".
#' @param remedy String: what to do, other than raising the limit.
#' @noRd
check_size <- function(size, what, subject, remedy) {
  limit <- size_limit(what)
  if (size > limit) {
    abort(
      "limit",
      paste0(subject, " ", as_count(size), " ", what, ", past the limit of ", as_count(limit), "."),
      paste0(remedy, ", or raise `options(ppkrige.max_", what, ")`.")
    )
  }
}
